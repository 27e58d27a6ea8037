"""Opens a round with very many standing bids under a credit limit, while the primary is lost."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from tests.support.api import ok
from tests.support.crowded import LARGE_BUYER, MAX_BID, CrowdedRegion


class LargeOpening:
    def __init__(self, stack, api, bid_count):
        self._stack, self._api, self.losses = stack, api, []
        self._region = CrowdedRegion(api, bid_count)
        self._region.import_sites()
        self._covered = self._region.limit(0.75)
        self._region.stand()
        self._admitted = bid_count - len(self._region.bids_by_buyer[LARGE_BUYER]) + self._covered

    def undisturbed(self):
        """The opening itself must not make Sentinel give up on the primary."""
        self._stack.wait_until_whole()
        primary = self._stack.primary()
        self._check("an undisturbed opening", self._region.open())
        if self._stack.primary() is not primary:
            self.losses.append("opening the large round caused a failover")

    @contextmanager
    def struck_by(self, fault):
        """Gives the same fault, made to strike when only some of the standing bids are admitted."""
        with ThreadPoolExecutor(1) as pool:
            openings = []

            @contextmanager
            def in_mid_opening(stack, primary):
                openings.append(pool.submit(self._region.open))
                while not stack.ask(primary, "EXISTS", "tahes:chores"):
                    assert not openings[0].done(), f"{openings[0].result()} opened too quickly to be struck"
                with fault(stack, primary):
                    yield

            yield in_mid_opening
            self._check(fault.__name__, openings[0].result())

    def _check(self, name, round_id):
        api = self._api
        if (exposure := self._region.exposure()) != self._covered * MAX_BID:
            self.losses.append(f"{name}: the exposure is {exposure}, which is not the credit limit")
        turnout = ok(api.operator.get(f"/v1/rounds/{round_id}/turnout", params={"limit": 1_000}))["items"]
        if (admitted := sum(one["sites_bidding"] for one in turnout)) != self._admitted:
            self.losses.append(
                f"{name}: {admitted:,} standing bids were admitted, and not {self._admitted:,}"
            )
        ok(api.operator.post(f"/v1/rounds/{round_id}/cancel"))
        if self._region.exposure():
            self.losses.append(f"{name}: an exposure is left, though the one round was cancelled")
