"""Nasseri, Ardil, Yazdani and Zaefarian's example with fuzzy costs, and its three tableaux."""

import pyomo.environ as pyo

import pyomo_fuzzy as pf


def build():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    m.c = pf.FuzzyParam([1, 2], initialize={1: (5, 8, 2, 5), 2: (6, 10, 2, 6)}, notation="spreads")
    m.z = pyo.Objective(expr=m.c[1] * m.x[1] + m.c[2] * m.x[2], sense=pyo.maximize)
    m.first = pyo.Constraint(expr=2 * m.x[1] + 3 * m.x[2] <= 6)
    m.second = pyo.Constraint(expr=5 * m.x[1] + 4 * m.x[2] <= 10)
    return m


if __name__ == "__main__":
    model = build()
    result = pf.solve(model, pf.FuzzySimplex(exact=True, trace=True), ranking="maleki")
    print(result.trace, result, sep="\n\n")
    print("\nduals:", result.dual(model.first), result.dual(model.second))
