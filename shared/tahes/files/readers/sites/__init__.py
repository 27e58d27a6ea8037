"""Reads sites from tables, maps and CBRS registration requests."""
