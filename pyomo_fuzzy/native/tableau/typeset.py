"""Tables of names, numbers and trapezoids as text, HTML and LaTeX."""

from __future__ import annotations

import html
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from ...arithmetic.printing import short, short_together
from ...arithmetic.trapezoid import Trapezoid


class Name(str):
    """A user's name, as opposed to a heading."""


Cell = str | float | Fraction | Trapezoid
Grid = list[list[str]]
Place = tuple[int, int] | None


@dataclass(frozen=True)
class Markup:
    """How one format writes each thing."""

    escape: Callable[[str], str]
    name: Callable[[str], str]
    numbers: Callable[[list[str]], str]
    paragraph: Callable[[str], str]
    table: Callable[[str, Grid, int, int, Place], str]
    """From a title, written cells, the counts of top rows and of variables, and the pivot."""

    def cell(self, cell: Cell, notation: str) -> str:
        if isinstance(cell, str):
            return self.name(self.escape(cell)) if isinstance(cell, Name) else cell
        if not isinstance(cell, Trapezoid):
            return self.numbers([short(cell)])
        if cell.is_crisp:
            return self.numbers([short(cell.corners[0])])
        return self.numbers(short_together(getattr(cell, notation)))


def _together(texts: list[str]) -> str:
    return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"


def _text_table(title: str, grid: Grid, top: int, variables: int, pivot: Place) -> str:
    grid = [
        [f"[{cell}]" if (i, j) == pivot else cell for j, cell in enumerate(row)]
        for i, row in enumerate(grid)
    ]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = []
    for row in grid:
        cells = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
        parts = [row[0].ljust(widths[0])], cells[1 : 1 + variables], cells[1 + variables :]
        lines.append(" | ".join(map("  ".join, parts)))
    rule = "-" * len(lines[0])
    lines = [title, lines[0], rule, *lines[1:top], rule, *lines[top:]]
    return "\n".join(map(str.rstrip, lines))


def _html_table(title: str, grid: Grid, top: int, variables: int, pivot: Place) -> str:
    lines = [
        '<div style="overflow-x:auto"><table style="border-collapse:collapse;white-space:nowrap">',
        f'<caption style="text-align:left;font-weight:bold">{title}</caption>',
    ]
    for i, row in enumerate(grid):
        cells = []
        for j, cell in enumerate(row):
            tag = "td" if i and j else "th"
            style = f"padding:2px 10px;text-align:{'right' if j else 'left'}"
            style += ";border-bottom:1px solid #888" * (i in (0, top - 1))
            style += ";border-right:1px solid #888" * (j in (0, variables))
            style += ";font-weight:bold;background:rgba(255,190,0,.35)" * ((i, j) == pivot)
            cells.append(f'<{tag} style="{style}">{cell}</{tag}>')
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join([*lines, "</table></div>"])


_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
    }
)


def _latex_number(text: str) -> str:
    if "/" in text:
        numerator, denominator = text.lstrip("-").split("/")
        return "-" * text.startswith("-") + rf"\frac{{{numerator}}}{{{denominator}}}"
    digits, _, exponent = text.partition("e")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else text


_PANEL = 120
"""The most characters across a LaTeX table, which then shrinks to about half in an article."""

_FIT_THE_PAGE = (
    r"\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi",
    r"\ifdim\dimexpr\ht0+\dp0>.9\textheight\sbox0{\resizebox*{!}{.9\textheight}{\usebox0}}\fi",
)


def _panels(grid: Grid) -> list[list[int]]:
    """The columns in groups that fit a page, each led by the first column."""
    widths = [
        2 + max(len(re.sub(r"\\[a-z]+|[{}$]", "", cell)) for cell in column)
        for column in zip(*grid, strict=True)
    ]
    panels = [[0, 1]]
    for j in range(2, len(widths)):
        if sum(widths[k] for k in panels[-1]) + widths[j] > _PANEL:
            panels.append([0])
        panels[-1].append(j)
    return panels


def _latex_table(title: str, grid: Grid, top: int, variables: int, pivot: Place) -> str:
    lines = []
    for number, panel in enumerate(_panels(grid)):
        layout = "".join("r" + "|" * (j == variables) for j in panel[1:])
        lines += [
            rf"\par\noindent\textbf{{{title}{', continued' * (number > 0)}}}\par\nopagebreak",
            rf"{{\renewcommand{{\arraystretch}}{{1.3}}\sbox0{{\begin{{tabular}}{{l|{layout}}}",
        ]
        for i, row in enumerate(grid):
            cells = [rf"\fbox{{{row[j]}}}" if (i, j) == pivot else row[j] for j in panel]
            lines.append(" & ".join(cells) + r" \\" + r" \hline" * (i in (0, top - 1)))
        lines += [r"\end{tabular}}", *_FIT_THE_PAGE, r"\noindent\usebox0\par}\smallskip"]
    return "\n".join(lines)


TEXT = Markup(str, str, _together, str, _text_table)
HTML = Markup(html.escape, "<code>{}</code>".format, _together, "<p>{}</p>".format, _html_table)
LATEX = Markup(
    lambda text: text.translate(_LATEX_ESCAPES),
    r"\texttt{{{}}}".format,
    lambda texts: f"${_together([_latex_number(text) for text in texts])}$",
    r"\noindent {}\par\medskip".format,
    _latex_table,
)
