"""Where the table lies in a file: below any title, and on which sheet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from ...errors import ModelError, listing
from .cells import looks_numeric
from .headers import label, named_shapes
from .layout import SAMPLE_ROWS, Layout, Request, Row, as_list, find_layout
from .workbook import sheet_rows


@dataclass(frozen=True)
class Table:
    """A file's rows, the header's place among them, and the width past which cells are ignored."""

    rows: Callable[[], Iterator[Row]]
    header: int
    layout: Layout
    width: int | None = None

    def body(self) -> Iterator[Row]:
        """The rows below the header, without its repeats at page breaks."""
        rows = islice(self.rows(), self.header, None)
        _, header = next(rows)
        for number, cells in rows:
            if cells != header:
                yield number, cells[: self.width]


def find_table(rows: Callable[[], Iterator[Row]], request: Request) -> Table:
    """Find the header and the layout from the first rows."""
    sample = list(islice(rows(), SAMPLE_ROWS))
    place = _find_header(sample, request)
    header, *body = (cells for _, cells in sample[place:])
    layout = find_layout(header, body, request)
    for number, cells in sample[:place] if request.header is None else ():
        if all(j < len(cells) and looks_numeric(cells[j]) for j in layout.shape.columns):
            raise ModelError(
                f"row {number} holds numbers, but row {sample[place][0]} looks like the header; "
                "say which row is the header with header="
            )
    others = [j for j, text in enumerate(layout.headers) if text and j not in layout.shape.columns]
    if request.index is None and not layout.index and len(others) == 1 and len(body) > 1:
        layout = replace(layout, index=(others[0],))
    return Table(rows, place, layout)


def find_sheet(sheets: list[Any], request: Request) -> tuple[str, Table]:
    """The title and the table of the one sheet that holds a table."""
    tables, faults = {}, []
    for sheet in sheets:
        try:
            tables[sheet.title] = find_table(partial(sheet_rows, sheet), request)
        except ModelError as error:
            faults.append(f"sheet {sheet.title!r}: {error}")
    if len(tables) > 1:
        raise ModelError(
            f"the sheets {listing(map(repr, tables))} each hold a table; choose one with sheet="
        )
    if not tables:
        raise ModelError("\n  ".join(faults) or "every sheet is hidden; choose one with sheet=")
    title, table = tables.popitem()
    # Cells beside a sheet's table are remarks, while in a text file they betray a shifted row.
    return title, replace(table, width=len(table.layout.headers))


def _find_header(sample: Sequence[Row], request: Request) -> int:
    if request.header is not None:
        for place, (number, _) in enumerate(sample):
            if number == request.header:
                return place
        raise ModelError(
            f"header={request.header!r} must be a row, counted from 1, among the first "
            f"{SAMPLE_ROWS} that are not empty"
        )
    wanted = {label(name) for name in as_list(request.columns) + as_list(request.index)}
    ends = [max(j for j, cell in enumerate(cells) if cell != "") for _, cells in sample]
    if not any(ends) and not wanted:
        raise ModelError(
            "found fewer than two columns; give an index column and the numbers, "
            "or say what parts the cells with delimiter="
        )
    for place, (_, cells) in enumerate(sample):
        headers = [label(cell) for cell in cells]
        known = wanted <= set(headers) if wanted else named_shapes(headers)
        if known and (ends[place] or not any(ends)):
            return place
    reaches = Counter(
        max((j for j, cell in enumerate(cells) if j and looks_numeric(cell)), default=0)
        for _, cells in reversed(sample)
    )
    reach = next((j for j, _ in reaches.most_common() if j), 1)
    first = next((place for place, end in enumerate(ends) if end >= reach), None)
    if first is None or any(map(looks_numeric, sample[first][1][reach : reach + 1])):
        named = f" with {listing(map(repr, sorted(wanted)))}" if wanted else ""
        raise ModelError(
            f"found no header row{named} above the numbers; add one such as "
            "item, low, likely, high, or say which row it is with header="
        )
    return first
