"""Backups and archives, which read Redis directly."""
