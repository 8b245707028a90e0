"""GTFS feeds. A feed has no infrastructure, so that is inferred and marked as assumed."""

from planning.formats.gtfs.assemble import read_gtfs

__all__ = ["read_gtfs"]
