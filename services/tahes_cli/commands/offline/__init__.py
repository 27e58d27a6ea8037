"""Commands that work on files, with no server."""
