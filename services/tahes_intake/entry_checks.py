"""Whether a participant may enter these amounts here."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from tahes.errors import InputError, Problem, place_of, printable
from tahes.market.consistency import bid_problems
from tahes.market.fields import EVERY_CHANNEL, PlacedCause
from tahes.proof.kinds import KINDS, KindName
from tahes.proof.kinds.kind import Content
from tahes.proof.kinds.packages import Outline
from tahes_intake.package_checks import PackageChecks
from tahes_intake.venues import Venue
from tahes_platform.http.calls import ParticipantCall, not_yours
from tahes_platform.store.base.errors import NotFoundError

# By site, channel or buyer: the entry's content with Decimal amounts, or None to withdraw it.
Offered = Mapping[str, Content | None]

_ENOUGH_PROBLEMS = 1_000


class Checked(NamedTuple):
    """What the checks found out about entries that passed them."""

    # Given a `max_bid`, the amounts that pass it.
    above: Callable[[Decimal], list[Problem]]
    # By id, what is stored unsealed, for a kind that has such a part.
    outlines: Mapping[str, Outline] = {}


async def check_offer(
    call: ParticipantCall, venue: Venue, kind: KindName, offered: Offered, is_batch: bool, is_large: bool
) -> Checked:
    """Raise the refusal, unless the caller may enter these. A large batch is checked off the event loop."""
    code, participant = venue.money.code, call.participant
    if kind == "packages":
        ((buyer, content),) = offered.items()
        check_owner(venue, kind, buyer, buyer, participant)
        if content is None:
            return Checked(lambda _: [])
        checked = await call.service.part(PackageChecks).check(venue, buyer, content)
        outline = checked.outline()
        await venue.owners("bid", outline.widths)  # This learns the facts that the receipt binds.
        return Checked(lambda max_bid: checked.above(max_bid, code), {buyer: outline})
    arguments = (venue, kind, offered, await venue.owners(kind, offered), participant, is_batch)
    if is_large:
        await asyncio.to_thread(check_entries, *arguments)
    else:
        check_entries(*arguments)
    return Checked(lambda max_bid: bids_above(max_bid, code, offered, is_batch))


def check_owner(venue: Venue, kind: KindName, id_: str, owner: str | None, participant: str) -> None:
    if owner is None:
        raise NotFoundError(f"The {venue.scope.name} has no {KINDS[kind].subject} '{printable(id_)}'.")
    if owner != participant:
        raise not_yours(f"The {KINDS[kind].subject} '{id_}'")


def check_entries(
    venue: Venue,
    kind: KindName,
    offered: Offered,
    owners: Mapping[str, str],
    participant: str,
    is_batch: bool,
) -> None:
    problems: list[PlacedCause] = []
    for id_, amounts in offered.items():
        if is_batch and id_ not in owners:
            problems.append(
                ((f"{KINDS[kind].subject}s", id_), f"unknown {KINDS[kind].subject} '{printable(id_)}'")
            )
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
