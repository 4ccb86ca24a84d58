import pickle
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simplex_cases import (
    INF,
    assert_agrees_with_highs,
    at_most,
    beale,
    fuzzy_costs_example,
    fuzzy_variables_example,
    klee_minty,
    make_lp,
    random_lp,
    spreads,
    textbook,
    with_spreads,
)

from pyomo_fuzzy.arithmetic.exact import as_fraction
from pyomo_fuzzy.errors import ModelError, SolverError
from pyomo_fuzzy.native.fuzzy_simplex import FuzzySimplex
from pyomo_fuzzy.problem.fuzzy_lp import ExactLP, FuzzyLP
from pyomo_fuzzy.problem.lp import AT_LOWER, AT_UPPER, BASIC, LP
from pyomo_fuzzy.problem.protocol import Run


def traced(problem, exact=True, **settings):
    problem = FuzzyLP.from_crisp(problem) if isinstance(problem, LP) else problem
    return FuzzySimplex(exact=exact, trace=True, **settings).optimise(problem, Run())


def test_cycling_is_met_and_left_by_blands_rule():
    for exact in (True, False):
        trace = traced(beale(), exact).trace
        assert trace[6].basis == trace[0].basis
        assert [step.bland for step in trace[:7]] == [False] * 6 + [True]
        assert trace[-1].objective_rank == (F(-1, 20) if exact else pytest.approx(-0.05))


def test_without_a_trace_a_large_cube_is_quick_in_fractions():
    outcome = FuzzySimplex(exact=True).engine.solve(klee_minty(20), Run())
    assert outcome.x.tolist() == [0] * 19 + [5**20]


@pytest.mark.parametrize(("exact", "count"), [(True, 60), (False, 150)])
def test_traces_of_random_lps(exact, count):
    phases = set()
    for seed in range(count):
        problem = with_spreads(random_lp(seed, 7), seed)
        outcome = traced(problem, exact)
        assert_agrees_with_highs(problem.lp, outcome)
        steps, by_hand = outcome.trace, traced(problem, exact, pivot_by_pivot=True).trace
        assert len(steps) == outcome.iterations + 1
        assert [step.status for step in steps] == [None] * outcome.iterations + [outcome.status]
        for step, other in zip(steps, by_hand, strict=True):
            phases.add(step.phase)
            check_equations(problem.lp, step)
            for narrow, wide in zip(step.rhs + step.costs, other.rhs + other.costs, strict=True):
                assert (np.diff(wide.corners) - np.diff(narrow.corners) >= -1e-9).all()
            for shown in (step, other):
                ranks = [number.rank() for number in shown.rhs + shown.costs]
                assert ranks == pytest.approx(step.rhs_ranks + step.cost_ranks, abs=1e-9)
        objectives = [step.objective_rank for step in steps if step.phase == 2]
        assert (np.diff(objectives) <= 1e-9).all()
    assert phases == {1, 2}


def check_equations(lp, step):
    """The tableau is B⁻¹[A, ±I], and its point meets A·x ± slack = b."""
    lower, upper = lp.lower[lp.columns :], lp.upper[lp.columns :]
    full = np.hstack([lp.matrix.toarray(), np.diag(np.where(upper < INF, 1, -1))])
    basic = [step.columns.index(name) for name in step.basis]
    assert np.allclose(full[:, basic] @ np.array(step.rows, float).reshape(full.shape), full)
    rhs = np.where(upper < INF, upper, np.where(lower > -INF, lower, 0))
    assert np.allclose(full @ [float(value.rank()) for value in step.values], rhs)


def test_the_exact_engine_on_random_lps():
    engine = pickle.loads(pickle.dumps(FuzzySimplex(exact=True).engine))
    for seed in range(100):
        lp = random_lp(seed)
        assert_agrees_with_highs(lp, engine.solve(lp, Run()))


def test_a_first_phase_by_hand():
    """min 2x + 3y with x + y ≥ 4 and x − y = 1."""
    first, second, last = traced(make_lp([[1, 1], [1, -1]], [2, 3], [(4, INF), (1, 1)])).trace
    assert first.basis == ("surplus(row 0)", "artificial(row 1)")
    assert (first.rhs, first.infeasibility, first.ratios) == ((-4, 1), 5, (4, 1))
    assert first.infeasibility_row[:2] == (2, 0)
    assert (second.phase, second.infeasibility, second.entering) == (1, 3, "column 1")
    assert (last.phase, last.rhs, last.objective) == (2, (F(3, 2), F(5, 2)), F(19, 2))


def test_a_variable_that_meets_its_own_bound_needs_no_pivot():
    first, last = traced(make_lp([[1]], [-1], at_most(9), [(1, 3)])).trace
    assert (first.entering, first.leaving, first.pivot_row) == ("column 0", "column 0", None)
    assert (last.values, last.objective) == ((3, 6), -3)


def test_pivot_by_pivot_gives_the_point_of_the_column_generation_paper():
    rhs = [spreads(1, 3, 1, 1), spreads(6, 7, 3, 9), spreads(2, 3, 1, 3)]
    matrix, cost = [[-1, 1, 0], [-1, 2, 0], [0, 0, 1]], [F(1, 3), F(-2, 3), F(1, 3)]
    problem = textbook(matrix, cost, rhs, maximise=False, ranking="yager")
    outcome = traced(problem, pivot_by_pivot=True)
    assert outcome.trace[-1].values[:3] == (spreads(0, 5, 5, 11), spreads(1, 8, 6, 12), 0)
    method = FuzzySimplex(exact=True, trace=True, pivot_by_pivot=True)
    x2 = method.primal_shapes(problem, outcome.basis, np.array([1]))[0]
    assert tuple(x2) == (rhs[1] - rhs[0]).corners == traced(problem).trace[-1].values[1].corners


def test_pivot_by_pivot_widens_the_objective_of_the_fuzzy_costs_paper():
    last = traced(fuzzy_costs_example(), pivot_by_pivot=True).trace[-1]
    gamma = spreads(-12, 5, 19, 18, over=3)
    assert last.objective == spreads(12, 20, 4, 12) - F(6, 7) * gamma
    assert last.costs[2:] == (spreads(-2, 30, 30, 38, over=7), spreads(-5, 12, 18, 19, over=7))


def test_fractions_see_what_floats_cannot():
    lp = make_lp([[1, 1]], [-1, -1], at_most(1))
    crisp = FuzzyLP.from_crisp(lp)
    cost = np.array([[F(-1)] * 4, [-1 - F(1, 10**30)] * 4], dtype=object)
    data = ExactLP(np.array([[1, 1]], dtype=object), cost, crisp.offset, crisp.lower, crisp.upper)
    problem, method = replace(crisp, exact=data), FuzzySimplex(exact=True)
    assert method.optimise(problem, Run()).x.tolist() == [0, 1]
    for states, optimal in (
        ([AT_LOWER, BASIC, AT_UPPER], True),
        ([BASIC, AT_LOWER, AT_UPPER], False),
        ([BASIC, BASIC, AT_UPPER], False),
    ):
        assert method.is_exactly_optimal(problem, np.array(states, np.int8)) is optimal


@given(st.fractions(-1000, 1000, max_denominator=10**5))
def test_a_simple_fraction_comes_back_from_its_float(fraction):
    assert as_fraction(float(fraction)) == fraction


@given(st.floats(allow_nan=False))
def test_the_fraction_rounds_to_its_float(number):
    assert float(as_fraction(number)) == number


@pytest.mark.parametrize("text", ["0.1", "-0.123456789", "1234.567891", "1e-30", "2.5e-17", "1e23"])
def test_a_decimal_comes_back_from_its_float(text):
    assert as_fraction(float(text)) == as_fraction(np.float64(text)) == F(text)


def test_options_name_the_settings():
    problem = fuzzy_variables_example()
    assert len(FuzzySimplex().optimise(problem, Run(options={"trace": True})).trace) == 2
    with pytest.raises(SolverError, match="no option 'tracing'; it takes exact, trace"):
        FuzzySimplex().optimise(problem, Run(options={"tracing": True}))


@pytest.mark.parametrize("settings", [{"exact": "no"}, {"pivot_by_pivot": True}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(ModelError, match=next(iter(settings))):
        FuzzySimplex(**settings)


@pytest.mark.parametrize(("setting", "columns"), [("exact", 990), ("trace", 240)])
def test_a_large_tableau_is_refused(setting, columns):
    method = FuzzySimplex(**{setting: True})
    method.check_size(10, columns)
    lp = make_lp(np.ones((10, columns + 1)), np.ones(columns + 1), at_most(*range(10)))
    with pytest.raises(ModelError, match=f"without {setting}=True"):
        method.optimise(FuzzyLP.from_crisp(lp), Run())
