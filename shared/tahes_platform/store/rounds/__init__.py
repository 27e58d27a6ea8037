"""A round, from bid to result."""
