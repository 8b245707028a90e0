"""Terminals, crews and territories."""
