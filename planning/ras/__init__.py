"""The freight territories of the INFORMS RAS competition of 2012, as ordinary railways."""
