"""Corridors: territories planned side by side, and stitched together at their terminals."""
