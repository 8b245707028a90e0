"""Differences between two plans, and their statistics."""
