"""Tables of fuzzy numbers: CSV, TSV and Excel files, DataFrames, and single cells."""

from .cells import parse_cell
from .dataframes import from_frame
from .reading import read_table
from .writing import write_table

__all__ = ["from_frame", "parse_cell", "read_table", "write_table"]
