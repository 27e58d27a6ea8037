"""How a signal fades with distance and direction, and so how far each site reaches."""
