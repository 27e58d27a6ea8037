"""The folder in which a participant's receipts are kept."""

import hashlib
import tempfile
from collections.abc import Container, Mapping
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

from tahes.errors import InputError
from tahes.market.money import Currency
from tahes.proof.kinds import KINDS
from tahes.proof.kinds.kind import Content
from tahes.proof.reading import read_commitments, read_kept_receipts
from tahes.proof.receipts import CommitmentList, KeptReceipt, Receipt
from tahes_cli.output.display import as_text, warn
from tahes_cli.output.saving import save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

_LIST_ENDING = ".commitments.json"

# By site, channel or buyer, as they were typed or read.
Entered = Mapping[str, Content]


def with_amounts(receipt: Receipt, entered: Entered, money: Currency) -> KeptReceipt:
    """Each amount is spelled as in its commitment."""

    def spelled(given: Content) -> Content:
        return KINDS[receipt.kind].spelled(given, lambda amount: money.text(Decimal(amount)))

    amounts = {id_: spelled(entered[id_]) for id_, committed in receipt.commitments.items() if committed}
    return KeptReceipt(**dict(receipt), amounts=amounts)


class ReceiptFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def check_can_keep(self) -> None:
        """Refuse before anything is sent, so that no receipt is lost."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            raise CommandError(f"cannot keep receipts in {self.path}: {error.strerror}", BAD_INPUT) from None

    def keep(self, receipt: Receipt) -> Path:
        """Only its owner can read the file, because it gives the amounts away."""
        ending = hashlib.sha256(receipt.signature.encode()).hexdigest()[:6]
        path = (
            self._folder(receipt.region, receipt.round) / f"{receipt.kind}-{receipt.sequence}-{ending}.json"
        )
        text = receipt.model_dump_json(indent=2) + "\n"
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            save(path, text.encode(), is_private=True)
        except (OSError, CommandError) as error:
            print(text, end="")
            raise CommandError(f"it was accepted, but keep the receipt above yourself: {error}") from None
        return path

    def receipts_for(self, region: str, round_id: str | None) -> list[tuple[Path, KeptReceipt]]:
        """The round's and its region's standing ones, with those in files that were put here by hand."""
        own = [self._folder(region, one) for one in dict.fromkeys((None, round_id))]
        files = [self.path] if self.path.is_file() else []
        files += (path for one in (self.path, own[0].parent, *own) for path in sorted(one.glob("*.json")))
        found: list[tuple[Path, KeptReceipt]] = []
        for path in files:
            try:
                if not path.name.endswith(_LIST_ENDING):
                    found += ((path, receipt) for receipt in read_kept_receipts(path))
            except InputError as error:
                if path == self.path or path.parent in own:
                    raise
                say(as_text(f"Passed over {error}"))
        places = {(region, None), (region, round_id)}
        return [(path, receipt) for path, receipt in found if (receipt.region, receipt.round) in places]

    def amounts_for(self, region: str, round_id: str | None, wanted: Container[str]) -> dict[str, Content]:
        """By commitment, for those of the wanted ones that a receipt here opens."""
        try:
            kept = self.receipts_for(region, round_id)
        except InputError as error:
            warn([f"no amounts are shown: {error}"])
            return {}
        found: dict[str, Content] = {}
        for path, receipt in kept:
            own = {
                id_: one for id_ in receipt.amounts if (one := receipt.commitments.get(id_)) and one in wanted
            }
            true = {one: receipt.amounts[id_] for id_, one in own.items() if receipt.opens(id_)}
            if len(true) < len(own):
                warn([f"{path}: some amounts are not the ones that were sent, and are left out"])
            found |= true
        return found

    def keep_list(self, region: str, listed: CommitmentList) -> tuple[Path, CommitmentList]:
        """Keep a round's list, unless one is kept already. Returns the one that is kept."""
        folder = self._folder(region, listed.round)
        path = (self.path if self.path.is_file() else folder).with_name(folder.name + _LIST_ENDING)
        if path.exists():
            return path, read_commitments(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            save(path, listed.model_dump_json(indent=2).encode() + b"\n", is_private=True)
        except (OSError, CommandError) as error:
            say(as_text(f"The list of commitments could not be kept: {error}"))
        return path, listed

    def _folder(self, region: str, round_id: str | None) -> Path:
        # The names come from the service, and must not lead out of the folder.
        names = (quote(name, safe="").replace(".", "%2E") for name in (region, round_id or "standing"))
        return self.path.joinpath(*names)
