"""Encryption of entries and audit bundles."""
