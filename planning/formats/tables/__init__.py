"""The railway tables, described in docs/formats.md."""

from planning.formats.tables.railway import read_tables
from planning.formats.tables.works import read_works

__all__ = ["read_tables", "read_works"]
