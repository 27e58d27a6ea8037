"""Commands for buyers and sellers: entering bids and asks, and seeing what came of them."""
