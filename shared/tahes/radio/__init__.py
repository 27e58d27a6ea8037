"""How far signals carry, who may share a channel, and what winners hear."""
