"""Leasing between rounds: what a block would cost at posted prices, and the order that leases it."""
