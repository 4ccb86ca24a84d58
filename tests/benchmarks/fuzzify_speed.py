"""`fuzzify` on 100,000 rows, beside Pyomo's `clone` of the same model.

The two alternate, and the least CPU time of the rounds counts.
"""

import gc
import sys
import time
import warnings
from functools import partial

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzy as pf

ROUNDS = 2
CASES = {
    "params": (True, {"params": {"demand": 0.1}}),
    "rhs": (False, {"rhs": 0.1}),
    "rhs of mutable parameters": (True, {"rhs": 0.1}),
    "rhs, costs and bounds": (False, {"rhs": 0.1, "costs": 0.1, "bounds": 0.1}),
    "matrix": (False, {"matrix": 0.1}),
    "rhs with big-Ms": (None, {"rhs": 0.1}),
    "matrix with big-Ms": (None, {"matrix": 0.1}),
}


def stock_plan(rows, mutable):
    """No two demands are alike."""
    demands = np.random.default_rng(0).uniform(50, 150, rows).tolist()
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(0, rows - 1)
    m.demand = pyo.Param(m.T, initialize=dict(enumerate(demands)), mutable=mutable)
    m.make, m.stock = pyo.Var(m.T, bounds=(0, 200)), pyo.Var(m.T, domain=pyo.NonNegativeReals)
    m.balance = pyo.Constraint(
        m.T, rule=lambda m, t: m.make[t] + 0.9 * m.stock[(t - 1) % rows] - m.stock[t] == m.demand[t]
    )
    m.cost = pyo.Objective(expr=sum((5 + t % 7) * m.make[t] + m.stock[t] for t in m.T))
    return m


def switched_plan(rows):
    """A big-M in every row."""
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(rows)
    m.make, m.on = pyo.Var(m.T, bounds=(0, 200)), pyo.Var(m.T, domain=pyo.Binary)
    m.lot = pyo.Constraint(m.T, rule=lambda m, t: m.make[t] >= 50 + t / rows - 1e6 * (1 - m.on[t]))
    m.cost = pyo.Objective(expr=sum(m.make[t] - 60 * m.on[t] for t in m.T))
    return m


def seconds(function):
    gc.collect()
    start = time.process_time()
    kept = function()
    spent = time.process_time() - start
    del kept
    return spent


def main(rows=100_000):
    warnings.filterwarnings("ignore", "the big-M")
    for name, (mutable, arguments) in CASES.items():
        model = switched_plan(rows) if mutable is None else stock_plan(rows, mutable)
        ways = model.clone, partial(pf.fuzzify, model, **arguments)
        clone, fuzzify = np.min([[seconds(way) for way in ways] for _ in range(ROUNDS)], axis=0)
        print(f"{name}: clone {clone:.2f} s, fuzzify {fuzzify:.2f} s, ratio {fuzzify / clone:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
