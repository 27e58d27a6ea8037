"""Participants propose their own sites and channels, and the operator approves them."""
