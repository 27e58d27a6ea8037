"""Which channels each site can use, and which sites cannot share one. `build.build_layout` works it out."""

from tahes.radio.layout.layout import NOT_LISTED, Closure, ConflictGraph, Layout

__all__ = ["NOT_LISTED", "Closure", "ConflictGraph", "Layout"]
