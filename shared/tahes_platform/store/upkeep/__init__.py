"""Copying, restoring and retention."""
