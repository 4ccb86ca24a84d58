"""Nasseri and Ardil's example with fuzzy variables, and its two tableaux."""

import pyomo.environ as pyo

import pyomo_fuzzy as pf


def build():
    m = pyo.ConcreteModel()
    m.x = pf.FuzzyVar([1, 2], domain=pyo.NonNegativeReals)
    m.b = pf.FuzzyParam([1, 2], initialize={1: (2, 4, 1, 3), 2: (3, 5, 2, 1)}, notation="spreads")
    m.z = pyo.Objective(expr=3 * m.x[1] + 4 * m.x[2], sense=pyo.maximize)
    m.first = pyo.Constraint(expr=3 * m.x[1] + m.x[2] <= m.b[1])
    m.second = pyo.Constraint(expr=2 * m.x[1] - 3 * m.x[2] <= m.b[2])
    return m


if __name__ == "__main__":
    result = pf.solve(build(), pf.FuzzySimplex(exact=True, trace=True), ranking="maleki")
    print(result.trace, result, sep="\n\n")
