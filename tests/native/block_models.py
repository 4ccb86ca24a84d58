"""Seeded random block-angular fuzzy models, and the check of a method against the default one."""

import numpy as np
import pyomo.environ as pyo
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import pyomo_fuzzy as pf


def block_model(seed, blocks=3, links=2):
    """A model with the constraints `own`, by blocks, and `link`.

    Small whole numbers make most of them degenerate. Variables are bounded, free or fixed, and
    rows one-sided, ranged or equalities. Some seeds are infeasible, and some unbounded. Odd seeds
    maximise, and every third has fuzzy costs.
    """
    random = np.random.default_rng(seed)
    parts = [random.integers(-2, 4, random.integers(1, 5, 2)) for _ in range(blocks)]
    own = block_diag(*parts, np.zeros((0, 2)))
    # The last variable but one is in no block, and the last, which is fixed, is in them all.
    own[:, -1] = random.integers(-1, 2, len(own))
    matrix = np.vstack([own, random.integers(-2, 4, (links, own.shape[1]))])
    rows, n = matrix.shape
    inside = random.integers(0, 4, n)
    activity = matrix @ inside + (random.integers(-6, 7, rows) if seed % 5 == 0 else 0)

    def about(rank):
        """Lopsided, but of this rank by Yager."""
        return pf.Trapezoid(*(rank + random.integers(3) * np.array([-0.75, 0, 0.25, 0.5])).tolist())

    def bounds(value, kind):
        lower, upper = about(value - random.integers(3)), about(value + random.integers(3))
        return (None if kind in "uf" else lower, None if kind in "lf" else upper)

    def row(m, i):
        kind = random.choice(list("lube"), p=[0.2, 0.5, 0.15, 0.15])
        body = sum(float(a) * m.x[j] for j, a in enumerate(matrix[i]) if a or j == n - 1)
        lower, upper = bounds(activity[i], kind)
        return body == about(activity[i]) if kind == "e" else (lower, body, upper)

    m = pyo.ConcreteModel()
    kinds = random.choice(list("lubf"), n, p=[0.5, 0.05, 0.35, 0.1])
    m.x = pf.FuzzyVar(range(n), bounds=lambda m, j: bounds(inside[j], kinds[j]))
    m.x[n - 1].fix(about(inside[-1]))
    m.own = pyo.Constraint(range(len(own)), rule=row)
    m.link = pyo.Constraint(range(len(own), rows), rule=row)
    costs = map(float if seed % 3 else about, random.integers(-3, 4, n))
    m.z = pyo.Objective(
        expr=1.5 + sum(cost * m.x[j] for j, cost in enumerate(costs)),
        sense=pyo.maximize if seed % 2 else pyo.minimize,
    )
    return m


def corners(model, result):
    """Every variable, dual and slack of an answer, and its objective."""
    numbers = [result.value(x) for x in model.component_data_objects(pyo.Var)]
    for row in model.component_data_objects(pyo.Constraint, active=True):
        numbers += [result.dual(row), result.slack(row)]
    return np.array([number.corners for number in [*numbers, result.objective]], float)


def solve_as_default_does(model, method, **settings):
    """Solve with `method`, and insist on the default solver's status and corners."""
    expected = pf.solve(model, raise_on_failure=False, **settings)
    result = pf.solve(model, method, raise_on_failure=False, **settings)
    assert result.status == expected.status, result.message
    if expected.status == "optimal":
        assert_allclose(corners(model, result), corners(model, expected), rtol=1e-7, atol=1e-7)
    return result
