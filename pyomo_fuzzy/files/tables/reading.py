"""Fuzzy numbers from a CSV, TSV or Excel file."""

from __future__ import annotations

import warnings
from functools import partial
from typing import Any

from ...arithmetic.trapezoid import Trapezoid
from ...errors import ModelError
from ..decoding import FilePath, decode, located, read_bytes
from .assembly import assemble, ends_in_total, read_records
from .delimited import DelimitedText
from .headers import CORNER_HEADERS
from .keys import read_key
from .layout import Names, Request
from .locating import find_sheet, find_table
from .numerals import Numerals
from .workbook import is_workbook, open_sheets

_ENCODING = 'name its code page, as in encoding="cp1250", or save it as UTF-8'


def read_table(
    path: FilePath,
    *,
    index: Names = None,
    columns: Names = None,
    sheet: str | int | None = None,
    notation: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: int | None = None,
) -> dict[Any, Trapezoid]:
    """Read a CSV, TSV or Excel file into a dict from index to `Trapezoid`, in the file's order.

    Every option is found from the file where only one reading is plausible. Otherwise a
    `ModelError` names the option that settles it.

    Args:
        index: The header of the index column, or a list of them for tuples as keys. By default,
            the columns before the numbers.
        columns: The header of a column of whole fuzzy numbers, or three or four for the corners.
        sheet: A workbook's sheet, by name or by position from 0.
        notation: "corners" or "spreads", for four numbers that no header explains.
        decimal: The decimal mark, "." or ",".
        thousands: The mark between groups of digits, or "" for none.
        encoding: The encoding of a text file that has no byte-order mark.
        delimiter: The character between the cells of a text file.
        header: The number of the header's row, from 1.
    """
    if hasattr(path, "iloc"):
        raise ModelError("read_table takes a file's path; give a frame to FuzzyParam(initialize=)")
    request = Request(index, columns, notation, header)
    numerals = Numerals(decimal, thousands)
    place, parted_by = str(path), None
    with located(place):
        data = read_bytes(path)
        if is_workbook(data):
            title, table = find_sheet(open_sheets(data, sheet), request)
            place += f", sheet {title!r}"
        elif sheet is not None:
            raise ModelError("this is a text file, which has no sheets; leave out sheet=")
        else:
            text = DelimitedText(decode(data, encoding, _ENCODING), delimiter)
            table, parted_by = find_table(text.rows, request), text.delimiter
        del data
    by_program = set(CORNER_HEADERS) <= set(table.layout.headers)
    numerals.presume_point = parted_by == "," or (parted_by == "\t" and by_program)
    with located(place):
        records = read_records(table.body, table.layout, notation, numerals)
        if not by_program and ends_in_total(records):
            warnings.warn(
                f"{place}: row {records.pop()[0]} adds up the others and was left out; "
                "to keep it, put its name in single quotes",
                stacklevel=2,
            )
        return assemble(records, table.layout, partial(read_key, numerals=numerals))
