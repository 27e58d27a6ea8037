"""Key files and API keys."""
