"""Keeps Python's cycle collector from pausing a busy service."""

import gc

# More than the objects of all the requests in flight, so that those die before a collection ages them.
_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def settle_heap() -> None:
    """Call once a service has loaded. A full collection would otherwise walk all that it imported."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
