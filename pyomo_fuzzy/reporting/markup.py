"""Pieces of HTML. Text is escaped unless it is already `Html`."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ..problem.lp import Floats
from .canvas import ALERT, CORE, INK, MUTED, RULE, SERIES, SUPPORT
from .text import rounded

STYLE = f"""
.pf{{font:15px/1.45 system-ui,"Segoe UI",Helvetica,Arial,sans-serif;color:{INK};background:#fff;
max-width:940px;padding:8px 16px;print-color-adjust:exact;overflow-wrap:anywhere}}
.pf h1{{font-size:27px;margin:20px 0 2px}}
.pf h2{{font-size:18px;margin:30px 0 4px;break-after:avoid}}
.pf p{{margin:4px 0 8px}}
.pf .note,.pf small{{color:{MUTED};font-size:13.5px}}
.pf .alert{{border-left:3px solid {ALERT};background:#fdf3ec;padding:8px 12px;margin:12px 0}}
.pf .cards{{display:flex;flex-wrap:wrap;gap:12px;margin:16px 0}}
.pf .card{{flex:1 1 190px;border:1px solid {RULE};border-radius:8px;padding:10px 14px}}
.pf .card>*{{display:block}}
.pf .card b{{font-size:25px;font-weight:600}}
.pf .scroll{{overflow-x:auto}}
.pf table{{border-collapse:collapse;width:100%;font-size:14px;font-variant-numeric:tabular-nums}}
.pf tr{{break-inside:avoid}}
.pf th,.pf td{{padding:5px 0 5px 18px;text-align:right;white-space:nowrap;
border-bottom:1px solid {RULE}}}
.pf th{{color:{MUTED};font-weight:600;font-size:13px}}
.pf tr>:first-child{{text-align:left;padding-left:0;white-space:normal;min-width:110px}}
.pf .track{{position:relative;height:14px;width:300px;margin-left:auto}}
.pf td:has(.track){{width:300px}}
.pf .track i{{position:absolute;top:0;height:100%}}
.pf .support{{background:{SUPPORT}}}
.pf .core{{background:{CORE};min-width:1px}}
.pf .track .beyond{{background:{MUTED};top:35%;height:30%}}
.pf .track .past{{background:{ALERT};top:35%;height:30%}}
.pf .track .rank{{width:8px;height:8px;top:2px;margin-left:-5px;border-radius:50%;background:#fff;
border:1px solid {INK}}}
.pf .key{{display:inline-block;width:18px;height:9px;margin-right:6px}}
.pf svg{{width:100%;font-size:13px;fill:{MUTED}}}
.pf summary{{cursor:pointer;color:{CORE};margin:8px 0}}
"""


Outline: TypeAlias = tuple[Floats, Floats]
"""Points of a membership function: the values, and their plausibilities."""


def outline(corners: Sequence[float] | Floats) -> Outline:
    return np.array(corners, float), np.array([0.0, 1, 1, 0])


class Html(str):
    """Markup that is safe as it stands."""


def joined(parts: Iterable[object]) -> Html:
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def tag(name: str, *content: object, **attributes: object) -> Html:
    """`kind` is the class, and an underscore in another attribute is a hyphen."""
    pairs = "".join(
        f' {"class" if key == "kind" else key.replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{pairs}>{joined(content)}</{name}>")


def note(*content: object) -> Html:
    return tag("p", *content, kind="note")


def styled(*content: object) -> Html:
    return joined([tag("style", Html(STYLE)), tag("div", *content, kind="pf")])


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", header) for header in headers)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), kind="scroll")


def track(scale: tuple[float, float], *marks: tuple[str, float, float]) -> Html:
    """Bars on a common scale: each a class, and its two ends."""
    start, unit = scale[0], 100 / (scale[1] - scale[0] or 1)
    bars = []
    for kind, *ends in marks:
        width = "" if kind == "rank" else f";width:{abs(ends[1] - ends[0]) * unit:.1f}%"
        bars.append(tag("i", kind=kind, style=f"left:{(min(ends) - start) * unit:.1f}%{width}"))
    return tag("div", *bars, kind="track")


def key(colour: str, text: str) -> Html:
    return joined([tag("i", kind="key", style=f"background:{colour}"), text])


def memberships(curves: Mapping[str, Outline], rank: float) -> Html:
    """An SVG of membership functions, with a line at the rank."""
    every = np.concatenate([[rank], *(values for values, _ in curves.values())])
    low, high = every.min(), every.max()

    def x(value: float) -> str:
        return f"{130 + 720 * (value - low) / (high - low):.1f}"

    rough = (high - low) / 6
    unit = 10 ** np.floor(np.log10(rough))
    step = unit * next(k for k in (1, 2, 5, 10) if k * unit >= rough)
    ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    parts = []
    for y, text in ((14, "fully plausible"), (134, "barely possible")):
        parts.append(tag("line", x1=110, x2=880, y1=y, y2=y, stroke=RULE))
        parts.append(tag("text", text, x=0, y=y + 4))
    for tick, text in zip(ticks, rounded(ticks), strict=True):
        parts.append(tag("line", x1=x(tick), x2=x(tick), y1=134, y2=139, stroke=MUTED))
        parts.append(tag("text", text, x=x(tick), y=154, text_anchor="middle"))
    for curve, colour in reversed(list(zip(curves.values(), SERIES, strict=False))):
        points = " ".join(f"{x(v)},{134 - 120 * a:g}" for v, a in zip(*curve, strict=True))
        look = {
            "fill": colour,
            "fill_opacity": 0.16 * (colour == CORE),
            "stroke": colour,
            "stroke_width": 2,
        }
        parts.append(tag("polyline", points=points, **look))
    parts.append(tag("line", x1=x(rank), x2=x(rank), y1=6, y2=134, stroke=INK, stroke_dasharray=3))
    label = "How plausible each value of the objective is"
    return tag("svg", *parts, viewBox="0 0 900 162", role="img", aria_label=label)
