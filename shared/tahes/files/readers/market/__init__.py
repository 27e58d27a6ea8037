"""Reads a whole market, from a market file or from several tables and maps."""
