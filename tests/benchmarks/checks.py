"""The gate's share of a solve, and the growth of the tie-break with redundant equalities."""

import cProfile
import pstats
import time

import pyomo.environ as pyo
from large_models import production, transport

import pyomo_fuzzy as pf


def redundant(blocks):
    m, every = pyo.ConcreteModel(), range(blocks)
    m.x = pf.FuzzyVar(every, "abc", domain=pyo.NonNegativeReals)
    m.sum = pyo.Constraint(
        every, [1, 3], rule=lambda m, b, k: k * m.x[b, "a"] + k * m.x[b, "b"] == k * m.x[b, "c"]
    )
    m.need = pyo.Constraint(every, rule=lambda m, b: m.x[b, "c"] >= pf.Triangle(4, 5, 7))
    m.cost = pyo.Objective(expr=sum(m.x[b, "a"] + 3 * m.x[b, "b"] for b in every))
    return m


def seconds(model):
    start = time.process_time()
    pf.solve(model)
    return time.process_time() - start


def gate_share(model):
    whole, profile = seconds(model), cProfile.Profile(time.process_time)
    profile.runcall(pf.solve, model)
    rows = pstats.Stats(profile).stats.items()
    return sum(row[3] for (_, _, name), row in rows if name == "worst_miss") / whole


def main():
    seconds(redundant(10))
    few, many = (min(seconds(redundant(blocks)) for _ in range(3)) for blocks in (1200, 12000))
    print(f"ten times the redundant equalities take {many / few:.1f} times as long")
    print(f"the gate, transport 200x500: {gate_share(transport(200, 500, fuzzy=True)):.1%}")
    print(f"the gate, production 500x52: {gate_share(production(500, fuzzy=True)):.1%}")


if __name__ == "__main__":
    main()
