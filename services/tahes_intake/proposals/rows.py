"""Turns a proposal into rows for the catalog editor, and keeps it away from other participants' rows.

Ownership is checked when a proposal is made, and again at its approval: a row may change hands meanwhile.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from tahes.errors import InputError, Problem, place_of
from tahes.market.fields import PlacedCause
from tahes.market.geography import ChannelFacts, SiteFacts
from tahes_api.models.proposals import NewProposal, Proposal
from tahes_intake.kept_fields import patched, validated
from tahes_platform.store.regions.catalogs import OWNER, Catalog, Json, Table
from tahes_platform.store.store import Store

# A guide price is the operator's estimate, and a posted price has a route of its own.
_PRICES = ("guide_price", "posted_price")
_TAKEN = "this id is taken; choose another"


class Rows(NamedTuple):
    # By table, and then by id. None retires a row.
    new: dict[Table, dict[str, Any]]
    # The participant's own retired rows that would come back.
    retired: dict[Table, dict[str, Json]]


async def proposed_rows(store: Store, region: str, participant: str, given: NewProposal) -> Rows:
    rows, problems = Rows({}, {}), list[PlacedCause]()
    for table, owner in OWNER.items():
        proposed, model = getattr(given, table), SiteFacts if table == "sites" else ChannelFacts
        stored = await store.catalogs.find(Catalog(region), table, proposed)
        rows.retired[table] = retired = await store.catalogs.retired(region, table, proposed)
        rows.new[table] = {}
        for id_, row in proposed.items():
            old = stored.get(id_, {})
            if row is None and old.get(owner) != participant:
                problems.append(((table, id_), "you have none with this id"))
            elif (old or retired.get(id_, {})).get(owner, participant) != participant:
                problems.append(((table, id_), _TAKEN))
            elif row is None:
                rows.new[table][id_] = None
            else:
                fields = {name: getattr(row, name) for name in row.model_fields_set}
                problems += _field_problems(table, id_, fields, participant)
                prices = {name: old.get(name) for name in _PRICES if table == "channels"}
                rows.new[table][id_] = validated(model, fields | prices | {owner: participant}, (table, id_))
    _refuse(problems)
    return rows


def _field_problems(
    table: Table, id_: str, fields: Mapping[str, Any], participant: str
) -> Iterator[PlacedCause]:
    if fields.get(OWNER[table]) not in (None, participant):
        yield (
            (table, id_, OWNER[table]),
            f"you can propose only your own: leave it out, or give '{participant}'",
        )
    for name in _PRICES:
        if fields.get(name) is not None:
            yield (table, id_, name), "a proposal cannot set a price"


async def rows_to_approve(store: Store, proposal: Proposal) -> Rows:
    """Of a changed row, only the fields that the proposal changed: what the operator did meanwhile stays."""
    rows, problems = Rows({}, {}), list[PlacedCause]()
    for table, owner in OWNER.items():
        changes = {row.id: row for row in proposal.rows if row.table == table}
        stored = await store.catalogs.find(Catalog(proposal.region), table, changes)
        rows.retired[table] = retired = await store.catalogs.retired(proposal.region, table, changes)
        rows.new[table] = {}
        for id_, change in changes.items():
            old, after = stored.get(id_, {}), change.after or {}
            if (old or retired.get(id_, {})).get(owner, proposal.participant) != proposal.participant:
                problems.append(((table, id_), "this id now belongs to another participant"))
            elif change.action == "retired":
                rows.new[table] |= {id_: None} if old else {}
            elif change.action == "changed" and not old:
                problems.append(((table, id_), "it has been retired since it was proposed"))
            else:
                fields = {name: after.get(name) for name in change.fields} if change.before else after
                rows.new[table][id_] = patched(table, id_, old, fields)
    _refuse(problems)
    return rows


def _refuse(problems: list[PlacedCause]) -> None:
    if problems:
        raise InputError(*(Problem(place_of(place), cause) for place, cause in problems))
