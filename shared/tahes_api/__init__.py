"""The HTTP contract: its documents, and a typed client."""
