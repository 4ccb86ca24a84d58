"""Examples 4.1 to 4.3 of the paper on an active-set method for triangular fuzzy variables.

Each maximises x[1] + x[2] + x[3]. A row is its three coefficients and its right-hand side.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as pf

ROWS = {
    "4.1": [
        ((18, 7, 6), (175, 180, 185)),
        ((-2, 9, 10), (103, 108, 113)),
        ((-1, 0, 1), (1, 6, 11)),
        ((-1, 7, 5), (79, 84, 89)),
    ],
    "4.2": [
        ((12, 1, 1), (308, 312, 316)),
        ((-8, 7, 10), (195, 200, 205)),
        ((-4, 3, 6), (895, 900, 905)),
        ((9, 8, 2), (115, 120, 125)),
        ((2, 3, 5), (65, 70, 75)),
        ((4, 6, -3), (45, 50, 55)),
        ((-11, 14, 15), (1150, 1155, 1160)),
        ((-1, 3, 8), (65, 70, 75)),
        ((5, -2, 7), (70, 75, 80)),
    ],
    "4.3": [
        ((-18, 12, 15), (40, 50, 60)),
        ((-20, 14, 15), (30, 40, 50)),
        ((5, -3, -1), (10, 20, 30)),
        ((-37, 25, 30), (90, 100, 110)),
    ],
}


def build(example):
    m = pyo.ConcreteModel()
    m.x = pf.FuzzyVar([1, 2, 3], domain=pyo.NonNegativeReals)
    m.z = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    m.row = pyo.ConstraintList()
    for (a1, a2, a3), right in ROWS[example]:
        m.row.add(a1 * m.x[1] + a2 * m.x[2] + a3 * m.x[3] <= pf.Triangle(*right))
    return m


if __name__ == "__main__":
    for example in ROWS:
        model = build(example)
        result = pf.solve(model, pf.ActiveSet(trace=True))
        print(f"Example {example}\n{result.trace}\nThe optimum is {result.details.verdict}.")
        for x in model.x.values():
            print(f"{x} = {pf.fuzzy_value(x)}")
        print(f"z = {result.objective}, of rank {result.objective_rank:.6g}\n")
