"""Trains on tracks: routes, orders and times."""
