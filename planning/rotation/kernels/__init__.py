"""Compiled loops over the hypergraph. They never allocate."""
