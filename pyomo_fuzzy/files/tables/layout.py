"""Which columns hold the index, and which the numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...arithmetic.notation import check_notation
from ...arithmetic.trapezoid import Trapezoid, Triangle
from ...errors import ModelError
from .cells import looks_fuzzy, looks_numeric
from .headers import Shape, is_index_header, label, meaning, named_shapes, position, quoted

Row = tuple[int, Sequence[Any]]
"""A row's number, and its cells: text without spaces around it, and "" where they are empty."""
Names = str | Sequence[Any] | None
_Columns = dict[int, list[Any]]

SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Request:
    """What the user said about a table; None leaves it to be found."""

    index: Names = None
    columns: Names = None
    notation: str | None = None
    header: int | None = None

    def __post_init__(self) -> None:
        try:
            check_notation(self.notation)
        except ValueError as error:
            raise ModelError(str(error)) from None
        if self.columns is not None and len(as_list(self.columns)) not in (1, 3, 4):
            raise ModelError(f"columns={self.columns!r} must name one, three or four columns")


@dataclass(frozen=True)
class Layout:
    """A table's headers, its index columns, and the columns of its numbers."""

    headers: Sequence[str]
    index: tuple[int, ...]
    shape: Shape


def as_list(names: Any) -> list[Any]:
    """No name, one name or several, as a list."""
    if names is None:
        return []
    return [names] if isinstance(names, str) or not hasattr(names, "__iter__") else list(names)


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty."""
    return isinstance(cell, str) and not cell


def find_layout(header: Sequence[Any], body: Sequence[Sequence[Any]], request: Request) -> Layout:
    """Tell index from numbers by the request, else by the headers, else by the first rows."""
    if not body:
        raise ModelError("the table has no rows below its header; fill it in")
    headers = [label(cell) for cell in header]
    index = tuple(position(name, headers) for name in as_list(request.index))
    last = max((j for j, text in enumerate(headers) if text), default=len(headers))
    free: _Columns = {}
    for j, text in enumerate(headers):
        cells = [row[j] for row in body if j < len(row) and not is_blank(row[j])]
        if j not in index and (text or (cells and j < last)):
            free[j] = cells
    if request.columns is not None:
        shape = _chosen([position(name, headers) for name in as_list(request.columns)], headers)
    else:
        shape = _named(headers, index) or Shape(_unnamed(headers, free, request))
    if shape.build is None and len(shape.columns) > 1:
        shape = _bare(shape.columns, headers, request.notation)
    if len({*index, *shape.columns}) < len(index) + len(shape.columns):
        raise ModelError("a column is named twice in index= and columns=; name each once")
    return Layout(headers, _index(headers, free, shape) if request.index is None else index, shape)


def _chosen(columns: list[int], headers: Sequence[str]) -> Shape:
    for shape in named_shapes([headers[j] for j in columns]):
        if len(shape.columns) == len(columns):
            return Shape(tuple(columns[k] for k in shape.columns), shape.build)
    return Shape(tuple(columns))


def _named(headers: Sequence[str], index: Sequence[int]) -> Shape | None:
    shapes = named_shapes(["" if j in index else text for j, text in enumerate(headers)])
    if len(shapes) > 1:
        raise ModelError(
            f"the headers {quoted(headers)} name more than one fuzzy number; "
            "choose three or four with columns="
        )
    for j in shapes[0].columns if shapes else ():
        position(headers[j], headers)  # It refuses a header that is there twice.
    return shapes[0] if shapes else None


def _unnamed(headers: Sequence[str], free: _Columns, request: Request) -> tuple[int, ...]:
    """The columns of numbers under unknown headers, where only one reading is plausible."""
    keyed = request.index is not None
    rest = list(free)[1:] if not keyed and len(free) > 1 else list(free)
    fuzzy = [j for j in free if any(map(looks_fuzzy, free[j]))]
    fuzzy = [j for j in fuzzy if j in rest] or fuzzy
    titled = [j for j in free if headers[j] == "value"]
    numeric = [j for j in rest if any(map(looks_numeric, free[j]))]
    values = [j for j in numeric if not is_index_header(headers[j])]
    unlabelled = [j for j in values if keyed or j == values[-1] or not _holds_labels(free, j)]
    if titled and not fuzzy and any(j > titled[0] or meaning(headers[j]) for j in values):
        raise ModelError(
            f"{quoted([headers[j] for j in values])} may together be one fuzzy number; use the "
            'headers low, likely, high, or say columns="value" to read that column alone'
        )
    if len(fuzzy or titled) == 1:
        return (*(fuzzy or titled),)
    if not fuzzy and sum(meaning(headers[j]) is not None for j in values) in (0, 1, 4):
        if len(unlabelled) == 1 and not (request.notation and len(values) == 4):
            return (*unlabelled,)
        if len(values) == 4 or (len(values) == 3 and keyed):
            return (*values,)
        if len(unlabelled) == 4 or (len(rest) == 1 and not numeric):
            return (*(unlabelled or rest),)
    raise ModelError(
        f"cannot tell which of {quoted(headers)} hold the numbers; use the headers low, likely, "
        "high, or say columns= with one column of whole fuzzy numbers, three of corners, or four "
        "and a notation="
    )


def _holds_labels(free: _Columns, column: int) -> bool:
    """Whether a column holds whole numbers that tell apart rows which agree before it."""
    before = list(zip(*(cells for j, cells in free.items() if j < column), strict=False))
    labels = [str(cell) for cell in free[column]]
    repeats = len(before) - len(set(map(str, before)))
    by_design = 2 * repeats >= len(before) or len(set(labels)) < len(labels)
    return repeats > 0 and by_design and all(text.isdigit() for text in labels)


def _bare(columns: tuple[int, ...], headers: Sequence[str], notation: str | None) -> Shape:
    if len(columns) == 3:
        return Shape(columns, Triangle)
    if notation is None:
        raise ModelError(
            f"the four columns {quoted([headers[j] for j in columns])} can be read in two ways; "
            'say notation="corners" for (a, b, c, d), or notation="spreads" for '
            "(core low, core high, left, right)"
        )
    return Shape(columns, Trapezoid if notation == "corners" else Trapezoid.from_spreads)


def _index(headers: Sequence[str], free: _Columns, shape: Shape) -> tuple[int, ...]:
    """The columns before the first of any fuzzy number, without pandas' row numbers."""
    taken = {j for each in (shape, *named_shapes(headers)) for j in each.columns}
    if shape.build is None:
        taken |= {j for j in list(free)[1:] if any(map(looks_fuzzy, free[j]))}
    index = [j for j in free if j < min(taken)]
    if len(index) > 1 and headers[index[0]] in ("", "unnamed: 0") and headers[index[1]]:
        counted = list(map(str, free[index[0]]))
        if counted == list(map(str, range(len(counted)))):
            del index[0]
    for j in index[1:] if shape.build is None and headers[shape.columns[0]] != "value" else ():
        if not is_index_header(headers[j]) and any(map(_has_decimals, free[j])):
            raise ModelError(
                f"{headers[j]!r} may be part of the index, or another quantity; "
                "name the index columns with index="
            )
    return tuple(index)


def _has_decimals(cell: Any) -> bool:
    return re.fullmatch(r"-?[0-9]+[.,]0*[1-9][0-9]*", str(cell)) is not None
