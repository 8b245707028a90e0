"""Trains that are reported late."""
