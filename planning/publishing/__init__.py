"""Published plans as GTFS and GTFS-Realtime, with the ids of the feed that the railway is from."""
