"""Keeps compiled kernels on disk, and can tell without importing numba whether one is there."""

import contextlib
import hashlib
import importlib.util
import os
import platform
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any


def holds(function: Callable[..., Any]) -> bool:
    folder = _writable_folder()
    return folder is not None and (folder / _stamp(function)).exists()


def compiled(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Load or compile a kernel. A cache that cannot be used costs time, and nothing else."""
    numba = importlib.import_module("numba")  # Its stubs lack the option and the setting that are used here.
    if (folder := _writable_folder()) is not None:
        # A full disk or a damaged file can raise almost anything. A bug recurs below.
        with contextlib.suppress(Exception):
            kernel = _through_cache(function, signature, folder)
            (folder / _stamp(function)).touch()
            return kernel
        with contextlib.suppress(OSError):
            for path in folder.rglob(f"*.{function.__name__}-*"):
                path.unlink()
    return numba.njit(signature, nogil=True, no_cfunc_wrapper=True)(function)


def _through_cache(function: Callable[..., Any], signature: tuple[Any, ...], folder: Path) -> Any:
    numba = importlib.import_module("numba")
    # numba has no cache folder for one function, and the caller's own setting must survive.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(signature, nogil=True, no_cfunc_wrapper=True, cache=True)(function)
    finally:
        numba.config.CACHE_DIR = theirs


def _writable_folder() -> Path | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "tahes"
        return
    yield Path(__file__).parent / "__pycache__" / "kernels"
    with contextlib.suppress(RuntimeError):  # A container's user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tahes"


def _stamp(function: Callable[..., Any]) -> str:
    """The name of an empty file that says: this source was compiled, by this numba, for this Python."""
    numba = importlib.util.find_spec("numba")
    sources = [function.__code__.co_filename, numba.origin if numba else None]
    changed = [(source, Path(source).stat().st_mtime_ns) for source in sources if source]
    digest = hashlib.sha256(repr((changed, sys.version, platform.machine())).encode()).hexdigest()
    return f"stamp.{function.__name__}-{digest[:16]}"
