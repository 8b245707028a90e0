"""Trips and calendars, and the way from files to rows and from rows to a snapshot."""
