"""A region's id can stand for the one of its rounds that a command must mean."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import TYPE_CHECKING, Annotated, NoReturn

from tahes_cli.commands.daily.arguments import argument
from tahes_cli.output.display import as_text
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

if TYPE_CHECKING:
    from tahes_api.client import Client, Round

OpenRound = Annotated[str, argument("ROUND", "A round, or a region that has one round open.")]
ClosedRound = Annotated[str, argument("ROUND", "A round, or a region for its newest round that has closed.")]
CurrentRound = Annotated[
    str, argument("ROUND", "A round, or a region for its next or else its last to finish.")
]

_NEWEST_SEARCHED = 1_000


def open_round(client: "Client", name: str) -> "Round":
    return open_round_if_any(client, name) or _lacking(name, "no round open")


def open_round_if_any(client: "Client", name: str) -> "Round | None":
    def only_open(rounds: Iterator["Round"]) -> "Round | None":
        found = [one for one in rounds if one.state == "open"]
        if found[1:]:
            ids = as_text(", ".join(one.id for one in found[:5]))
            raise CommandError(f"{name} has {len(found):,} rounds open, so name one: {ids}", BAD_INPUT)
        return found[0] if found else None

    return _choose(client, name, only_open)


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


def _lacking(region: str, lack: str) -> NoReturn:
    raise CommandError(f"the region {region} has {lack}", BAD_INPUT)


def _choose(
    client: "Client", name: str, pick: Callable[[Iterator["Round"]], "Round | None"]
) -> "Round | None":
    from tahes_api.client import InvalidError, NotFoundError

    with suppress(NotFoundError):
        return client.round(name)
    try:
        chosen = pick(islice(client.rounds(name), _NEWEST_SEARCHED))
    except (InvalidError, NotFoundError):
        raise CommandError(f"there is no round or region '{as_text(name)}'", BAD_INPUT) from None
    if chosen is not None:
        say(f"Round {as_text(chosen.id)}")
    return chosen
