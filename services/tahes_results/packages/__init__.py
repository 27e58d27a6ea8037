"""What the results service knows of packages: the blocks that one could get, and who holds which."""
