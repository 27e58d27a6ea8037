"""The held leases near a few sites, quickly enough to answer a request.

A recorded lease never changes, except that it can end early. So each is parsed once and remembered, and a
request reads only which rounds are in force and which of their leases have ended.
"""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from tahes.geo.sphere import Floats, points_in_space
from tahes.market.geography import HeldLease
from tahes_platform.held.held import colliding, could_meet_on_a_graph, held_during, held_form
from tahes_platform.held.vicinity import Vicinity
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.ledger.ledger import LedgerRound, site_of
from tahes_platform.store.ledger.places import unpack_places
from tahes_platform.store.regions.catalogs import Catalog
from tahes_platform.store.store import Store

# About 200 MB. A lease's place alone takes a tenth of what it takes once parsed.
_MOST_PARSED = 100_000
_PLACES_FOR_ONE_PARSED = 10


@dataclass
class _Round:
    ids: list[str]
    points: Floats
    ranges_m: Floats
    # By row. Ids and areas are left out if the asking region is another, so each view has its own `_Round`.
    parsed: dict[int, HeldLease] = field(default_factory=dict)

    @cached_property
    def rows_of_site(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for row, id_ in enumerate(self.ids):
            rows[site_of(id_)].append(row)
        return dict(rows)


class RememberedLeases:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._rounds: dict[tuple[str, bool], _Round] = {}
        self._size = 0

    async def near(
        self, vicinity: Vicinity, starts_at: datetime, ends_at: datetime
    ) -> tuple[int, list[HeldLease]]:
        """The ledger's version, and at least all the leases that matter to these sites during the term."""
        ours, ledger = vicinity.footprint, self._store.ledger
        version, recorded = await ledger.rounds_during(starts_at, ends_at)
        rivals = colliding(recorded, ours)
        if any(could_meet_on_a_graph(theirs, ours) for _, theirs in rivals):
            held = await held_during(self._store, Catalog(ours.region), (starts_at, ends_at), vicinity, True)
            return held["ledger_version"], [HeldLease(**lease) for lease in held["leases"]]
        if not rivals:
            return version, []
        if self._size > _MOST_PARSED:
            self._rounds, self._size = {}, 0
        views = [(round_, theirs.region == ours.region) for round_, theirs in rivals]
        known = [await self._round(round_.id, is_ours) for round_, is_ours in views]
        early_ends = await ledger.early_ends([round_.id for round_, _ in views])
        leases: list[HeldLease] = []
        for (round_, is_ours), one, rows, ended in zip(
            views, known, _in_range(known, vicinity), early_ends, strict=True
        ):
            if is_ours and ours.areas:
                rows.update(range(len(one.ids)))
            elif is_ours:
                # A site that has been moved still holds its lease.
                rows.update(row for site in vicinity.sites for row in one.rows_of_site.get(site, ()))
            await self._parse(round_, one, sorted(rows - one.parsed.keys()), is_ours)
            for row in sorted(rows):
                if (early_end := ended.get(one.ids[row])) is None:
                    leases.append(one.parsed[row])
                elif early_end > max(starts_at, round_.starts_at):
                    leases.append(one.parsed[row].model_copy(update={"ends_at": early_end}))
        return version, leases

    async def _round(self, round_id: str, is_ours: bool) -> _Round:
        if (found := self._rounds.get((round_id, is_ours))) is None:
            packed = await self._store.ledger.places(round_id)
            table, ids = unpack_places(packed) if packed else (np.zeros((0, 3)), [])
            found = _Round(ids, points_in_space(table[:, 0], table[:, 1]), table[:, 2])
            self._rounds[round_id, is_ours] = found
            self._size += 1 + len(ids) // _PLACES_FOR_ONE_PARSED
        return found

    async def _parse(self, round_: LedgerRound, known: _Round, rows: list[int], is_ours: bool) -> None:
        def parse() -> list[HeldLease]:
            return [HeldLease(**held_form(record, round_.ends_at, is_ours, True)) for record, _ in records]

        if rows:
            records = await self._store.ledger.leases(round_, [known.ids[row] for row in rows])
            # The round has just been archived.
            if len(records) < len(rows):
                raise StoreUnavailableError
            known.parsed.update(zip(rows, await asyncio.to_thread(parse), strict=True))
            self._size += len(rows)


def _in_range(rounds: list[_Round], vicinity: Vicinity) -> list[set[int]]:
    """Each round's rows. All are searched at once, because every order is a round of its own."""
    points, ranges_m = (
        np.concatenate([getattr(one, part) for one in rounds]) for part in ("points", "ranges_m")
    )
    found, starts = (
        vicinity.rows_in_range(points, ranges_m),
        np.cumsum([0, *(len(one.ids) for one in rounds)]),
    )
    pieces = np.split(found, found.searchsorted(starts[1:-1]))
    return [set((piece - start).tolist()) for piece, start in zip(pieces, starts, strict=False)]
