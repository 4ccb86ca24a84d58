"""The active-set method: the paper's three examples, and random models beside HiGHS."""

import numpy as np
import paper_active_set
import pyomo.environ as pyo
import pytest
from block_models import block_model, solve_as_default_does
from helpers import around, close, from_arrays, one_row

import pyomo_fuzzy as pf

T = pf.Triangle
OPTIMA_OF_4_1 = [
    [T(4.5, 5, 5.5), T(9, 12, 15), T(-109 / 48, 1, 205 / 48)],
    [T(5, 6, 7), T(-7, 0, 7), T(6, 12, 18)],
    [T(67 / 12, 6, 77 / 12), T(0, 0, 0), T(551 / 48, 12, 601 / 48)],
]
ORDERS = pytest.mark.parametrize("order", ["ascending", "descending"])
ALL_WAYS = pytest.mark.parametrize(
    ("solver", "form"),
    [("highs", "rank"), ("highs", "components"), ("fuzzy_simplex", "auto"), ("active_set", "auto")],
)


def rounded(numbers):
    return tuple(round(corner, 8) + 0.0 for number in numbers for corner in number.corners)


def traced(example, **settings):
    model = paper_active_set.build(example)
    return model, pf.solve(model, pf.ActiveSet(trace=True, **settings), cross_check=True)


@ALL_WAYS
def test_example_4_1_has_exactly_three_optimal_bases(solver, form):
    m = paper_active_set.build("4.1")
    result = pf.solve(m, solver, form=form)
    found = [rounded(other.value(m.x).values()) for other in result.alternatives(10)]
    assert sorted(found) == sorted(map(rounded, OPTIMA_OF_4_1))
    assert result.ties == "plan" and result.objective_rank == pytest.approx(18)
    assert close(result.dual_objective, 139 / 8, 18, 149 / 8)
    assert [y.rank() for y in result.dual(m.row).values()] == pytest.approx([1 / 16, 1 / 16, 0, 0])


@ALL_WAYS
def test_example_4_2(solver, form):
    m = paper_active_set.build("4.2")
    result = pf.solve(m, solver, form=form, cross_check=True)
    expected = [T(3815, 4590, 5365), T(2930, 3800, 4670), T(4595, 5125, 5655)]
    assert all(close(x, e / 683) for x, e in zip(result.value(m.x).values(), expected, strict=True))
    assert all(close(result.dual(m.row[i]), w / 683) for i, w in [(4, 71), (8, 51), (9, 19)])
    assert close(result.dual_objective, T(12810, 13515, 14220) / 683) and result.is_unique


@ALL_WAYS
def test_example_4_3(solver, form):
    m = paper_active_set.build("4.3")
    result = pf.solve(m, solver, form=form, cross_check=True)
    assert rounded(result.value(m.x).values()) == rounded(
        [T(23, 40, 57), T(35, 60, 85), T(0, 0, 0)]
    )
    assert close(result.objective, 58, 100, 142) and close(result.reduced_cost(m.x[3]), -7.6)


def test_the_trace_of_4_1_shows_the_second_optimum():
    _, result = traced("4.1")
    first, second = result.trace
    assert (first.kind, second.kind) == ("selection", "second optimum")
    assert [rounded(step.x.values()) for step in result.trace] == [*map(rounded, OPTIMA_OF_4_1[:2])]
    assert first.multipliers == pytest.approx({"row[1]": 1 / 16, "row[2]": 1 / 16, "row[4]": 0})
    assert result.details.verdict == "not unique" and close(second.objective, 4, 18, 32)


@ORDERS
def test_the_multipliers_and_indices_of_4_2(order):
    details = traced("4.2", order=order)[1].details
    expected = {"row[4]": 71 / 683, "row[8]": 51 / 683, "row[9]": 19 / 683}
    assert details.multipliers == pytest.approx(expected) and details.verdict == "unique"
    index = [dict(details.index)[f"row[{i}]"] for i in (1, 2, 3, 7)]
    assert index == pytest.approx([1.159, 0.617, 0.640, 0.773], abs=5e-4)


@ORDERS
def test_rule_2_replaces_a_dependent_row_in_4_3(order):
    _, result = traced("4.3", order=order)
    assert result.trace[0].dependent == ("row[2]",) and "rule 2 replaces" in str(result.trace)
    assert result.details.multipliers == pytest.approx({"row[2]": 0.8, "row[3]": 3.4, "x[3]": 7.6})


def test_the_first_phase_takes_over_and_says_so():
    _, result = traced("4.3", tries=1)
    assert any("first phase" in step.note for step in result.trace) and result.details.tries == 1
    assert close(result.objective, 58, 100, 142)


@pytest.mark.parametrize(
    ("order", "tries"), [("ascending", 20), ("descending", 20), ("ascending", 0)]
)
def test_random_models_agree_with_the_default(order, tries):
    method = pf.ActiveSet(order=order, tries=tries)
    statuses = {solve_as_default_does(block_model(seed), method).status for seed in range(60)}
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_no_set_is_selected_twice():
    guarded = 0
    for seed in range(60):
        result = pf.solve(block_model(seed), pf.ActiveSet(trace=True), raise_on_failure=False)
        selections = [step for step in result.trace if step.kind == "selection"]
        # Names do not tell the two sides of a ranged row apart.
        visits = [step._visit for step in selections]
        seen = [frozenset(zip(visit.members, visit.sides, strict=True)) for visit in visits]
        assert len(set(seen)) == len(seen)
        guarded += any(step.repeating for step in selections)
    assert guarded


def test_many_rows_and_few_variables():
    rng = np.random.default_rng(0)
    sides = [around(rng, value) for value in rng.uniform(10, 11, 1500)]
    model = from_arrays(rng.uniform(1, 2, 6), rng.normal(0.3, 1, (1500, 6)), sides)
    assert solve_as_default_does(model, "active_set").status == "optimal"


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"options": {"iteration_limit": 1}}])
def test_a_limit_is_a_status(limit):
    m = paper_active_set.build("4.3")
    assert pf.solve(m, "active_set", raise_on_failure=False, **limit).status == "limit"
    assert m.x[1].value is None


def test_bad_input_is_refused_by_name():
    with pytest.raises(pf.FuzzyError, match="x must be whole"):
        pf.solve(one_row(pyo.Var, domain=pyo.Integers), "active_set")
    with pytest.raises(pf.FuzzyError, match="order is 'up'"):
        pf.ActiveSet(order="up")
    with pytest.raises(pf.FuzzyError, match="no option 'presolve'"):
        pf.solve(one_row(), "active_set", options={"presolve": "off"})
