"""Fuzzy numbers from a pandas DataFrame or Series."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...arithmetic.trapezoid import Trapezoid
from ...errors import ModelError
from ...extras import require
from ..decoding import located
from .assembly import assemble, read_records
from .headers import is_index_header, label
from .keys import native_key
from .layout import SAMPLE_ROWS, Layout, Names, Request, find_layout
from .numerals import Numerals


def from_frame(
    frame: Any,
    notation: str | None = None,
    *,
    index: Names = None,
    columns: Names = None,
    decimal: str | None = None,
    thousands: str | None = None,
) -> dict[Any, Trapezoid]:
    """A dict from index to `Trapezoid`, by the headers and cells that `read_table` knows.

    The keys are the frame's own index. One of unnamed integers may only count rows, so it gives
    way to any columns before the numbers. Errors count rows from 1.
    """
    pandas = require("pandas")
    if not isinstance(frame, pandas.DataFrame | pandas.Series):
        raise ModelError(f"expected a pandas DataFrame or Series, but got a {type(frame).__name__}")
    request = Request(index, columns, notation)
    numerals = Numerals(decimal, thousands, presume_point=True)
    if len(frame) == 0:
        return {}
    with located(type(frame).__name__):
        if frame.ndim == 1:
            frame = frame.to_frame("value")
        headers = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns]
        data = [_cells(frame.iloc[:, j]) for j in range(len(headers))]
        names = [label(name) for name in frame.index.names]
        keys = [_cells(frame.index.get_level_values(k)) for k in range(len(names))]
        if index is not None:
            for name, key in zip(names, keys, strict=True):
                if name and name not in map(label, headers):
                    headers, data = [name, *headers], [key, *data]
        elif _has_own_keys(frame, notation):
            request = replace(request, index=())
        body = list(zip(*(column[:SAMPLE_ROWS] for column in data), strict=True))
        layout = find_layout(headers, body, request)
        if not layout.index:
            added = tuple(range(len(data), len(data) + len(keys)))
            layout, data = Layout([*layout.headers, *names], added, layout.shape), data + keys
        records = read_records(
            lambda: enumerate(zip(*data, strict=True), 1), layout, notation, numerals
        )
        return assemble(records, layout, native_key)


def _has_own_keys(frame: Any, notation: str | None) -> bool:
    """Whether the index is more than a count of rows, or no column could take its place."""
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        return True
    if any(dtype.kind not in "iuf" for dtype in frame.dtypes):
        return False
    headers = [label(header) for header in frame.columns]
    from_array = headers == [str(j) for j in range(len(headers))]
    return from_array or (len(headers) == 4 and bool(notation) and not is_index_header(headers[0]))


def _cells(column: Any) -> list[Any]:
    missing = column.isna().tolist()
    return ["" if gap else cell for cell, gap in zip(column.tolist(), missing, strict=True)]
