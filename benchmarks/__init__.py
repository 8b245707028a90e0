"""Measurements of the `solve` command. docs/benchmarks.md has the results."""
