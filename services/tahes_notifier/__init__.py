"""The notifier: turns events into signed requests, and keeps at it until they arrive."""
