"""The documents of the HTTP API, which the services and the client share."""
