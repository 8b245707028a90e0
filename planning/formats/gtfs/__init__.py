"""GTFS feeds. A feed has no infrastructure, so that is inferred and marked as assumed."""

from planning.formats.gtfs.assemble import read_gtfs
from planning.formats.gtfs.selection import EVERYTHING, Selection, rail_routes

__all__ = ["EVERYTHING", "Selection", "rail_routes", "read_gtfs"]
