"""Gives channels the coverages of their areas, from a map such as the Census Bureau's counties."""
