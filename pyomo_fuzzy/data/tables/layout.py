"""Which row is the header, and which columns hold the index and the numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...arithmetic.notation import check_notation
from ...arithmetic.trapezoid import Trapezoid, Triangle
from ...errors import ModelError
from .cells import looks_fuzzy, looks_numeric
from .headers import Shape, label, meaning, named_shapes, position, quoted

Row = tuple[int, Sequence[Any]]
"""A row's number, and its cells: text without spaces around it, and "" where they are empty."""
Names = str | Sequence[Any] | None

SAMPLE_ROWS = 200
_COLUMNS = (
    "name the columns with columns= (one of whole fuzzy numbers, or three or four of corners) "
    "and index=, or use the headers low, likely, high"
)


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


def find_header(sample: Sequence[Row], request: Request) -> int:
    """The place of the header among a table's first rows, below any title."""
    if request.header is not None:
        for place, (number, _) in enumerate(sample):
            if number == request.header:
                return place
        raise ModelError(
            f"header={request.header!r} must be a row, counted from 1, among the first "
            f"{SAMPLE_ROWS} that are not empty"
        )
    wanted = {label(name) for name in as_list(request.columns) + as_list(request.index)}
    widths = [max(j for j, cell in enumerate(cells) if cell != "") for _, cells in sample]
    usual = Counter(widths[::-1]).most_common(1)[0][0] if sample else 0
    full = [place for place, width in enumerate(widths) if width >= usual]
    for place, (_, cells) in enumerate(sample):
        headers = [label(cell) for cell in cells]
        known = wanted <= set(headers) if wanted else named_shapes(headers)
        if known and (widths[place] or not usual):
            return place
    worded = [place for place in range(len(sample)) if widths[place] >= min(usual, 1)]
    plain = next((p for p in worded if widths[p] >= _last_number(sample[full[-1]][1])), None)
    if plain is None or any(map(looks_numeric, sample[plain][1][1:])) or not usual:
        raise ModelError(
            "found no header row above the numbers; add one such as item, low, likely, high, "
            "or say which row it is with header=, or what parts the cells with delimiter="
        )
    return plain


def _last_number(cells: Sequence[Any]) -> int:
    return max((j for j, cell in enumerate(cells) if looks_numeric(cell)), default=1)


def find_layout(
    header: Sequence[Any], body: Sequence[Sequence[Any]], request: Request, keyed: bool = False
) -> Layout:
    """Tell index from numbers by the request, else by the headers, else by the first rows.

    A `keyed` table has an index apart from its columns.
    """
    headers = [label(cell) for cell in header]
    filled = {
        j: [row[j] for row in body if j < len(row) and not is_blank(row[j])]
        for j in range(len(headers))
    }
    index = tuple(position(name, headers) for name in as_list(request.index))
    last = max((j for j, text in enumerate(headers) if text), default=len(headers))
    used = [j for j in filled if headers[j] or (filled[j] and j < last)]
    if request.columns is not None:
        shape = _chosen([position(name, headers) for name in as_list(request.columns)], headers)
    else:
        keyed = keyed or request.index is not None
        free = {j: filled[j] for j in used if j not in index}
        shape = _named(headers, index) or Shape(_unnamed(headers, free, request.notation, keyed))
    if shape.build is None and len(shape.columns) > 1:
        shape = _bare(shape.columns, headers, request.notation)
    if len({*index, *shape.columns}) < len(index) + len(shape.columns):
        raise ModelError("a column is named twice in index= and columns=; name each once")
    if request.index is None:
        index = _index(headers, [j for j in used if j not in shape.columns], filled, shape)
    return Layout(headers, index, shape)


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty."""
    return isinstance(cell, str) and not cell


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
        position(headers[j], headers)
    return shapes[0] if shapes else None


def _unnamed(
    headers: Sequence[str], free: dict[int, list[Any]], notation: str | None, keyed: bool
) -> tuple[int, ...]:
    """The columns of numbers under unknown headers, where only one reading is plausible."""
    columns = list(free)
    if not keyed and len(columns) > 1:
        columns = columns[1:]
    fuzzy = [j for j in columns if any(map(looks_fuzzy, free[j]))]
    numeric = [j for j in columns if any(map(looks_numeric, free[j]))]
    corners = sum(meaning(headers[j]) is not None for j in numeric)
    if len(fuzzy) == 1:
        return (fuzzy[0],)
    if len(columns) == 1 or len(numeric) == 1:
        return (*(numeric or columns),)
    if not fuzzy and corners < 2 and numeric:
        if len(numeric) >= 4 and notation:
            if len(numeric) == 4 or _needed_for_index(free, numeric[-5]):
                return tuple(numeric[-4:])
        elif not keyed and _needed_for_index(free, numeric[-2]):
            return (numeric[-1],)
        elif len(numeric) == 4 or (len(numeric) == 3 and (keyed or notation)):
            return tuple(numeric)
    raise ModelError(f"cannot tell which of {quoted(headers)} hold the numbers; {_COLUMNS}")


def _needed_for_index(free: dict[int, list[Any]], column: int) -> bool:
    """Whether a column holds labels such as weeks: they recur, as do the cells before them."""
    before = list(zip(*(cells for j, cells in free.items() if j < column), strict=False))
    labels = [str(cell) for cell in free[column]]
    recur = len(set(before)) < len(before) and len(set(labels)) < len(labels)
    return recur and all(text.isdigit() for text in labels)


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


def _index(
    headers: Sequence[str], others: list[int], filled: dict[int, list[Any]], shape: Shape
) -> tuple[int, ...]:
    """The columns before the numbers, without other quantities and pandas' row numbers."""
    taken = {j for other in named_shapes(headers) for j in other.columns}
    taken |= {j for j in others[1:] if any(map(looks_fuzzy, filled[j]))}
    first = min([*shape.columns, *taken])
    index = [j for j in others if j < first]
    if len(index) > 1 and headers[index[0]] in ("", "unnamed: 0"):
        counted = list(map(str, filled[index[0]]))
        if headers[index[1]] and counted == list(map(str, range(len(counted)))):
            del index[0]
    return tuple(index)
