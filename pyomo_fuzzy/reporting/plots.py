"""Plots of fuzzy numbers, of the plan's ranges, and of the sources of a spread."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.environ import Objective

from ..analysis.insight import Insight
from ..analysis.sources import has_sources
from ..errors import ModelError
from ..modeling.parts import entries_of
from ..modeling.values import fuzzy_value
from . import canvas
from .canvas import ALERT, CORE, INK, MUTED, SERIES, SUPPORT
from .highlights import (
    SUMMED,
    by_family,
    crossing_count,
    main_variables,
    objective_curves,
    positions,
    sources_of,
)
from .text import percent, rounded, shortened

_KINDS = ("overview", "membership", "plan", "sources")
_MOST_VARIABLES, _MOST_SOURCES = 20, 10


def plot_membership(numbers: Any, *, ax: Any = None) -> Any:
    """A matplotlib figure of up to eight membership functions.

    `numbers` is anything that `fuzzy_value` takes, a list of such, or a dict of them by label.
    """
    if not isinstance(numbers, Mapping):
        numbers = {str(entry): entry for entry in entries_of(numbers)}
    if not 0 < len(numbers) <= len(SERIES):
        raise ModelError(f"one plot shows 1 to {len(SERIES)} numbers, not {len(numbers):,}; choose")
    curves = {str(name): fuzzy_value(number).corners for name, number in numbers.items()}
    ax = canvas.axes(ax, 3.6)
    _memberships(ax, curves, next(iter(curves)) if len(curves) == 1 else "Membership functions")
    return ax.figure


def plot(insight: Insight, kind: Any, of: Any, net: bool, ax: Any) -> Any:
    if not isinstance(kind, str) or kind not in _KINDS:
        raise ModelError(
            f"unknown plot {kind}; give {', '.join(map(repr, _KINDS))}, and then any component"
        )
    if kind == "overview":
        if ax is not None:
            raise ModelError(
                'the overview has several axes; draw "membership", "plan" or "sources"'
            )
        return _overview(insight, of)
    if kind == "plan":
        return _plan(insight, of, ax).figure
    if kind == "sources":
        return _sources(insight, of, net, ax).figure
    if of is None or getattr(of, "ctype", None) is Objective:
        k = 0 if of is None else insight.reading.position(of, "objectives")
        return _objective(insight, k, canvas.axes(ax, 3.6)).figure
    choice = main_variables(insight, positions(insight, of, "variables"), len(SERIES))
    names, ax = insight.reading.model.variables.names, canvas.axes(ax, 3.9)
    curves = {names[j]: insight.shapes[j] for j in choice.positions.tolist()}
    _memberships(
        ax, curves, "The plan" if isinstance(of, list | tuple) else str(of), choice.caption
    )
    return ax.figure


def _overview(insight: Insight, of: Any) -> Any:
    rows = len(
        main_variables(insight, positions(insight, of, "variables"), _MOST_VARIABLES).positions
    )
    heights = [3.5, 1.5 + 0.27 * max(rows, 2)]
    figure = canvas.new_figure(10, sum(heights))
    top, bottom = figure.subfigures(2, 1, height_ratios=heights, hspace=0.03)
    traced = has_sources(insight.answer) and insight.has_fuzzy_data
    places = top.subplots(1, 1 + traced, squeeze=False)[0]
    _objective(insight, 0, places[0])
    if traced:
        _sources(insight, None, True, places[1], 8)
    _plan(insight, of, bottom.add_subplot())
    return figure


def _objective(insight: Insight, k: int, ax: Any) -> Any:
    name, curves = insight.reading.model.objectives.names[k], objective_curves(insight, k)
    curves = {
        "Summed ranges (result.objective)" if n == SUMMED else n: c for n, c in curves.items()
    }
    rank = insight.objective_value(k)
    _memberships(
        ax, curves, f"{shortened(name, 24)}: {rounded([rank])[0]}", "How plausible each value is", 1
    )
    ax.axvline(rank, color=INK, linewidth=1, linestyle=(0, (3, 3)))
    return ax


def _memberships(
    ax: Any, curves: Mapping[str, Any], title: str, caption: str = "", filled: int = 8
) -> None:
    handles = {}
    for (name, corners), colour in zip(curves.items(), SERIES, strict=False):
        x, y = np.array(corners, float), [0, 1, 1, 0]
        [handles[name]] = ax.plot(
            x, y, color=colour, linewidth=2, marker="o" if x[0] == x[3] else ""
        )
        if len(handles) <= filled:
            ax.fill(x, y, color=colour, alpha=0.16 * (len(curves) < 4), linewidth=0)
    canvas.dress(ax, shortened(title, 60), caption, "y")
    canvas.count_along(ax.xaxis)
    ax.set(ylim=(0, 1.06), yticks=[0, 0.5, 1])
    ax.set_ylabel("plausibility α", color=MUTED, fontsize=9)
    if len(curves) > 1:
        canvas.legend(ax, handles, 2 if max(map(len, curves)) > 18 else 4)


def _plan(insight: Insight, of: Any, ax: Any) -> Any:
    choice = main_variables(insight, positions(insight, of, "variables"), _MOST_VARIABLES)
    chosen, names = choice.positions, insight.reading.model.variables.names
    ax = canvas.axes(ax, 1.6 + 0.28 * max(len(chosen), 2))
    (a, b, c, d), rows = insight.shapes[chosen].T, np.arange(len(chosen))
    canvas.dress(ax, "The plan", choice.caption)
    canvas.count_along(ax.xaxis)
    canvas.name_rows(ax, [names[j] for j in chosen.tolist()])
    ax.use_sticky_edges = False
    if not len(chosen):
        canvas.say(ax, "Every variable is zero.")
    elif (a == d).all():
        bars = ax.barh(rows, a, 0.6, color=CORE)
        ax.bar_label(bars, [rounded([value])[0] for value in a], padding=4, fontsize=9, color=INK)
        ax.use_sticky_edges = True
        ax.margins(x=0.1)
    else:
        handles = {
            "possible": ax.barh(rows, d - a, 0.6, a, color=SUPPORT),
            "fully plausible": ax.barh(rows, c - b, 0.6, b, color=CORE, edgecolor=CORE),
            "planned": ax.scatter(
                insight.ranks[chosen], rows, 28, "white", edgecolors=INK, zorder=3
            ),
        }
        found = insight.crossings
        shown = np.flatnonzero(np.isin(found.variables, chosen))
        if len(shown):
            at = [chosen.tolist().index(j) for j in found.variables[shown]]
            start = found.bounds[shown]
            handles["past a bound"] = ax.barh(
                at, found.reached[shown] - start, 0.2, start, color=ALERT
            )
        warning = crossing_count(insight)
        if warning:
            ax.set_xlabel(warning, color=ALERT, fontsize=9, loc="left", **canvas.AS_TEXT)
        canvas.legend(ax, handles, drop=36 if warning else 20)
    return ax


def _sources(insight: Insight, of: Any, net: bool, ax: Any, most: int = _MOST_SOURCES) -> Any:
    name, sources = sources_of(insight, of, net)
    named = sources.by_name(most)
    ax = canvas.axes(ax, 1.3 + 0.3 * max(len(named), 2))
    title = "What moves {}" if net else "Where the spread of {} comes from"
    caption = "Effect of each estimate's whole range" if net else "Share of the support's width"
    if sources.count > len(named):
        caption += f"; top {len(named)} of {sources.count:,}"
        if families := by_family(sources, 3):
            ax.set_xlabel(
                f"In all: {families}", color=INK, fontsize=9, labelpad=8, **canvas.AS_TEXT
            )
    canvas.dress(ax, title.format(shortened(name, 24)), caption)
    canvas.count_along(ax.xaxis)
    canvas.name_rows(ax, list(named))
    if not named:
        canvas.say(ax, "No fuzzy estimate has a part in it.")
        return ax
    widths, total = list(named.values()), sources.widths.sum()
    bars = ax.barh(range(len(named)), widths, 0.6, color=CORE)
    ax.bar_label(
        bars, [percent(w / (total or w)) for w in widths], padding=4, fontsize=9, color=INK
    )
    ax.margins(x=0.14)
    return ax
