"""Printing and saving."""
