"""Commands about what was leased and what is owed."""
