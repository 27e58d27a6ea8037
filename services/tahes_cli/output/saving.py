"""Writing a file so that a failure leaves the old one as it was."""

import os
from pathlib import Path
from typing import TypeVar

from tahes_cli.output.terminal import BAD_INPUT, CommandError
from tahes_platform.config.writing import write_whole

FormatT = TypeVar("FormatT", bound=str)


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
            write_whole(path.resolve(), data, is_private=is_private)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {_cause_of(error)}") from None


def _cause_of(error: OSError) -> str:
    return (error.strerror or "unknown error").lower()


def format_to_save(path: Path, *formats: FormatT) -> FormatT:
    """Which of these formats `--output` names by its ending. It checks that the file can be written, too."""
    for format_ in formats:
        if path.suffix.lower() == f".{format_}":
            check_can_save(path)
            return format_
    raise CommandError(f"--output {path}: the name must end in .{' or .'.join(formats)}", BAD_INPUT)
