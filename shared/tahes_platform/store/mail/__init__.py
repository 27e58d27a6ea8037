"""E-mail: who gets it, and what is on its way."""
