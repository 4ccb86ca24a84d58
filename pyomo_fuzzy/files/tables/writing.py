"""Fuzzy numbers to a CSV, TSV or Excel file that `read_table` reads back exactly."""

from __future__ import annotations

import csv
import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...arithmetic.notation import as_trapezoid
from ...arithmetic.trapezoid import Trapezoid
from ...errors import ModelError
from ...extras import require
from ..atomic import replacing
from ..decoding import FilePath, located
from .delimited import OPEN_BRACKET
from .headers import CORNER_HEADERS, label, named_shapes
from .keys import is_misread
from .layout import as_list
from .numerals import shown
from .workbook import SHEET_ROWS

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
# What a spreadsheet program would take for a formula, a number or a date in a text file.
_ACTIVE = re.compile(r"[=+\-@＝＋－＠]|[0-9.][0-9.,:/eE+\- ]*\Z")
_UNWRITABLE = re.compile("[\0\ud800-\udfff\ufffe\uffff]")
_NOT_IN_EXCEL = re.compile("[\x01-\x08\x0b-\x1f]")
_LONGEST_TEXT = 32_000


def write_table(
    path: FilePath,
    numbers: Mapping[Any, Trapezoid],
    *,
    index: str | Sequence[str] | None = None,
    extra: Mapping[str, Mapping[Any, Any]] | None = None,
) -> None:
    """Write a row for each number to a .csv, .tsv or .xlsx file; a failure leaves an old one whole.

    Args:
        numbers: Keys are text, numbers, or tuples of them that all have one length.
        index: The header of the index column, or one for each part of a tuple.
        extra: Further columns, each a header and a mapping from key to text or number. They
            follow the corners, and `read_table` ignores them.
    """
    suffix = Path(path).suffix.lower()
    extra = extra or {}
    with located(path):
        if suffix not in (*_DELIMITERS, ".xlsx"):
            raise ModelError("cannot tell the format; end the name in .csv, .tsv or .xlsx")
        if suffix == ".xlsx" and len(numbers) >= SHEET_ROWS:
            raise ModelError(
                f"a sheet holds {SHEET_ROWS - 1:,} rows below its header; write a .csv"
            )
        names = _index_headers(numbers, index)
        headers = [*names, *CORNER_HEADERS, *extra]
        labels = list(map(label, headers))
        if len(set(labels)) < len(labels) or len(named_shapes(labels)) != 1:
            raise ModelError(f"the headers {headers} repeat or name corners twice; rename them")
        rows = _rows(headers, numbers, len(names), extra)
        with replacing(path) as temporary:
            if suffix == ".xlsx":
                _write_workbook(temporary, rows)
            else:
                _write_text(temporary, rows, _DELIMITERS[suffix])


def _index_headers(table: Mapping[Any, Any], index: str | Sequence[str] | None) -> list[str]:
    if len(table) == 1 and None in table:
        return []
    names = as_list(index)
    sizes = {len(key) if isinstance(key, tuple) else None for key in table}
    if len(sizes) > 1 or sizes & {0, 1}:
        raise ModelError("the keys must all be single, or all tuples of one length, at least two")
    size = (sizes.pop() if sizes else len(names)) or 1
    if names and len(names) != size:
        raise ModelError(f"the keys have {size} parts, so index={index!r} needs as many headers")
    return names or (["index"] if size == 1 else [f"index_{k + 1}" for k in range(size)])


def _rows(
    headers: list[str], table: Mapping[Any, Any], size: int, extra: Mapping[str, Mapping[Any, Any]]
) -> Iterator[list[Any]]:
    yield list(map(_plain, headers))
    for key, number in table.items():
        try:
            parts = [_plain(part) for part in (key if size > 1 else (key,) * size)]
            if any(isinstance(p, Fraction) or p != p or p in (math.inf, -math.inf) for p in parts):
                raise ValueError("a number in a key must be an int or a finite float")
            others = [column.get(key) for column in extra.values()]
            others = [None if cell is None else _plain(cell) for cell in others]
            yield [*parts, *as_trapezoid(number).corners, *others]
        except ValueError as error:
            raise ModelError(f"index {shown(key)}: {error}") from None


def _plain(cell: Any) -> Any:
    if isinstance(cell, str):
        if len(cell) > _LONGEST_TEXT or _UNWRITABLE.search(cell):
            raise ModelError(f"{shown(cell)} is too long for a cell or is not text; rename it")
        return str(cell)
    if not isinstance(cell, numbers.Real) or isinstance(cell, bool):
        raise ModelError(f"{shown(cell)} is neither text nor a number; convert it with str()")
    if isinstance(cell, Fraction):
        return cell
    return int(cell) if isinstance(cell, numbers.Integral) else float(cell)


def _write_text(path: Path, rows: Iterable[list[Any]], delimiter: str) -> None:
    # Without the byte-order mark, Excel reads the file in the local code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file_writer = csv.writer(file, delimiter=delimiter)
        file_writer.writerows([_inert(c) if isinstance(c, str) else c for c in row] for row in rows)


def _inert(text: str) -> str:
    risky = is_misread(text) or _ACTIVE.match(text) or OPEN_BRACKET.fullmatch(text)
    return f"'{text}'" if risky else text


def _write_workbook(path: Path, rows: Iterable[list[Any]]) -> None:
    book = require("openpyxl").Workbook(write_only=True)
    new_cell = require("openpyxl.cell").WriteOnlyCell
    sheet = book.create_sheet("numbers")
    sheet.freeze_panes = "A2"
    for letter in "ABCDEFGH":
        sheet.column_dimensions[letter].width = 24 if letter == "A" else 14

    def typed(value: Any) -> Any:
        if isinstance(value, str):
            if _NOT_IN_EXCEL.search(value):
                raise ModelError(f"{shown(value)} has a control character; rename it, or use .csv")
            value = f"'{value}'" if is_misread(value) else value
        # Numbers go in as text of type "n", since openpyxl would round them to 16 digits.
        cell = new_cell(sheet, str(value))
        cell.data_type = "n" if isinstance(value, int | float) and abs(value) < math.inf else "s"
        return cell

    try:
        for row in rows:
            sheet.append([None if value is None else typed(value) for value in row])
    finally:
        book.save(path)  # Also after a failure: only saving removes openpyxl's scratch file.
