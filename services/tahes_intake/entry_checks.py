"""Whether a participant may enter these amounts here."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import islice

from tahes.errors import InputError, Problem, place_of, printable
from tahes.market.consistency import bid_problems
from tahes.market.fields import EVERY_CHANNEL, PlacedCause
from tahes.proof.commitments import SUBJECT, Kind
from tahes_intake.venues import Venue
from tahes_platform.http.calls import not_yours
from tahes_platform.store.base.errors import NotFoundError

# By site or channel: its bids, its ask, or None to withdraw.
Offered = Mapping[str, Mapping[str, Decimal] | Decimal | None]

_ENOUGH_PROBLEMS = 1_000


def check_owner(venue: Venue, kind: Kind, id_: str, owner: str | None, participant: str) -> None:
    if owner is None:
        raise NotFoundError(f"The {venue.scope.name} has no {SUBJECT[kind]} '{printable(id_)}'.")
    if owner != participant:
        raise not_yours(f"The {SUBJECT[kind]} '{id_}'")


def check_entries(
    venue: Venue, kind: Kind, offered: Offered, owners: Mapping[str, str], participant: str, is_batch: bool
) -> None:
    problems: list[PlacedCause] = []
    for id_, amounts in offered.items():
        if is_batch and id_ not in owners:
            problems.append(((f"{SUBJECT[kind]}s", id_), f"unknown {SUBJECT[kind]} '{printable(id_)}'"))
            continue
        check_owner(venue, kind, id_, owners.get(id_), participant)
        if len(problems) < _ENOUGH_PROBLEMS:
            problems += _amount_problems(venue, id_, amounts, is_batch)
    if problems:
        raise InputError(*(Problem(place_of(place), cause) for place, cause in problems))


def bids_above(max_bid: Decimal, code: str, offered: Offered, is_batch: bool) -> list[Problem]:
    limit = f"is above your max_bid of {max_bid:,f} {code}"
    problems = (
        _bid_problem(site, channel, limit, is_batch)
        for site, bids in offered.items()
        if isinstance(bids, Mapping)
        for channel, amount in bids.items()
        if amount > max_bid
    )
    return list(islice(problems, _ENOUGH_PROBLEMS))


def _bid_problem(site: str, channel: str, what: str, is_batch: bool) -> Problem:
    """A path that ends in `*` would read as "all the bids", so that bid is named in words instead."""
    place = ("sites", site) if is_batch else ("bids",)
    if channel == EVERY_CHANNEL:
        return Problem(place_of(place), f"the bid of site '{printable(site)}' for any channel {what}")
    return Problem(place_of((*place, channel)), f"this {what}")


def _amount_problems(
    venue: Venue, id_: str, amounts: Mapping[str, Decimal] | Decimal | None, is_batch: bool
) -> Iterator[PlacedCause]:
    if isinstance(amounts, Decimal):
        if problem := venue.money.problem(amounts):
            yield ("channels", id_) if is_batch else ("ask",), problem
    elif amounts:
        yield from bid_problems(
            ("sites", id_) if is_batch else ("bids",), amounts, venue.sellers, venue.money
        )
