"""Subscriptions and their messages."""
