"""What a webhook is sent, and the addresses that it may have."""
