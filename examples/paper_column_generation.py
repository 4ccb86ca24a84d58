"""The example of Kheirfam's paper on column generation with trapezoidal fuzzy variables.

A row is its three coefficients and its right-hand side (aL, aU, α, β). The first row links.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as pf

ROWS = [
    ((1, 1, 1), (7, 9, 4, 20)),
    ((-1, 1, 0), (1, 3, 1, 1)),
    ((-1, 2, 0), (6, 7, 3, 9)),
    ((0, 0, 1), (2, 3, 1, 3)),
]


def build():
    m = pyo.ConcreteModel()
    m.x = pf.FuzzyVar([1, 2, 3], domain=pyo.NonNegativeReals)
    m.z = pyo.Objective(expr=-m.x[1] - 2 * m.x[2] - m.x[3])
    m.row = pyo.ConstraintList()
    for (a1, a2, a3), right in ROWS:
        m.row.add(a1 * m.x[1] + a2 * m.x[2] + a3 * m.x[3] <= pf.Trapezoid.from_spreads(*right))
    return m


def spreads(values):
    return ", ".join(f"({', '.join(f'{v:.4g}' for v in x.spreads)})" for x in values.values())


if __name__ == "__main__":
    model = build()
    method = pf.ColumnGeneration([model.row[1]], split=False, pivot_by_pivot=True)
    result = pf.solve(model, method, tee=True)
    master = result.details
    for point in master.points:
        print(f"point, λ = {point.weight:.4g}:", spreads(point.values))
    for ray in master.rays:
        print(f"ray, μ = {ray.weight:.4g}:", spreads(ray.values))
    print("duals:", *(f"{y:.4g}" for y in (*master.duals.values(), *master.convexity_duals)))
    print("the paper's answer:", spreads(master.x))
    print("the basic solution:", spreads(pf.fuzzy_value(model.x)))
    print(f"rank of the optimum: {result.objective_rank:.6g}")
