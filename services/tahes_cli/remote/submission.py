"""Plays a market through running services, in a region and with participants of its own."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from functools import partial
from typing import Any, Self, TypeVar, cast

from tahes import InputError, Market, Outcome, Problem
from tahes.limits import MAX_ID_LENGTH
from tahes.market.market import site_columns
from tahes.proof.receipts import Receipt
from tahes_api.client import Client, ClientError, ConflictError, Desk, NotFoundError, Round, UncertainError
from tahes_api.models.regions import MAX_REGION_SITES
from tahes_cli.output.terminal import say
from tahes_cli.remote.batches import batches, import_batches, participant_batches

T = TypeVar("T")

_AT_ONCE = 8
# The round is closed as soon as the bids are in. This matters only if the process is killed first.
_BIDDING = timedelta(hours=6)


class Submission:
    """Use it in a `with` block: `set_up()`, `open()`, `enter()` and `clear()`.

    Leaving the block, in any way, cancels an unfinished round and retires the participants and the region.
    The round has no lease term, so it binds nobody and no real lease is in its way.
    """

    def __init__(self, operator: Client, market: Market, mechanism: str, options: Mapping[str, str]) -> None:
        if market.held_leases:
            raise InputError(Problem("held_leases", "a round takes these from the ledger: use `tahes clear`"))
        if len(site_columns(market)) > MAX_REGION_SITES:
            cause = f"a region can have at most {MAX_REGION_SITES:,} sites: use `tahes clear`"
            raise InputError(Problem("sites", cause))
        self._operator, self._market = operator, market
        self._mechanism, self._options = mechanism, options
        token = secrets.token_hex(6)
        # `is_throwaway_region` knows this form.
        self.region = f"submit-{token}"
        self.round_id = ""
        owners = {site.buyer for site in market.sites} | {channel.seller for channel in market.channels}
        # By the name in the market: the throwaway participant's id, and then its key.
        self.participants = {owner: _stand_in(owner, token, n) for n, owner in enumerate(sorted(owners), 1)}
        self.keys: dict[str, str] = {}
        self._to_retire: list[list[str]] = []
        self._has_region = self._has_finished = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._clean_up()
        except ClientError as error:
            say(f"warning: could not retire the region {self.region} and its participants: {error}")

    def set_up(self) -> None:
        """Make the region, its participants, its channels and its sites."""
        operator, market, ids = self._operator, self._market, self.participants
        # Fails, before there is anything to clean up, if the URL or the key is wrong.
        next(operator.participants(), None)
        self._has_region = True
        operator.put_region(
            self.region,
            currency=market.currency,
            propagation=market.propagation,
            conflict_graphs=market.conflict_graphs,
            exclusions=market.exclusions,
            mechanism=self._mechanism,
            mechanism_options=self._options,
        )
        for owners in participant_batches(list(ids)):
            self._add(owners)
        channels = {one.id: one.model_copy(update={"seller": ids[one.seller]}) for one in market.channels}
        operator.import_catalog(self.region, channels=channels)
        sites = {one.id: one.model_copy(update={"buyer": ids[one.buyer]}) for one in market.sites}
        for batch in import_batches(sites):
            operator.import_catalog(self.region, sites=batch)

    def open(self) -> Round:
        opened = self._operator.open_round(self.region, _BIDDING)
        self.round_id = opened.id
        return opened

    def enter(self) -> None:
        """Send every ask and bid, each with its owner's key."""
        enter_all(self._market, lambda who: self._operator.with_key(self.keys[who]).in_round(self.round_id))

    def clear(self) -> Outcome:
        """Close the round, and wait. Raises NotClearedError if it fails."""
        self._operator.close_round(self.round_id)
        outcome = cast(Outcome, self._operator.wait_for_result(self.round_id))
        self._has_finished = True
        if not outcome.packages:
            return outcome
        name_of = {id_: name for name, id_ in self.participants.items()}
        packages = [one.model_copy(update={"buyer": name_of[one.buyer]}) for one in outcome.packages]
        return outcome.model_copy(update={"packages": packages})

    def _add(self, owners: list[str]) -> None:
        ids = [self.participants[owner] for owner in owners]
        self._to_retire.append(ids)
        try:
            issued = self._operator.add_participants(ids)
        except ConflictError:
            self._to_retire.remove(ids)
            raise
        except UncertainError:
            # Nobody else can have chosen these ids, so the keys that were lost are ours to replace.
            issued = _together(partial(self._operator.rotate_key, id_) for id_ in ids)
        self.keys.update(zip(owners, (one.api_key for one in issued), strict=True))

    def _clean_up(self) -> None:
        for ids in self._to_retire:
            self._operator.retire_participants(ids)
        if not self._has_region:
            return
        if not self._has_finished:
            # Asked of the service, in case a round opened and its reply never came.
            with suppress(NotFoundError, ConflictError):
                for round_ in self._operator.rounds(self.region):
                    if round_.finished_at is None:
                        self._operator.cancel_round(round_.id)
        with suppress(NotFoundError):
            self._operator.retire_region(self.region)


def enter_all(market: Market, desk_of: Callable[[str], Desk]) -> list[Receipt]:
    """Send a market's asks, bids and packages, each at its owner's desk."""
    bids: defaultdict[str, dict[str, dict[str, Decimal]]] = defaultdict(dict)
    in_packages = {site for package in market.packages for site in package.sites}
    for site in market.sites:
        if site.bids or site.id not in in_packages:
            bids[site.buyer][site.id] = site.bids
    calls = [partial(desk_of(one.seller).ask, one.id, one.ask) for one in market.channels]
    for buyer, sites in bids.items():
        calls += [partial(desk_of(buyer).bid_many, batch) for batch in batches(sites, len)]
    packages: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
    for package in market.packages:
        packages[package.buyer].append(package.model_dump(exclude={"buyer"}))
    for buyer, own in packages.items():
        calls.append(partial(desk_of(buyer).bid_packages, own, budget=market.budgets.get(buyer)))
    return _together(calls)


def _stand_in(owner: str, token: str, number: int) -> str:
    """The number keeps apart long names that start alike."""
    ending = f" ({token}-{number})"
    return owner[: MAX_ID_LENGTH - len(ending)] + ending


def _together(calls: Iterable[Callable[[], T]]) -> list[T]:
    """After a failure or Ctrl-C, start no more calls, and let those under way end."""
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        return [future.result() for future in [pool.submit(call) for call in calls]]
    finally:
        pool.shutdown(cancel_futures=True)
