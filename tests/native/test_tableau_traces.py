import pickle
import re
import shutil
import subprocess
from fractions import Fraction as F
from html.parser import HTMLParser

import numpy as np
import pyomo.environ as pyo
import pytest
from simplex_cases import INF, at_most, beale, klee_minty, make_lp, spreads
from simplex_models import as_model, fuzzy_costs_model, fuzzy_variables_model

import pyomo_fuzzy as pf

X1, X2, X3, X4 = COLUMNS = ("x[1]", "x[2]", "slack(labour)", "slack(steel)")

# As printed: the basis, its rows with the right-hand side last, and the row of z likewise.
FUZZY_VARIABLES = [
    (
        (X3, X4),
        [(3, 1, 1, 0, spreads(2, 4, 1, 3)), (2, -3, 0, 1, spreads(3, 5, 2, 1))],
        (-3, -4, 0, 0, 0),
    ),
    (
        (X2, X4),
        [(3, 1, 1, 0, spreads(2, 4, 1, 3)), (11, 0, 3, 1, spreads(9, 17, 5, 10))],
        (9, 0, 4, 0, spreads(8, 16, 4, 12)),
    ),
]
FUZZY_COSTS = [
    (
        (X3, X4),
        [(2, 3, 1, 0, 6), (5, 4, 0, 1, 10)],
        (spreads(-8, -5, 5, 2), spreads(-10, -6, 6, 2), 0, 0, 0),
    ),
    (
        (X2, X4),
        [(F(2, 3), 1, F(1, 3), 0, 2), (F(7, 3), 0, F(-4, 3), 1, 2)],
        (
            *(spreads(-12, 5, 19, 18, over=3), 0),
            *(spreads(6, 10, 2, 6, over=3), 0),
            spreads(12, 20, 4, 12),
        ),
    ),
    (
        (X2, X1),
        [(0, 1, F(5, 7), F(-2, 7), F(10, 7)), (1, 0, F(-4, 7), F(3, 7), F(6, 7))],
        (
            *(0, 0),
            *(spreads(-2, 30, 30, 38, over=7), spreads(-5, 12, 18, 19, over=7)),
            spreads(90, 148, 32, 90, over=7),
        ),
    ),
]
PAPERS = [(fuzzy_variables_model, FUZZY_VARIABLES), (fuzzy_costs_model, FUZZY_COSTS)]


def solve(model, exact=True, pivot_by_pivot=False, ranking="maleki", **arguments):
    method = pf.FuzzySimplex(exact=exact, trace=True, pivot_by_pivot=pivot_by_pivot)
    return pf.solve(model, method, ranking=ranking, raise_on_failure=False, **arguments)


def corners(rows):
    return [c for row in rows for cell in row for c in getattr(cell, "corners", [cell] * 4)]


def entries(step):
    rows = [(*row, value) for row, value in zip(step.rows, step.rhs, strict=True)]
    return corners([*rows, (*step.costs, step.objective)])


@pytest.mark.parametrize(("model", "tableaux"), PAPERS)
def test_the_papers_tableaux_entry_for_entry(model, tableaux):
    in_fractions, in_floats = solve(model()).trace, solve(model(), exact=False).trace
    for step, rounded, (basis, rows, z) in zip(in_fractions, in_floats, tableaux, strict=True):
        assert (step.columns, step.basis, rounded.basis) == (COLUMNS, basis, basis)
        assert entries(step) == corners([*rows, z])
        assert {type(entry) for entry in entries(step)} == {F}
        assert entries(rounded) == pytest.approx(list(map(float, corners([*rows, z]))), abs=1e-13)


def test_the_ranks_and_the_pivot_of_the_fuzzy_variables_paper():
    result = solve(m := fuzzy_variables_model())
    first, last = result.trace
    assert (first.rhs_ranks, last.rhs_ranks) == ((7, F(15, 2)), (7, F(57, 2)))
    assert (first.entering, first.leaving, first.ratios) == (X2, X3, (7, None))
    assert (last.status, last.tied, last.objective_rank) == ("optimal", False, 28)
    assert (result.objective, result.objective_rank) == (spreads(8, 16, 4, 12), 28)
    assert (pf.fuzzy_value(m.x[1]), pf.fuzzy_value(m.x[2])) == (0, spreads(2, 4, 1, 3))
    assert result.slack(m.steel) == spreads(9, 17, 5, 10)


def test_the_ranks_and_the_pivots_of_the_fuzzy_costs_paper():
    result = solve(m := fuzzy_costs_model())
    assert [(step.cost_ranks, step.entering, step.leaving) for step in result.trace] == [
        ((F(-29, 2), -18, 0, 0), X2, X3),
        ((F(-5, 2), 0, 6, 0), X1, X4),
        ((0, 0, F(32, 7), F(15, 14)), None, None),
    ]
    assert [step.ratios for step in result.trace[:2]] == [(2, F(5, 2)), (3, F(6, 7))]
    assert result.value(m.x) == {1: F(6, 7), 2: F(10, 7)}
    assert result.objective == spreads(90, 148, 32, 90, over=7)
    assert result.objective_rank == F(267, 7)
    assert result.dual(m.labour) == spreads(-2, 30, 30, 38, over=7)
    assert result.dual(m.steel) == spreads(-5, 12, 18, 19, over=7)


def test_pivot_by_pivot_counts_a_number_twice_but_the_answer_does_not():
    """x enters for r1 and y for r2. By hand x = b̃1 + (b̃2 − b̃1), where B⁻¹b̃ gives b̃2 alone."""
    b1, b2 = pf.Triangle(1, 2, 3), pf.Triangle(4, 5, 6)
    m = pyo.ConcreteModel()
    m.x, m.y = pf.FuzzyVar(bounds=(0, None)), pf.FuzzyVar(bounds=(0, None))
    m.gain = pyo.Objective(expr=2 * m.x - m.y, sense=pyo.maximize)
    m.r1, m.r2 = pyo.Constraint(expr=m.x - m.y <= b1), pyo.Constraint(expr=m.x <= b2)
    direct, by_hand = solve(m), solve(m, pivot_by_pivot=True)
    assert direct.trace[-1].rhs == (b2, pf.Triangle(1, 3, 5))
    assert by_hand.trace[-1].rhs == (pf.Triangle(2, 5, 8), pf.Triangle(1, 3, 5))
    assert by_hand.value(m.x) == b2
    assert "pivot by pivot" in str(by_hand.trace) and "pivot by pivot" not in str(direct.trace)


def test_with_one_pivot_both_ways_give_the_papers_tableau():
    _, rows, z = FUZZY_VARIABLES[-1]
    last = solve(fuzzy_variables_model(), pivot_by_pivot=True).trace[-1]
    assert entries(last) == corners([*rows, z])


SECOND_TABLEAU = """
Tableau 2
basis        |               x[1]  x[2]      slack(labour)  slack(steel) |             RHS  ratio
-------------------------------------------------------------------------------------------------
z            | (-4, 5/3, 19/3, 6)     0  (2, 10/3, 2/3, 2)             0 | (12, 20, 4, 12)
rank of z    |               -5/2     0                  6             0 |              36
-------------------------------------------------------------------------------------------------
x[2]         |                2/3     1                1/3             0 |               2      3
slack(steel) |              [7/3]     0               -4/3             1 |               2    6/7

x[1] enters and slack(steel) leaves."""


def test_text():
    assert solve(fuzzy_costs_model()).trace[1:2].to_text("spreads").endswith(SECOND_TABLEAU)


def test_corners_are_the_default_notation_and_no_third_is_taken():
    trace = solve(fuzzy_variables_model()).trace
    assert "(4, 8, 16, 28)" in str(trace) and "(8, 16, 4, 12)" in trace.to_text("spreads")
    assert str(pickle.loads(pickle.dumps(trace))) == str(trace)
    with pytest.raises(ValueError, match="unknown notation 'spread'"):
        trace.to_latex("spread")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.marked, self.in_cell = set(), [], [], False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.in_cell = True
            if "background" in dict(attributes)["style"]:
                self.marked.append((len(self.rows) - 1, len(self.rows[-1])))
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        if self.in_cell:
            self.rows[-1][-1] += data


def test_html():
    trace = solve(fuzzy_variables_model()).trace
    page = Page(trace.to_html("spreads"))
    assert page.rows[4:] == [
        ["basis", *COLUMNS, "RHS", "rank"],
        ["z", "9", "0", "4", "0", "(8, 16, 4, 12)", "28"],
        [X2, "3", "1", "1", "0", "(2, 4, 1, 3)", "7"],
        [X4, "11", "0", "3", "1", "(9, 17, 5, 10)", "57/2"],
    ]
    assert page.marked == [(2, 2)]
    assert trace._repr_html_() == trace.to_html()


def test_latex():
    latex = solve(fuzzy_costs_model()).trace[1:2].to_latex("spreads")
    assert r"\begin{tabular}{l|rrrr|rr}" in latex
    assert (
        r"\texttt{slack(steel)} & \fbox{$\frac{7}{3}$} & $0$ & $-\frac{4}{3}$ & $1$ & $2$ & "
        r"$\frac{6}{7}$ \\"
    ) in latex
    assert r"$(-4, \frac{5}{3}, \frac{19}{3}, 6)$" in latex
    tiny = solve(as_model(make_lp([[1]], [-1], at_most(2.5e-7))), exact=False).trace
    assert r"$2.5 \cdot 10^{-7}$" in tiny.to_latex()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@pytest.mark.parametrize("size", [2, 34])
def test_latex_compiles_and_stays_on_the_page(size, tmp_path):
    m = pyo.ConcreteModel()
    names = [r"\bf{R&D}_50%#$^~", "Müller", *range(size - 2)]
    m.x = pf.FuzzyVar(names, domain=pyo.NonNegativeReals)
    m.total = pyo.Objective(expr=pf.Triangle(1, 2, 4) * m.x["Müller"], sense=pyo.maximize)
    m.cap = pyo.Constraint(names, rule=lambda m, k: 7 * m.x[k] <= pf.Triangle(2, 3, 5))
    trace = solve(m).trace[:1]
    latex = trace.to_latex()
    headers = [line for line in latex.splitlines() if line.startswith("basis & ")]
    assert sum(line.count(" & ") for line in headers) == 2 * size + len(["RHS", "rank", "ratio"])
    assert latex.count(r"\fbox") == 1
    preamble = r"\documentclass{article}\usepackage{graphicx}\begin{document}"
    (tmp_path / "trace.tex").write_text(preamble + latex + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "trace.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert not re.search(rb"Overfull .[hv]box \([1-9]", log)


def test_names_stay_text():
    m = pyo.ConcreteModel()
    m.x = pf.FuzzyVar(["<i>R&D</i>", r"\bf{leaving}_50%#$^~"], bounds=(1, None))
    m.total = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    m.cap = pyo.Constraint(list(m.x), rule=lambda m, k: m.x[k] <= pf.Triangle(2, 3, 4))
    names = [x.name for x in m.x.values()] + [f"slack({row.name})" for row in m.cap.values()]
    trace = solve(m).trace
    assert f"{names[1]} enters and {names[3]} leaves." in str(trace)
    assert names[1] in repr(trace[1])
    page = Page(trace.to_html())
    assert page.rows[0][1:5] == names
    assert page.tags == {"p", "div", "table", "caption", "tr", "th", "td", "code"}
    latex = trace.to_latex()
    assert r"\textless{}i\textgreater{}R\&D" in latex
    assert r"bf\{leaving\}\_50\%\#\$\textasciicircum{}\textasciitilde{}" in latex
    text = re.sub(r"\\ifdim\S*?0>", "", latex)  # TeX's comparisons of a table's size.
    assert r"\bf" not in latex and not re.search(r"(?<!\\)[%#_^~<>]", text)


def test_beale_cycles_until_blands_rule_takes_over():
    result = solve(as_model(beale()), ranking="yager")
    assert result.trace[6].basis == result.trace[0].basis
    assert "by Bland's rule" in str(result.trace[6:7])
    assert result.objective_rank == F(-1, 20)


def test_a_klee_minty_cube_is_walked_whole_or_up_to_the_limit():
    assert len(solve(as_model(klee_minty(4))).trace) == 16
    result = solve(as_model(klee_minty(4)), options={"iteration_limit": 5})
    assert (result.status, len(result.trace)) == ("limit", 6)
    assert str(result.trace).endswith("Stopped at a limit on time or iterations.")


@pytest.mark.parametrize(
    ("rows", "status", "ending"),
    [
        ([(-INF, 1), (2, INF)], "infeasible", "Infeasible: no variable lessens"),
        (at_most(1, 2), "unbounded", "Unbounded: x[1] improves the objective"),
    ],
)
def test_a_model_without_an_optimum_has_its_trace(rows, status, ending):
    model = as_model(make_lp([[1, -1], [1, -1]], [-1, -1], rows))
    with pytest.raises(pf.NoSolutionError) as error:
        pf.solve(model, pf.FuzzySimplex(trace=True))
    trace = error.value.result.trace
    assert trace[-1].status == status
    assert str(trace).splitlines()[-1].startswith(ending)


def test_a_tie_is_pointed_out_and_without_the_tie_break_the_answer_is_the_last_tableau():
    m = fuzzy_variables_model()
    m.profit.set_value(m.x[1] + m.x[2])
    m.total = pyo.Constraint(expr=m.x[1] + m.x[2] <= pf.Triangle(1, 2, 3))
    result = solve(m, tie_break=False)
    assert result.trace[-1].tied and "tie_break=False" in str(result.trace)
    assert tuple(result.value(m.x).values()) == result.trace[-1].values[:2]


def test_a_soft_model_is_traced_from_its_slacks():
    m = fuzzy_variables_model()
    pf.soften(m.labour, 2)
    trace = solve(m, satisfaction=pf.Werners()).trace
    assert [step.basis for step in trace] == [(X3, X4), (X2, X4)]


@pytest.mark.parametrize(("setting", "columns"), [("exact", 991), ("trace", 241)])
def test_a_large_model_is_refused_before_any_pivot(setting, columns, capsys):
    m = as_model(make_lp(np.ones((10, columns)), -np.ones(columns), at_most(*range(10))))
    with pytest.raises(pf.ModelError, match=f"10 rows and {columns} columns.*without {setting}="):
        pf.solve(m, "fuzzy_simplex", options={setting: True}, tee=True)
    assert capsys.readouterr().out == ""
