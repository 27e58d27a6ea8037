"""Regions and their catalogs."""
