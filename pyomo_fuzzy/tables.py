"""The functions of `files.tables`, at the path from which released programs import them."""

from .files.tables import from_frame, parse_cell, read_table, write_table

__all__ = ["from_frame", "parse_cell", "read_table", "write_table"]
