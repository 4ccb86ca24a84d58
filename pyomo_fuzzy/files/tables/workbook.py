"""The rows of an Excel workbook's sheets."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import FuzzyError, ModelError, listing
from ...extras import require
from ..decoding import check_size
from .headers import label
from .keys import UNCALCULATED, trim
from .layout import Row

SHEET_ROWS = 2**20

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_NO_RESULT = re.compile(
    rb'<c r="([A-Z]{1,3})([0-9]{1,7})"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_Marks = dict[int, dict[int, int]]


def is_workbook(data: bytes) -> bool:
    """Whether a file's content is a workbook, whatever its name says."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(
            "this is an old .xls workbook, or one with a password; save it as plain .xlsx or CSV"
        )
    return data.startswith(b"PK\x03\x04")


@contextmanager
def _unharmed() -> Iterator[None]:
    # A damaged workbook raises whatever the zip, XML or number parser happens to raise.
    try:
        yield
    except (FuzzyError, MemoryError):
        raise
    except Exception as error:
        raise ModelError(
            f"this is not an Excel workbook, or it is damaged ({error}); save it as .xlsx or CSV"
        ) from error


def open_sheets(data: bytes, sheet: str | int | None) -> list[Any]:
    """The sheet with that name or position, or else every visible one."""
    with _unharmed(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and other parts that go unread.
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), "unpacks to")
        load = require("openpyxl").load_workbook
        sheets = load(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets
    if sheet is None:
        return [each for each in sheets if each.sheet_state == "visible"]
    named = [each for each in sheets if label(each.title) == label(sheet)]
    if isinstance(sheet, int) and 0 <= sheet < len(sheets):
        return [sheets[sheet]]
    if not named:
        titles = listing(repr(each.title) for each in sheets)
        raise ModelError(f"there is no sheet {sheet!r}; choose sheet= from {titles}")
    return named[:1]


def sheet_rows(sheet: Any) -> Iterator[Row]:
    """The rows that are not empty. A cell merged down several rows counts in each."""
    with _unharmed():
        # Some programs record a wrong size, and openpyxl would stop there.
        sheet.reset_dimensions()
        merges, formulas = _merges_and_bare_formulas(sheet)
        spans: dict[int, tuple[int, Any]] = {}
        for number, raw in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > SHEET_ROWS:
                raise ModelError(f"the sheet goes past Excel's limit of {SHEET_ROWS:,} rows")
            cells = [trim(c) if isinstance(c, str) else "" if c is None else c for c in raw]
            for column in formulas.get(number, ()):
                cells[column] = UNCALCULATED
            if cells.count("") == len(cells):
                continue
            for column, (last, value) in spans.items():
                if number <= last and column < len(cells):
                    cells[column] = value
            for column, last in merges.get(number, {}).items():
                spans[column] = last, cells[column] if column < len(cells) else ""
            yield number, cells


def _merges_and_bare_formulas(sheet: Any) -> tuple[_Marks, _Marks]:
    """Two kinds of cell that openpyxl's stream shows as empty, as {row: {column: last row}}."""
    column_number = require("openpyxl.utils").column_index_from_string
    found: tuple[_Marks, _Marks] = {}, {}
    text = b""
    with sheet._get_source() as source:
        while chunk := source.read(2**20):
            text = text[-10_000:] + chunk
            for pattern, hint, marks in zip(
                (_MERGED, _NO_RESULT), (b"merge", b"<f"), found, strict=True
            ):
                for letters, *rows in pattern.findall(text) if hint in text else ():
                    column = column_number(letters.decode()) - 1
                    marks.setdefault(int(rows[0]), {})[column] = int(rows[-1])
    return found
