"""Participants, API keys, and the operator's log."""
