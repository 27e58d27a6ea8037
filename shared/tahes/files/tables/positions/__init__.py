"""Finds each row's position, in whichever columns and coordinate system the table uses."""
