"""The folder in which a participant's receipts are kept, one to a file."""

import hashlib
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from tahes.proof.commitments import Kind
from tahes.proof.reading import read_receipts
from tahes.proof.receipts import Receipt
from tahes_api.client import Round
from tahes_cli.output.saving import save
from tahes_cli.output.terminal import BAD_INPUT, CommandError


class Finding(NamedTuple):
    """Whether a closed round treats a site or a channel as its latest receipt says."""

    kind: Kind
    id: str
    is_withdrawn: bool
    holds: bool
    receipt: Path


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

    def receipts_for(self, round_: Round) -> dict[Path, Receipt]:
        """Oldest first, with the region's standing ones before the round's own."""
        found = {
            path: receipt
            for round_id in (None, round_.id)
            for path in self._folder(round_.region, round_id).glob("*.json")
            for receipt in read_receipts(path)
        }
        return dict(sorted(found.items(), key=lambda item: (item[1].round is not None, _time(item[1]))))

    def _folder(self, region: str, round_id: str | None) -> Path:
        # The names come from the service, and must not lead out of the folder.
        names = (quote(name, safe="").replace(".", "%2E") for name in (region, round_id or "standing"))
        return self.path.joinpath(*names)


def findings(round_: Round, receipts: dict[Path, Receipt], listed: set[str]) -> Iterator[Finding]:
    history: dict[tuple[Kind, str], list[tuple[Path, str | None]]] = {}
    for path, receipt in receipts.items():
        is_too_late = receipt.round is None and _time(receipt) > round_.opens_at
        for id_, committed in receipt.commitments.items():
            # A scheduled round opens a moment after its `opens_at`, so a late one may still be in it.
            if not is_too_late or committed in listed:
                history.setdefault((receipt.kind, id_), []).append((path, committed))
    for (kind, id_), steps in sorted(history.items()):
        path, latest = steps[-1]
        holds = latest in listed if latest else not any(committed in listed for _, committed in steps)
        yield Finding(kind, id_, latest is None, holds, path)


def _time(receipt: Receipt) -> datetime:
    try:
        return datetime.fromisoformat(receipt.accepted_at).astimezone(UTC)
    except ValueError:
        raise CommandError(f"a receipt's time cannot be read: {receipt.accepted_at!r}", BAD_INPUT) from None
