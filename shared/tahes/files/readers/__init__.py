"""One reader for each thing that a file can hold: a market, sites, channels, bids, asks or zones."""
