"""Placing works: the times at which they cost traffic least."""
