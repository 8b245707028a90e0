"""Classes of train, single tracks, and the times that depend on both."""
