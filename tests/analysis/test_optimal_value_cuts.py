import math

import pyomo.environ as pyo
import pytest
from scenario_oracle import random_case

import pyomo_fuzzy as pf

EVERYWHERE = ("rhs", "bound", "cost", "matrix")
SEEDS = range(12)


def ends(case, alpha, **options):
    """The best and the worst end, of the package and of the corners."""
    cut = pf.optimal_value_cuts(case.model(), [alpha], **options)[alpha]
    optima, order = case.optima(case.grid(alpha)), -1 if case.maximise else 1
    return cut[::order], (optima.min(), optima.max())[::order]


@pytest.mark.parametrize("alpha", [0, 0.6])
def test_inequalities_on_signed_variables_match_the_corners(alpha):
    for seed in SEEDS:
        found, expected = ends(random_case(seed, EVERYWHERE, inputs=5, spread=0.8), alpha)
        assert found == pytest.approx(expected), seed


def test_the_best_end_with_free_variables_is_at_a_corner():
    for seed in SEEDS:
        found, expected = ends(random_case(seed, EVERYWHERE, inputs=4, free=True), 0)
        assert found[0] == pytest.approx(expected[0]), seed


@pytest.mark.parametrize(
    "kind",
    [
        {"places": EVERYWHERE, "equalities": 1},
        {"places": ("rhs", "matrix"), "equalities": 2},
        {"places": ("rhs", "bound"), "shared": True},
        {"places": ("rhs", "bound"), "shared": True, "equalities": 1, "free": True},
    ],
)
def test_the_worst_end_with_equalities_or_shared_parameters_is_at_a_corner(kind):
    for seed in SEEDS:
        found, expected = ends(random_case(seed, **kind), 0.2)
        assert found[1] == pytest.approx(expected[1]), seed


def one_variable(number, domain=pyo.Reals, sense=pyo.maximize):
    m = pyo.ConcreteModel()
    m.p = pf.FuzzyParam(initialize=number)
    m.x = pyo.Var(domain=domain)
    m.goal = pyo.Objective(expr=m.x, sense=sense)
    return m


def test_a_shared_parameter_can_be_best_inside_its_cut():
    m = one_variable(pf.Triangle(1, 4, 8))
    m.rising, m.falling = pyo.Constraint(expr=m.x <= m.p), pyo.Constraint(expr=m.x <= 10 - m.p)
    assert pf.optimal_value_cuts(m) == {0: (1, 5), 0.5: (2.5, 5), 1: (4, 4)}
    assert m.x.value is None


def test_a_free_variable_can_be_worst_inside_a_cut():
    m = one_variable(pf.Triangle(-1, 0.5, 1), sense=pyo.minimize)
    m.x.bounds = -5, 5
    m.goal.expr = m.p * m.x
    assert pf.optimal_value_cuts(m, [0]) == {0: (-5, 0)}


def test_an_equality_can_be_feasible_only_inside_a_cut():
    m = one_variable(pf.Triangle(0, 3, 10))
    m.x.bounds = 2, 4
    m.same = pyo.Constraint(expr=m.x == m.p)
    assert pf.optimal_value_cuts(m, [0, 1]) == {0: (-math.inf, 4), 1: (3, 3)}


def test_a_coefficient_that_reaches_zero_leaves_no_finite_optimum():
    m = one_variable(pf.Triangle(0, 2, 4), pyo.NonNegativeReals)
    m.limit = pyo.Constraint(expr=m.p * m.x <= 8)
    assert pf.optimal_value_cuts(m, [0, 0.5]) == {0: (2, math.inf), 0.5: (pytest.approx(8 / 3), 8)}


def test_integers_are_exact_also_where_an_input_pushes_both_ways():
    m = one_variable(pf.Triangle(2.5, 4, 7.9), pyo.NonNegativeIntegers)
    m.limit = pyo.Constraint(expr=m.x <= m.p)
    assert pf.optimal_value_cuts(m, [0]) == {0: (2, 7)}
    m.other = pyo.Constraint(expr=m.x <= 11 - m.p)
    assert pf.optimal_value_cuts(m, [0]) == {0: (2, 5)}


def many_equalities(capacity):
    m = pyo.ConcreteModel()
    m.J = pyo.RangeSet(30)
    m.demand = pf.FuzzyParam(m.J, initialize=pf.Triangle(1, 2, 4))
    m.cheap, m.dear = (pyo.Var(m.J, domain=pyo.NonNegativeReals) for _ in range(2))
    m.meet = pyo.Constraint(m.J, rule=lambda m, j: m.cheap[j] + m.dear[j] == m.demand[j])
    m.limit = pyo.Constraint(expr=sum(m.cheap.values()) <= capacity)
    m.cost = pyo.Objective(expr=sum((-1) ** j * m.cheap[j] + 5 * m.dear[j] for j in m.J))
    return m


def test_a_stable_basis_spares_the_corners():
    assert pf.optimal_value_cuts(many_equalities(200), [0]) == {0: (-45, 45)}
    # At worst all demands are 4: 60 units earn 1, 40 cost 1, and the 20 over the capacity cost 5.
    assert pf.optimal_value_cuts(many_equalities(100), [0]) == {0: pytest.approx((-45, 80))}
    assert pf.optimal_value_cuts(many_equalities(100), [0.5]) == {0.5: (-22.5, 22.5)}


def test_a_stable_basis_spares_the_signs_of_free_variables():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(20), bounds=(-1, 2))
    m.c = pf.FuzzyParam(range(20), initialize=pf.Triangle(1, 2, 4))
    m.cost = pyo.Objective(expr=sum(m.c[j] * m.x[j] for j in m.x))
    assert pf.optimal_value_cuts(m, [0]) == {0: (-80, -20)}


def test_a_fixed_fuzzy_variable_is_an_input():
    m = one_variable(5)
    m.y = pf.FuzzyVar()
    m.y.fix(pf.Triangle(1, 2, 4))
    m.limit = pyo.Constraint(expr=m.x + m.y <= m.p)
    assert pf.optimal_value_cuts(m, [0]) == {0: (1, 4)}


def test_soft_rows_need_a_level():
    m = one_variable(pf.Triangle(2, 4, 8))
    m.limit = pyo.Constraint(expr=m.x <= m.p)
    pf.soften(m.limit, 2)
    with pytest.raises(pf.ModelError, match="give satisfaction="):
        pf.optimal_value_cuts(m)
    assert pf.optimal_value_cuts(m, [0], satisfaction=0.5) == {0: (3, 9)}


def test_what_has_no_range_is_refused_by_name():
    m = one_variable(pf.Triangle(1, 2, 3))
    m.limit = pyo.Constraint(expr=m.x <= m.p)
    with pytest.raises(pf.ModelError, match="gap must be a share"):
        pf.optimal_value_cuts(m, gap=5)
    with pytest.raises(pf.ModelError, match=r"each alpha .* 1\.5"):
        pf.optimal_value_cuts(m, [1.5])
    m.y = pf.FuzzyVar()
    m.limit.set_value(m.y.support_hi + m.x <= 3)
    with pytest.raises(pf.ModelError, match="shape of y"):
        pf.optimal_value_cuts(m)
    m.second = pyo.Objective(expr=m.x)
    with pytest.raises(pf.ModelError, match="goal, second are active"):
        pf.optimal_value_cuts(m)


def test_comparisons_play_no_part():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.row = pyo.Constraint(expr=m.x <= pf.Triangle(1, 2, 4))
    m.z = pyo.Objective(expr=pf.Triangle(1, 2, 3) * m.x, sense=pyo.maximize)
    pf.compare(m.row, pf.Necessity(1))
    pf.compare(m.z, pf.Necessity(1))
    assert pf.optimal_value_cuts(m, [0]) == {0: (1, 12)}
