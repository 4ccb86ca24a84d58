"""The active-set method beside the native simplex and HiGHS, on tall and on wide models.

python tests/benchmarks/active_set.py [ROWSxVARIABLES ...]
"""

import sys

import numpy as np
import pyomo.environ as pyo
from measuring import stages

import pyomo_fuzzy as pf

SIZES = ("2000x30", "20000x30", "300x300", "30x2000")
SOLVERS = ("active_set", "fuzzy_simplex", "highs")
REPEATS = 3


def build(rows, variables, seed=0):
    """Dense rows that all pass near one sphere, so that none is plainly redundant."""
    random = np.random.default_rng(seed)
    matrix = random.normal(0.3, 1, (rows, variables))
    right = np.linalg.norm(matrix, axis=1) * random.uniform(10, 11, rows)
    m = pyo.ConcreteModel()
    m.x = pf.FuzzyVar(range(variables), bounds=(0, 100))
    x = list(m.x.values())

    def dot(coefficients):
        return pyo.quicksum(a * v for a, v in zip(coefficients.tolist(), x, strict=True))

    @m.Constraint(range(rows))
    def row(m, i):
        return dot(matrix[i]) <= pf.Triangle(*(right[i] * np.array([0.9, 1, 1.05])).tolist())

    m.z = pyo.Objective(expr=dot(random.uniform(0.5, 1.5, variables)), sense=pyo.maximize)
    return m


def measure(model):
    """By solver, the seconds of its quickest solve. All must give the same corners."""
    runs, answers = {solver: [] for solver in SOLVERS}, []
    for _ in range(REPEATS):
        for solver in SOLVERS:
            with stages() as seconds:
                result = pf.solve(model, solver)
            runs[solver].append(seconds)
            answers.append([x.corners for x in result.value(model.x).values()])
    np.testing.assert_allclose(answers, [answers[-1]] * len(answers), rtol=1e-6, atol=1e-6)
    return {solver: min(runs[solver], key=lambda s: s["total"]) for solver in SOLVERS}


def main(sizes=SIZES):
    print("| rows × variables | solver | optimising, s | ÷ native simplex | whole solve, s |")
    print("| --- | --- | --- | --- | --- |")
    for size in sizes:
        rows, variables = map(int, size.split("x"))
        measured = measure(build(rows, variables))
        for solver, seconds in measured.items():
            ratio = seconds["optimise"] / measured["fuzzy_simplex"]["optimise"]
            print(
                f"| {rows:,} × {variables:,} | {solver} | {seconds['optimise']:.2f} | "
                f"{ratio:.2f} | {seconds['total']:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:] or SIZES)
