"""The answers of R's FuzzyLP 0.1-7."""

import pyomo.environ as pyo
import pytest
from helpers import close, from_arrays, need

import pyomo_fuzzy as pf
from pyomo_fuzzy import Trapezoid

YAGER1 = pf.Ranking(1 / 3, 1 / 6, 1 / 6, 1 / 3)


@pytest.fixture(params=["highs", "fuzzy_simplex", "active_set", "glpk"])
def solve(request):
    solver = need(request.param)
    return lambda m, **settings: pf.solve(m, solver, cross_check=True, **settings)


def x(m):
    return [variable.value for variable in m.x.values()]


def soft(variable=pyo.Var):
    m = from_arrays([3, 1], [[1.875, -1.5], [4.75, 2.125]], [4, 14.5], variable)
    pf.soften(m.rows, {0: 5, 1: 6})
    return m


def test_fixed_levels(solve):
    m = soft()
    found = [solve(m, satisfaction=level).objective_rank for level in (0, 0.25, 0.75, 1, 0.5)]
    assert found == pytest.approx([12.94736842, 12, 9.949367089, 8.905766526, 10.99296765])
    assert x(m) == pytest.approx([3.606188467, 0.1744022504])


@pytest.mark.parametrize("variable", [pyo.Var, pf.FuzzyVar])
@pytest.mark.parametrize(
    ("method", "level", "objective"),
    [
        (pf.Zimmermann(11), 0.4983153639, 11),
        (pf.Zimmermann(14, 2), 0.1636363636, 3 * 4.109090909),
        (pf.Werners(), 0.5080818092, 10.95923093),
        (None, 0.5080818092, 10.95923093),
        (pf.Tanaka(), 0.763949537, 9.89113611),
    ],
)
def test_goals(solve, variable, method, level, objective):
    result = solve(soft(variable), satisfaction=method)
    assert (result.satisfaction, result.objective_rank) == pytest.approx((level, objective))
    assert close(result.objective, objective, tolerance=1e-8)


@pytest.mark.parametrize("method", [pf.Zimmermann(14), pf.Zimmermann(14, 1)])
def test_goals_out_of_reach(solve, method):
    with pytest.raises(pf.NoSolutionError, match=r"goal cannot be reached.*rows\[1\]"):
        solve(soft(), satisfaction=method)


def fuzzy_costs():
    costs = [Trapezoid(0, 2, 2, 3), Trapezoid(1, 3, 4, 5)]
    return from_arrays(costs, [[1, 3], [1, 1]], [6, 4], pyo.Var)


def cut_end_and_middle(alpha, w):
    rest = (1 - w) / 2
    return pf.Ranking(
        (w + rest) * (1 - alpha), (w + rest) * alpha, rest * alpha, rest * (1 - alpha)
    )


@pytest.mark.parametrize(
    "ranking",
    [
        *(YAGER1, "yager", pf.Adamo(0.5), pf.AverageIndex(0.8, 3), lambda t: t.centroid),
        *(cut_end_and_middle(alpha, w) for alpha in (0.25, 1) for w in (0, 0.5)),
        pf.Ranking(0.2, 0, 0, 0.8),
    ],
)
def test_ranked_costs(solve, ranking):
    assert close(solve(m := fuzzy_costs(), ranking=ranking).objective, 1, 9, 10, 14)
    assert x(m) == pytest.approx([3, 1])


def test_the_most_cautious_costs(solve):
    assert close(solve(fuzzy_costs(), ranking=pf.Ranking(1, 0, 0, 0)).objective, 2, 6, 8, 10)


@pytest.mark.parametrize(
    ("alpha", "plan", "level"),
    [(0, (1.5, 1.5), 0.5), (0.2, (1.5, 1.5), 0.5), (0.4, (3, 1), 1), (1, (3, 1), 1)],
)
def test_the_two_ends_of_a_cut(solve, alpha, plan, level):
    pf.split_objective((m := fuzzy_costs()).z, cut=alpha)
    assert solve(m).satisfaction == pytest.approx(level)
    assert x(m) == pytest.approx(plan)


@pytest.mark.parametrize(
    ("objective", "rows", "plans"),
    [
        (
            YAGER1,
            "yager",
            [2.433192686, 0.2081575246, 2.241912799, 0.6357243319, 2.050632911, 1.063291139],
        ),
        (
            "yager",
            pf.Adamo(0.5),
            [1.922077922, 0.5714285714, 1.597402597, 1.285714286, 1.272727273, 2],
        ),
    ],
)
def test_everything_fuzzy_but_x(solve, objective, rows, plans):
    matrix = [
        [Trapezoid(0, 2, 2, 3.5), -Trapezoid(0, 1, 1, 4)],
        [Trapezoid(3, 5, 5, 6), Trapezoid(1.5, 2, 2, 3)],
    ]
    m = from_arrays([Trapezoid(1, 3, 4, 5), 1], matrix, [Trapezoid(2, 2, 2, 3), 12], pyo.Var)
    pf.soften(m.rows[0], Trapezoid(1, 2, 2, 3))
    pf.compare(m.z, objective)
    found = []
    for level in (0, 0.5, 1):
        solve(m, ranking=rows, satisfaction=level)
        found += x(m)
    assert found == pytest.approx(plans)
