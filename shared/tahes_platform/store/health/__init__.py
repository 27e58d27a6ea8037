"""Which services are at work, and their figures."""
