"""Work that the commands do through the client."""
