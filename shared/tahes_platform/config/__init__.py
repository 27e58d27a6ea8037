"""Settings, logs, and the writing of local files."""
