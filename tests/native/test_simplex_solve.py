import itertools
import re
import signal
from fractions import Fraction as F
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
import scipy.optimize
from simplex_cases import (
    INF,
    at_most,
    beale,
    by_highs,
    klee_minty,
    make_lp,
    random_lp,
    rescaled,
    spreads,
    with_spreads,
)
from simplex_models import as_model, fuzzy_costs_model, fuzzy_variables_model

import pyomo_fuzzy as pf
from pyomo_fuzzy.native import progress

METHODS = {
    "floats": pf.FuzzySimplex(),
    "fractions": pf.FuzzySimplex(exact=True),
    "traced floats": pf.FuzzySimplex(trace=True),
    "traced fractions": pf.FuzzySimplex(exact=True, trace=True),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def table(numbers):
    return np.array([number.corners for number in numbers.values()], float).reshape(-1, 4)


def assert_same(found, expected):
    assert table(found) == pytest.approx(table(expected), rel=1e-8, abs=1e-8)


@each_method
def test_the_papers_answers(method):
    m = fuzzy_variables_model()
    result = pf.solve(m, method, ranking="maleki", cross_check=True)
    assert_same(result.value(m.x), {1: spreads(0, 0, 0, 0), 2: spreads(2, 4, 1, 3)})
    assert result.objective_rank == pytest.approx(28) and result.cross_check.agrees
    result = pf.solve(fuzzy_costs_model(), method, ranking="maleki")
    assert_same(result.objectives, {"profit": spreads(90, 148, 32, 90, over=7)})
    assert (result.trace is not None) == method.trace


@each_method
@pytest.mark.parametrize(("lp", "minimum"), [(beale(), F(-1, 20)), (klee_minty(6), -(5**6))])
def test_beale_and_klee_minty(method, lp, minimum):
    found = pf.solve(as_model(lp), method).objective_rank
    assert found == (minimum if method.exact else pytest.approx(float(minimum), rel=1e-12))


def test_a_cube_with_a_million_vertices():
    result = pf.solve(as_model(klee_minty(20)), "fuzzy_simplex", options={"iteration_limit": 100})
    assert result.objective_rank == pytest.approx(-(5.0**20))


@each_method
def test_redundant_equalities(method):
    """A balanced transport model with one row stated twice. Its best plan costs 3 + 4 + 3."""
    matrix = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1], [2, 2, 0, 0]]
    lp = make_lp(matrix, [1, 2, 4, 1], [(b, b) for b in (5, 3, 3, 5, 10)])
    m = as_model(with_spreads(lp, 0, share=1))
    result = pf.solve(m, method)
    assert result.objective_rank == pytest.approx(10) and result.tie_broken
    assert_same(result.value(m.x), pf.solve(m, "highs").value(m.x))


@each_method
def test_rows_and_columns_in_units_from_a_millionth_to_a_million(method):
    lp = make_lp([[2, 3], [5, 4]], [-7.25, -9], at_most(6, 10))
    for seed in range(10):
        found = pf.solve(as_model(rescaled(lp, seed, decades=6)), method).objective_rank
        assert float(found) == pytest.approx(-267 / 14, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "most", "count"), [(n, 6, 40) for n in METHODS] + [("floats", 25, 60)]
)
def test_random_fuzzy_lps_agree_with_highs_corner_for_corner(name, most, count):
    statuses, ties = set(), set()
    for seed in range(count):
        if not (lp := random_lp(seed, most)).columns:
            continue
        m = as_model(with_spreads(lp, seed))
        result, (status, minimum) = pf.solve(m, METHODS[name], raise_on_failure=False), by_highs(lp)
        assert result.status == status
        statuses.add(status)
        if status == "optimal":
            theirs = pf.solve(m, "highs")
            assert float(result.objective_rank) == pytest.approx(minimum, abs=1e-8)
            assert result.tie_broken
            assert_same(result.value(m.x), theirs.value(m.x))
            assert_same(result.dual(m.rows), theirs.dual(m.rows))
            assert_same(result.reduced_cost(m.x), theirs.reduced_cost(m.x))
            ties.add(theirs.is_unique)
    assert statuses == {"optimal", "infeasible", "unbounded"} and ties == {True, False}


def test_fractions_tell_costs_apart_that_floats_cannot():
    for dearer in (1, 2):
        m = pyo.ConcreteModel()
        m.x = pf.FuzzyVar([1, 2], bounds=(0, None))
        m.cost = pyo.Objective(expr=sum((1 + F(j == dearer, 10**30)) * m.x[j] for j in m.x))
        m.need = pyo.Constraint(expr=3 * m.x[1] + 3 * m.x[2] >= pf.Triangle(0.1, 0.2, 0.3))
        values = pf.solve(m, METHODS["fractions"]).value(m.x)
        assert values == {dearer: 0, 3 - dearer: pf.Triangle(F(1, 30), F(1, 15), F(1, 10))}


@each_method
def test_the_causes_of_infeasibility_and_unboundedness_are_named(method):
    m = fuzzy_variables_model()
    m.order = pyo.Constraint(expr=m.x[2] >= pf.Triangle(4, 5, 6))
    result = pf.solve(m, method, raise_on_failure=False, cross_check=True)
    assert (result.status, set(result.culprits)) == ("infeasible", {"labour", "order", "x[1]"})
    m.labour.deactivate()
    m.x[1].setub(9)
    result = pf.solve(m, method, raise_on_failure=False, cross_check=True)
    assert (result.status, result.culprits) == ("unbounded", ("x[2]",))
    assert result.cross_check.agrees and m.x[2].value is None


@each_method
def test_no_other_solver_is_ever_called(method, monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("another solver was called")

    monkeypatch.setattr(highspy.Highs, "__init__", refuse)
    for name in ("linprog", "milp"):
        monkeypatch.setattr(scipy.optimize, name, refuse)
    with pytest.raises(AssertionError, match="another solver"):
        pf.solve(fuzzy_variables_model(), "highs")

    m = fuzzy_variables_model()
    m.profit.set_value(3 * m.x[1] + m.x[2])
    result = pf.solve(m, method, form="components")
    assert (result.ties, len(result.alternatives()), result.dual(m.labour)) == ("plan", 2, 1)
    m.narrow = pyo.Constraint(expr=m.x[1].left_spread + m.x[2].left_spread <= 0.1)
    pf.soften(m.labour, 2)
    assert pf.solve(m, method, satisfaction=pf.Werners()).satisfaction == pytest.approx(0.5)
    for rows, status in ([(-INF, 1), (2, INF)], "infeasible"), (at_most(1, 2), "unbounded"):
        result = pf.solve(
            as_model(make_lp([[1, -1]] * 2, [-1, -1], rows)), method, raise_on_failure=False
        )
        assert result.status == status and result.culprits


def test_integers_are_refused_by_name():
    m = fuzzy_costs_model()
    m.x[2].domain = pyo.NonNegativeIntegers
    with pytest.raises(pf.ModelError, match=r"x\[2\] must be whole"):
        pf.solve(m, "fuzzy_simplex")


def long_model():
    """Each of its twelve columns needs a pivot."""
    return as_model(make_lp(np.eye(12) + 0.01, -np.ones(12), at_most(*[1] * 12)))


def on_each_tick(monkeypatch, reading):
    """Give the simplex a clock whose reading is a function of how often it has been read."""
    ticks = itertools.count()
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: reading(next(ticks))))


@each_method
def test_tee_shows_progress_once_a_second(method, capsys, monkeypatch):
    on_each_tick(monkeypatch, lambda tick: tick / 4)
    pf.solve(long_model(), method)
    assert capsys.readouterr().out == ""
    pf.solve(long_model(), method, tee=True)
    lines = capsys.readouterr().out.splitlines()
    counts = [int(re.search(r"iteration +(\d+)", line)[1]) for line in lines]
    assert counts == sorted(counts) and 4 <= len(set(counts)) <= 6 and counts[-1] == 12
    assert lines[-1].endswith("optimal")


@each_method
def test_the_time_limit_ends_a_solve_midway(method, monkeypatch):
    on_each_tick(monkeypatch, lambda tick: 0 if tick < 6 else INF)
    m = long_model()
    with pytest.raises(pf.NoSolutionError, match="time limit") as error:
        pf.solve(m, method, time_limit=1000)
    result = error.value.result
    assert result.status == "limit" and m.x[0].value is None
    assert not method.trace or 1 < len(result.trace) < 12


@each_method
def test_ctrl_c_leaves_the_model_as_it_was(method, monkeypatch):
    m = long_model()
    before = pf.solve(m, method).value(m.x)
    m.rows[1].set_value(m.x[0] <= 0.5)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            on_each_tick(patch, lambda tick: signal.raise_signal(signal.SIGINT) if tick == 6 else 0)
            pf.solve(m, method)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert_same({j: pf.fuzzy_value(m.x[j]) for j in m.x}, before)
    assert pf.solve(m, method).value(m.x[0]).rank() == pytest.approx(0.5)
