"""Fuzzy numbers from a pandas DataFrame or Series."""

from __future__ import annotations

from typing import Any

from ...arithmetic.trapezoid import Trapezoid
from ...errors import ModelError
from ...extras import require
from .assembly import assemble
from .decoding import located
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
) -> dict[Any, Trapezoid]:
    """A dict from index to `Trapezoid`, by the headers and cells that `read_table` knows.

    The keys are the frame's own index, followed by any columns before the numbers. An index of
    unnamed integers only counts rows, so it gives way to such columns. Errors count rows from 1.
    """
    pandas = require("pandas")
    if not isinstance(frame, pandas.DataFrame | pandas.Series):
        raise ModelError(f"expected a pandas DataFrame or Series, but got a {type(frame).__name__}")
    with located(type(frame).__name__):
        if frame.ndim == 1:
            frame = frame.to_frame("value")
        if frame.empty:
            raise ModelError("it is empty; fill it in")
        levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
        own = frame.index.names != [None] or frame.index.dtype.kind not in "iu"
        headers = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns]
        data = [_cells(frame.iloc[:, j]) for j in range(len(headers))]
        keys, names = [_cells(level) for level in levels], list(frame.index.names)
        if index is not None:
            headers, data = names + headers, keys + data
        body = list(zip(*(column[:SAMPLE_ROWS] for column in data), strict=True))
        layout = find_layout(headers, body, Request(index, columns, notation), keyed=own)
        if index is None and (own or not layout.index):
            added = range(len(data), len(data) + len(keys))
            names = [str(name or "") for name in names]
            layout = Layout([*layout.headers, *names], (*added, *layout.index), layout.shape)
            data += keys
        numerals = Numerals(decimal, presume_point=True)
        return assemble(
            lambda: enumerate(zip(*data, strict=True), 1), layout, notation, numerals, native_key
        )


def _cells(column: Any) -> list[Any]:
    missing = column.isna().tolist()
    return ["" if gap else cell for cell, gap in zip(column.tolist(), missing, strict=True)]
