"""Measurements of the solvers and the portal. docs/benchmarks.md has the results."""
