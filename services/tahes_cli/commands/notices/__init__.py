"""Commands for hearing of events."""
