"""Connections, the names of Redis keys, and scripts."""
