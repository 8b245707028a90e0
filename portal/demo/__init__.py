"""Example railways and accounts."""
