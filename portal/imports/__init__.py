"""Uploads, which jobs read into railways."""
