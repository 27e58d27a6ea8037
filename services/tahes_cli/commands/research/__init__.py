"""Commands that measure and compare auctions."""
