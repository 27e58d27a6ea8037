"""The folder in which a participant's receipts are kept."""

import hashlib
import tempfile
from pathlib import Path
from urllib.parse import quote

from tahes.errors import InputError
from tahes.proof.reading import read_commitments, read_receipts
from tahes.proof.receipts import CommitmentList, Receipt
from tahes_api.client import Round
from tahes_cli.output.display import as_text
from tahes_cli.output.saving import save
from tahes_cli.output.terminal import BAD_INPUT, CommandError, say

_LIST_ENDING = ".commitments.json"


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
        """Only its owner can read the file, because with a salt an amount can be guessed."""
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

    def receipts_for(self, round_: Round) -> list[tuple[Path, Receipt]]:
        """The round's and its region's standing ones, with those in files that were put here by hand."""
        own = [self._folder(round_.region, round_id) for round_id in (None, round_.id)]
        files = [self.path] if self.path.is_file() else []
        files += (path for one in (self.path, own[0].parent, *own) for path in sorted(one.glob("*.json")))
        found: list[tuple[Path, Receipt]] = []
        for path in files:
            try:
                if not path.name.endswith(_LIST_ENDING):
                    found += ((path, receipt) for receipt in read_receipts(path))
            except InputError as error:
                if path == self.path or path.parent in own:
                    raise
                say(as_text(f"Passed over {error}"))
        places = {(round_.region, None), (round_.region, round_.id)}
        return [(path, receipt) for path, receipt in found if (receipt.region, receipt.round) in places]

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
