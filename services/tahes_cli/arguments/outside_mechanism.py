"""`-m module:function`: an auction of the user's own. Only commands that need no server load one."""

import inspect
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

from tahes.auction.outside import AuctionFunction
from tahes.auction.registry import mechanism_names
from tahes_cli.arguments.market_input import settings_of
from tahes_cli.output.terminal import BAD_INPUT, CommandError


def named_or_loaded(text: str) -> str | AuctionFunction:
    """The function that `module:function[:option=value,...]` names. Any other text is given back as it is.

    The module is looked for in the current folder first, as `python -m` would. The function is named `text`.
    """
    module_name, function_name, listed = [*text.split(":", 2), "", ""][:3]
    if module_name in mechanism_names() or not function_name.isidentifier():
        return text
    if not all(part.isidentifier() for part in module_name.split(".")) or module_name.endswith(".py"):
        raise _refusal(text, "name the module with dots and without .py, as in examples.trust:trust")
    sys.path.insert(0, str(Path.cwd()))
    try:
        function = getattr(import_module(module_name), function_name, None)
    except ModuleNotFoundError as error:
        raise _refusal(text, f"there is no module {error.name!r} here, or among those installed") from None
    if not callable(function):
        raise _refusal(text, f"the module has no function {function_name!r}")
    options = settings_of(f"--mechanism {text}", filter(None, listed.split(",")))
    try:
        inspect.signature(function).bind("market", **options)
    except TypeError as error:
        raise _refusal(
            text, f"the function must take a market, and any options as keywords: {error}"
        ) from None
    loaded = partial(function, **options)
    vars(loaded)["__name__"] = text
    return loaded


def _refusal(text: str, cause: str) -> CommandError:
    return CommandError(f"--mechanism {text}: {cause}", BAD_INPUT)
