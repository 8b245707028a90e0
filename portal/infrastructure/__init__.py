"""Railways, with their stations, sections and depots."""
