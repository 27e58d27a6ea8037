"""The kinds of entry that a participant can seal: a site's bids, a channel's ask, and a buyer's packages.

To add a kind, write a module beside these and name it here. The intake then needs its checks, in
`tahes_intake.entry_checks`, and the scripts a line in `lua/kinds.lua`.
"""

from typing import Literal

from tahes.proof.kinds.asks import Asks
from tahes.proof.kinds.bids import Bids
from tahes.proof.kinds.kind import EntryKind
from tahes.proof.kinds.packages import Packages

KindName = Literal["bid", "ask", "packages"]
KINDS: dict[KindName, EntryKind] = {"bid": Bids(), "ask": Asks(), "packages": Packages()}
