"""Commands that start the services and look after their data."""
