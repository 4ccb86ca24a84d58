"""Fuzzy numbers from a CSV, TSV or Excel file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from ...arithmetic.trapezoid import Trapezoid
from ...errors import ModelError, listing
from .assembly import assemble
from .decoding import FilePath, decode, located, read_bytes
from .delimited import DelimitedText
from .headers import CORNER_HEADERS
from .keys import read_key
from .layout import SAMPLE_ROWS, Layout, Names, Request, Row, find_header, find_layout
from .numerals import Numerals
from .workbook import is_workbook, open_sheets, sheet_rows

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
    request = Request(index, columns, notation, header)
    numerals = Numerals(decimal, thousands)
    place = str(path)
    with located(place):
        data = read_bytes(path)
        if is_workbook(data):
            title, table = _sheet_table(open_sheets(data, sheet), request)
            place += f", sheet {title!r}"
        elif sheet is not None:
            raise ModelError("this is a text file, which has no sheets; leave out sheet=")
        else:
            text = DelimitedText(decode(data, encoding, _ENCODING), delimiter)
            table = _find_table(text.rows, request)
            ours = text.delimiter == "\t" and set(CORNER_HEADERS) <= set(table.layout.headers)
            numerals.presume_point = ours or text.delimiter == ","
        del data
    with located(place):
        keys = partial(read_key, numerals=numerals)
        return assemble(table.body, table.layout, notation, numerals, keys)


@dataclass(frozen=True)
class _Table:
    rows: Callable[[], Iterator[Row]]
    header: int
    layout: Layout
    width: int | None

    def body(self) -> Iterator[Row]:
        """The rows below the header, without its repeats at page breaks."""
        rows = islice(self.rows(), self.header, None)
        _, header = next(rows)
        for number, cells in rows:
            if cells != header:
                yield number, cells[: self.width]


def _find_table(rows: Callable[[], Iterator[Row]], request: Request, notes: bool = False) -> _Table:
    """With `notes`, cells to the right of the header are remarks, not the sign of a shifted row."""
    sample = list(islice(rows(), SAMPLE_ROWS))
    place = find_header(sample, request)
    header, *body = (cells for _, cells in sample[place:])
    return _Table(rows, place, find_layout(header, body, request), len(header) if notes else None)


def _sheet_table(sheets: list[Any], request: Request) -> tuple[str, _Table]:
    tables, faults = {}, []
    for sheet in sheets:
        try:
            tables[sheet.title] = _find_table(partial(sheet_rows, sheet), request, notes=True)
        except ModelError as error:
            faults.append(f"sheet {sheet.title!r}: {error}")
    if len(tables) > 1:
        raise ModelError(
            f"the sheets {listing(map(repr, tables))} each hold a table; choose one with sheet="
        )
    if not tables:
        raise ModelError("\n  ".join(faults) or "every sheet is hidden; choose one with sheet=")
    return tables.popitem()
