"""The public page's answers: what a stranger, with no API key, may learn of a region."""
