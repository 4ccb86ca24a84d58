"""The rows of a CSV or TSV file."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from ...errors import ModelError
from .grid import SAMPLE_ROWS, Row, trim
from .headers import label, named_shapes
from .matrix import written_corner

MOST_LINES = 10_000_000

# A comma goes last, since it also turns up inside the numbers of the other kinds of file.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.I)
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_END = "\uffff"
OPEN_BRACKET = re.compile(r"\w*[(\[][-+0-9.,]+")
_INSIDE = re.compile(r"[-+0-9.,eE]+%?(?:; ?[0-9.]+)?([)\]]?)")


class DelimitedText:
    """Text whose delimiter is given, declared in a first line such as `sep=;`, or found."""

    def __init__(self, text: str, delimiter: str | None) -> None:
        if delimiter is not None and not (isinstance(delimiter, str) and len(delimiter) == 1):
            raise ModelError(f'delimiter must be one character, such as ";", but is {delimiter!r}')
        if max(text.count("\n"), text.count("\r")) > MOST_LINES:
            raise ModelError(
                f"the file has more than the limit of {MOST_LINES:,} lines; split it into parts"
            )
        declared = _DECLARED.match(text)
        self._text = text[declared.end() :] if declared else text
        stated = delimiter or (declared[1] if declared else None)
        self.delimiter = stated or max(_DELIMITERS, key=self._fitness)

    def _reader(self, delimiter: str) -> Iterator[list[str]]:
        lines = chain(map(re.Match.group, _LINE.finditer(self._text)), [_END])
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def _fitness(self, delimiter: str) -> tuple[bool, int]:
        """Whether it brings out known headers, and how many of the first rows it parts."""
        try:
            sample = list(islice(filter(None, self._reader(delimiter)), SAMPLE_ROWS))
        except csv.Error:
            return False, 0
        named = any(named_shapes(list(map(label, cells))) for cells in sample[:10])
        named = named or (len(sample) > 1 and written_corner(sample[0], sample[1]) is not None)
        return named, sum(any(map(trim, cells[1:])) for cells in sample)

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty, numbered as a spreadsheet program would."""
        number = 0
        bracketed = "(" in self._text or "[" in self._text
        try:
            for number, raw in enumerate(self._reader(self.delimiter), 1):
                if raw == [_END]:
                    return
                cells = list(map(trim, raw))
                if any(cells):
                    yield number, self._rejoin(cells) if bracketed else cells
        except csv.Error:
            number += 1
        raise ModelError(
            f"row {number} has a double quote that is never closed, or a cell of more than "
            f"{csv.field_size_limit():,} characters; close the quote or remove it"
        )

    def _rejoin(self, cells: list[str]) -> list[str]:
        """Put together a cell such as (1, 2, 4) that was typed without quotes around it."""
        for start, cell in enumerate(cells):
            if OPEN_BRACKET.fullmatch(cell):
                for end in range(start + 1, min(start + 4, len(cells))):
                    inside = _INSIDE.fullmatch(cells[end])
                    if not inside:
                        break
                    if inside[1]:
                        cells[start : end + 1] = [self.delimiter.join(cells[start : end + 1])]
                        break
        return cells
