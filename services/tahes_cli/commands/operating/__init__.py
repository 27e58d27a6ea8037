"""Commands that set up a market and run its rounds."""
