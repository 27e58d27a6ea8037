"""Finds a mechanism by its name. Nothing heavy is imported until one is asked for."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from tahes.auction import mechanisms
from tahes.errors import InputError, Problem, printable

if TYPE_CHECKING:
    from tahes.auction.mechanism import Mechanism

DEFAULT_MECHANISM = "tahes"


@cache
def mechanism_names() -> tuple[str, ...]:
    """Every mechanism, the default first."""
    names = (module.name for module in pkgutil.iter_modules(mechanisms.__path__) if module.ispkg)
    return tuple(sorted(names, key=lambda name: (name != DEFAULT_MECHANISM, name)))


def channel_mechanism_names() -> tuple[str, ...]:
    """Those that sell each channel by itself, and take no packages."""
    return tuple(name for name in mechanism_names() if not get_mechanism(name).takes_packages)


def get_mechanism(
    name: str, options: Mapping[str, str] | None = None, version: int | None = None
) -> Mechanism[Any, Any]:
    """The latest version, unless one is named. Raises InputError, with the valid choices."""
    if name not in mechanism_names():
        valid = ", ".join(mechanism_names())
        cause = f"unknown mechanism '{printable(str(name))}'; choose from {valid}"
        raise InputError(Problem("mechanism", cause))
    package = importlib.import_module(f"{mechanisms.__name__}.{name}")
    versions: dict[int, type[Mechanism[Any, Any]]] = {rules.version: rules for rules in package.VERSIONS}
    if version is None:
        version = max(versions)
    if version not in versions:
        valid = ", ".join(map(str, sorted(versions)))
        raise InputError(Problem("version", f"'{name}' has no version {version!r}; choose from {valid}"))
    return versions[version](options)
