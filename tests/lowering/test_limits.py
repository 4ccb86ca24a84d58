"""Limits on the components of ranked variables."""

import numpy as np
import pyomo.environ as pyo
import pytest
from helpers import HOURS, around, close, from_arrays, one_row, plan, same
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import pyomo_fuzzy as pf

seeds = st.integers(0, 10**6)
PARTS = {
    "support_lo": (1, 0, 0, 0),
    "core_lo": (0, 1, 0, 0),
    "core_hi": (0, 0, 1, 0),
    "support_hi": (0, 0, 0, 1),
    "left_spread": (-1, 1, 0, 0),
    "right_spread": (0, 0, -1, 1),
}


def random_model(rng, **options):
    matrix, sides = rng.uniform(0.2, 2, (3, 3)) + 3 * np.eye(3), rng.uniform(5, 8, 3)
    return from_arrays(rng.uniform(2, 3, 3), matrix, [around(rng, b, 9) for b in sides], **options)


def nearest_distance(target, weights, limit):
    """The least Σ|corner − target| at the same rank, in order, with weights·corners ≤ limit."""
    rows = np.vstack([weights, -np.diff(np.eye(4), axis=0)])
    room = np.r_[limit, 0, 0, 0] - rows @ target
    return linprog(np.ones(8), np.hstack([rows, -rows]), room, [[1] * 4 + [-1] * 4], [0]).fun


@given(
    seeds,
    st.sampled_from(list(PARTS)),
    st.sampled_from([1, -1]),
    st.sampled_from(["auto", "components"]),
)
def test_a_broken_limit_gives_the_nearest_shape(seed, part, sign, form):
    m = random_model(np.random.default_rng(seed))
    pf.solve(m)
    before = plan(m)
    j = int(np.argmax(before[:, 3] - before[:, 0]))
    weights = sign * np.array(PARTS[part])
    shift = 0.3 * min(np.diff(before[j]).min(), abs(before[j] - before[j].mean()).min())
    limit = weights @ before[j] - shift
    m.limit = pyo.Constraint(expr=sign * getattr(m.x[j], part) <= limit)
    pf.solve(m, form=form, cross_check=True)
    after = plan(m)
    assert weights @ after[j] <= limit + 1e-9 and same(after.mean(1), before.mean(1))
    assert abs(after - before).sum() == pytest.approx(
        nearest_distance(before[j], weights, limit), abs=1e-7
    )
    pf.solve(m, "fuzzy_simplex")
    assert same(plan(m), after)


@given(seeds, st.sampled_from(list(PARTS)), st.sampled_from([0, 1]))
def test_a_limit_that_is_met_changes_nothing(seed, part, room):
    m = random_model(np.random.default_rng(seed))
    pf.solve(m)
    before, total = plan(m), m.x[0] - 2 * m.x[1]
    value = np.dot(PARTS[part], (pf.fuzzy_value(m.x[0]) - 2 * pf.fuzzy_value(m.x[1])).corners)
    m.limit = pyo.Constraint(expr=getattr(pf, part)(total) <= value + room)
    assert pf.solve(m, cross_check=True).reading == "ranked"
    assert same(plan(m), before, 1e-9)


@given(seeds, st.booleans())
def test_nonnegative_and_triangular(seed, triangular):
    shape = "triangular" if triangular else "trapezoidal"
    m = random_model(np.random.default_rng(seed), nonnegative=True, shape=shape)
    free = random_model(np.random.default_rng(seed))
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(
        pf.solve(free).objective_rank
    )
    shapes = plan(m)
    assert (shapes >= 0).all() and same(shapes.mean(1), plan(free).mean(1))
    assert not triangular or (shapes[:, 1] == shapes[:, 2]).all()


def test_a_limit_can_move_the_rank():
    m = one_row()
    m.top = pyo.Constraint(expr=m.x.support_hi <= 3)
    result = pf.solve(m, cross_check=True)
    assert close(pf.fuzzy_value(m.x), 3) and close(result.dual(m.top), 1)
    assert close(result.slack(m.top), 0)
    with pytest.raises(pf.FuzzyError, match='form="auto"'):
        pf.solve(m, form="rank")


def test_a_shape_that_the_objective_decides_is_kept():
    m = one_row()
    m.z.expr = m.x - m.x.right_spread
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(3.5)
    shape = pf.fuzzy_value(m.x)
    assert shape.spreads[3] == 0
    distance = abs(np.array(shape.corners) - HOURS.corners).sum()
    assert distance == pytest.approx(
        nearest_distance(np.array(HOURS.corners), PARTS["right_spread"], 0)
    )


def test_the_worst_case_of_a_whole_expression():
    m = from_arrays([1, 1], [[1, 0], [0, 1]], [4, 4], pyo.Var)
    m.budget = pyo.Constraint(
        expr=pf.support_hi(HOURS * m.x[0] + pf.Triangle(1, 2, 3) * m.x[1]) <= 19
    )
    assert pf.solve(m, cross_check=True).objective_rank == pytest.approx(5)
    assert pyo.value(m.budget.body) == pytest.approx(19)


def test_a_spread_that_grows_without_end_is_named():
    m = one_row()
    m.z.expr = m.x.support_hi
    with pytest.raises(pf.NoSolutionError, match=r"unbounded.*x\.(left|right)_spread"):
        pf.solve(m)


def test_only_the_variables_concerned_get_four_columns():
    m = random_model(np.random.default_rng(0))
    m.limit = pyo.Constraint(expr=m.x[1].left_spread <= 1)
    crisp = pyo.TransformationFactory("fuzzy.lower").create_using(m, form="auto")
    assert len(crisp.x) == 2 + 4
