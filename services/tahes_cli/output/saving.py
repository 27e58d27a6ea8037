"""Writing a file so that a failure leaves the old one as it was."""

import os
import shutil
from pathlib import Path

from tahes_cli.output.terminal import BAD_INPUT, CommandError


def check_can_save(path: Path) -> None:
    """Refuse before the work starts, so that a result is not thrown away after it."""
    try:
        if path.is_dir():
            cause = "it is a folder"
        elif not path.parent.is_dir():
            cause = f"there is no folder {path.parent}"
        elif not os.access(path if path.exists() else path.parent, os.W_OK):
            cause = "permission denied"
        else:
            return
    except OSError as error:
        cause = _cause_of(error)
    raise CommandError(f"cannot write {path}: {cause}", BAD_INPUT)


def save(path: Path, data: bytes, *, is_private: bool = False) -> None:
    """Only its owner can read a private file."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A pipe or a device must not be replaced.
        else:
            _replace(path.resolve(), data, 0o600 if is_private else None)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {_cause_of(error)}") from None


def _replace(path: Path, data: bytes, mode: int | None) -> None:
    draft = path.with_name(f".tahes-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode or 0o666)) as file:
            if mode is None and path.exists():
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _cause_of(error: OSError) -> str:
    return (error.strerror or "unknown error").lower()
