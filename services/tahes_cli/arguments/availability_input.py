"""The arguments by which a command is given the saved replies of a spectrum database."""

from dataclasses import dataclass
from typing import Annotated

from tahes_cli.arguments.market_input import option
from tahes_cli.output.terminal import BAD_INPUT, CommandError


@dataclass(frozen=True)
class AvailabilityInput:
    replies: Annotated[
        list[str] | None,
        option(
            "--availability", "FILE", "Keep the channels that these SAS or AFC replies allow. Repeatable."
        ),
    ] = None
    reply_ids: Annotated[
        str | None, option("--availability-ids", "FILE", "A table of each site and its cbsdId or requestId.")
    ] = None

    def __post_init__(self) -> None:
        if self.reply_ids is not None and not self.replies:
            raise CommandError("--availability-ids needs --availability", BAD_INPUT)

    def names(self) -> list[str]:
        return [name for name in (*(self.replies or ()), self.reply_ids) if name is not None]
