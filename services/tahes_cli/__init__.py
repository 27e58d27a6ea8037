"""The command line, and the Python client: `from tahes_cli import Client`.

The client loads on first use, so that `tahes --help` does not wait for it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tahes_api.client import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from tahes_cli import submodule` asks here first, and must not load the client.
        if name == "__all__" or name[:1].isupper():
            client = import_module("tahes_api.client")
            if name == "__all__" or name in client.__all__:
                return getattr(client, name)
        raise AttributeError(f"module 'tahes_cli' has no attribute {name!r}")
