"""Reads exclusion zones from maps and tables."""
