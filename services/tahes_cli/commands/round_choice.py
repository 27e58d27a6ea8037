"""A region's id can stand for the one of its rounds that a command must mean.

A command that changes something never chooses among several rounds: it names them, and stops.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Annotated, NoReturn

from tahes_api.client import Client, InvalidError, LedgerLease, NotFoundError, Round
from tahes_api.models.orders import is_order_id
from tahes_cli.commands.arguments import argument
from tahes_cli.output.display import as_text, warn
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

OpenRound = Annotated[str, argument("ROUND", "A round, or a region that has one round open.")]
ClosedRound = Annotated[str, argument("ROUND", "A round, or a region for its newest round that has closed.")]
CurrentRound = Annotated[
    str, argument("ROUND", "A round, or a region for its next or else its last to finish.")
]

_NEWEST_SEARCHED = 1_000
_CANCEL = "`tahes rounds cancel` ends one"


def open_round(client: "Client", name: str) -> "Round":
    return open_round_if_any(client, name) or _lacking(name, "no round open")


def open_round_if_any(client: "Client", name: str) -> "Round | None":
    return _only_round_in(client, name, {"open"}, "open")


def round_to_cancel(client: "Client", name: str) -> "Round":
    """A round that is stuck or has failed can be cancelled too, so the open one is not surely meant."""
    states = {"open", "closed", "grouped", "matched", "failed"}
    return _only_round_in(client, name, states, "that could be cancelled") or _lacking(name, "no round open")


def failed_round(client: "Client", name: str) -> "Round":
    return _only_round_in(client, name, {"failed"}, "that failed") or _lacking(name, "no round that failed")


def closed_round(client: "Client", name: str) -> "Round":
    def newest_closed(rounds: Iterator["Round"]) -> "Round | None":
        return next((one for one in rounds if one.state not in ("open", "cancelled")), None)

    return _choose(client, name, newest_closed) or _lacking(name, "no round that has closed")


def current_round(client: "Client", name: str) -> "Round":
    def next_to_finish(rounds: Iterator["Round"]) -> "Round | None":
        found = list(rounds)
        unfinished = (one for one in found if one.finished_at is None)
        by_close = sorted(unfinished, key=lambda one: one.closed_at or one.closes_at)
        return next(chain(by_close, found), None)

    return _choose(client, name, next_to_finish) or _lacking(name, "no round yet")


def open_ids(client: "Client", region: str) -> list[str]:
    """The region's open rounds."""
    return [one.id for one in islice(client.rounds(region), _NEWEST_SEARCHED) if one.state == "open"]


def warn_of_open_rounds(ids: list[str], take_out: str | None = None) -> None:
    """After a change to their region. `take_out` is the option that would take the changed thing out."""
    if not ids:
        return
    named = ", ".join(ids[:5]) + (f" and {len(ids) - 5:,} more" if ids[5:] else "")
    remedy = f"`tahes rounds take-out {ids[0]} {take_out}` takes it out" if take_out else ""
    warn([f"this does not reach the rounds that are open: {named}. {remedy or _CANCEL}."])


def round_of_lease(
    client: "Client",
    name: str,
    site: str,
    channel: str | None,
    could_be_meant: Callable[[LedgerLease], bool],
) -> str:
    """A region means the one round, or order, in which the site got a lease that could be meant."""
    # With no round to pick, this still tells a round from a region, and refuses what is neither.
    if is_order_id(name) or _choose(client, name, lambda rounds: next(islice(rounds, 1, 1), None)):
        return name
    found = {
        lease.round: f"{lease.round} ({'ended early' if lease.early_end else 'not ended'})"
        for lease in client.leases(region=name, site=site)
        if lease.site == site and channel in (None, lease.channel) and could_be_meant(lease)
    }
    if len(found) > 1:
        cause = f"this could mean its leases from {len(found):,} rounds, so name the round"
        raise CommandError(
            as_text(f"site '{site}': {cause}: {', '.join(islice(found.values(), 5))}"), BAD_INPUT
        )
    chosen = next(iter(found), None) or _lacking(name, f"no such lease for '{as_text(site)}'")
    say(f"Round {as_text(chosen)}")
    return chosen


def _only_round_in(client: "Client", name: str, states: set[str], described: str) -> "Round | None":
    def only_one(rounds: Iterator["Round"]) -> "Round | None":
        found = [one for one in rounds if one.state in states]
        if found[1:]:
            ids = as_text(", ".join(one.id for one in found[:5]))
            raise CommandError(f"{name} has {len(found):,} rounds {described}, so name one: {ids}", BAD_INPUT)
        return found[0] if found else None

    return _choose(client, name, only_one)


def _lacking(region: str, lack: str) -> NoReturn:
    raise CommandError(f"the region {region} has {lack}", BAD_INPUT)


def _choose(
    client: "Client", name: str, pick: Callable[[Iterator["Round"]], "Round | None"]
) -> "Round | None":

    with suppress(NotFoundError):
        return client.round(name)
    try:
        chosen = pick(islice(client.rounds(name), _NEWEST_SEARCHED))
    except (InvalidError, NotFoundError):
        raise CommandError(f"there is no round or region '{as_text(name)}'", BAD_INPUT) from None
    if chosen is not None:
        say(f"Round {as_text(chosen.id)}")
    return chosen
