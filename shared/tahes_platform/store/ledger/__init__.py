"""Leases, sales and accounts."""
