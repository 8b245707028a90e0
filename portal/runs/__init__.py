"""Solves as background jobs."""
