"""E-mail: who is told what, and how it is sent."""
