"""Writes a file whole or not at all."""

import os
import shutil
from pathlib import Path


def write_whole(path: Path, content: bytes, *, is_private: bool) -> None:
    """A private file is its owner's alone, and outlasts a power cut. Any other keeps the mode that it had."""
    draft, mode = path.with_name(f".tahes-{os.urandom(8).hex()}.tmp"), 0o600 if is_private else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if not is_private and path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    if is_private:
        flush_folder(path.parent)


def flush_folder(path: Path) -> None:
    """A new name survives a power cut only once its folder has been flushed."""
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
