"""Seeded random block-angular LPs with fuzzy bounds, as arrays and as Pyomo models."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pyomo_fuzzy.problem.fuzzy_lp import FuzzyLP
from pyomo_fuzzy.problem.lp import LP


def block_problem(seed, blocks=3, links=2):
    """A fuzzy LP and the positions of its linking constraints, which are its last rows.

    Small whole numbers make most of them degenerate. Columns are bounded, free or fixed, and
    rows one-sided, ranged or equalities. Some seeds are infeasible, and some unbounded.
    """
    random = np.random.default_rng(seed)
    parts = [random.integers(-2, 4, random.integers(1, 5, 2)) for _ in range(blocks)]
    own = sparse.block_diag([*parts, np.zeros((0, 2))]).toarray()
    # The last column but one is in no block, and the last, which is fixed, is in them all.
    own[:, -1] = random.integers(-1, 2, len(own))
    n = own.shape[1]
    matrix = np.vstack([own, random.integers(-2, 4, (links, n))]).astype(float)
    m = len(matrix)

    inside = random.integers(0, 4, n)
    values = np.concatenate([inside, matrix @ inside])
    if seed % 5 == 0:
        values[n:] += random.integers(-6, 7, m)
    lower, upper = values - random.integers(0, 3, n + m), values + random.integers(0, 3, n + m)
    kind = np.concatenate(
        [
            random.choice(["lower", "upper", "both", "free"], n, p=[0.5, 0.05, 0.35, 0.1]),
            random.choice(["lower", "upper", "both", "equal"], m, p=[0.2, 0.5, 0.15, 0.15]),
        ]
    )
    kind[n - 1] = "equal"
    lower[kind == "equal"] = upper[kind == "equal"] = values[kind == "equal"]
    lower[np.isin(kind, ["upper", "free"])] = -np.inf
    upper[np.isin(kind, ["lower", "free"])] = np.inf

    lp = LP(sparse.csr_array(matrix), random.integers(-3, 4, n).astype(float), lower, upper, 1.5)
    # Lopsided, but of Yager's rank 0.
    spread = random.integers(0, 3, (n + m, 1)) * np.array([-0.75, 0.0, 0.25, 0.5])
    problem = replace(
        FuzzyLP.from_crisp(lp),
        lower=lower[:, None] + spread,
        upper=upper[:, None] + spread,
        constraint=np.arange(m),
    )
    return problem, np.arange(m - links, m)


def from_rows(cost, rows, right, maximise=False):
    """Optimise cost·x subject to rows·x ≤ right and x ≥ 0, with names x1, … and r1, …."""
    n, m = len(cost), len(rows)
    cost = np.array(cost, float) * (-1 if maximise else 1)
    upper = np.vstack([np.full((n, 4), np.inf), np.array([b.corners for b in right], float)])
    lower = np.concatenate([np.zeros(n), np.full(m, -np.inf)])
    lp = LP(sparse.csr_array(np.array(rows, float)), cost, lower, upper.mean(axis=1))
    return replace(
        FuzzyLP.from_crisp(lp),
        upper=upper,
        name=lambda k: f"x{k + 1}" if k < n else f"r{k - n + 1}",
        constraint=np.arange(m),
        maximise=maximise,
    )


def assert_same_outcome(lp, outcome, expected):
    """The same status as an independent solver's; at an optimum, feasible and as cheap."""
    assert outcome.status == expected.status
    if expected.status == "optimal":
        values = lp.entries(outcome.x)
        assert (values >= lp.lower - 1e-7).all() and (values <= lp.upper + 1e-7).all()
        np.testing.assert_allclose(lp.cost @ outcome.x, lp.cost @ expected.x, rtol=1e-8, atol=1e-8)
