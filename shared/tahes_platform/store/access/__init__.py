"""Participants, and the operator's log."""
