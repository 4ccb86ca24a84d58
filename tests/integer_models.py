"""Integer models whose optima are known without a solver."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

import pyomo_fuzzy as pf

WHOLE, TOP = 4, 2
"""The integer columns of a small model come first, and run from 0 to TOP."""


@dataclass
class Small:
    """Minimise cost·x with matrix·x ≤ sides, or = in the first row; two continuous columns."""

    matrix: np.ndarray
    sides: np.ndarray
    cost: np.ndarray
    equality: bool
    caps: np.ndarray

    @staticmethod
    def random(rng):
        matrix = rng.integers(-9, 10, (4, WHOLE + 2)) * (rng.random((4, WHOLE + 2)) < 0.7)
        matrix[np.arange(4), rng.integers(0, WHOLE + 2, 4)] = rng.integers(1, 9, 4)
        sides = matrix @ rng.integers(0, TOP + 1, WHOLE + 2) + rng.integers(-3, 7, 4)
        cost = rng.integers(-20, 21, WHOLE + 2)
        return Small(matrix, sides, cost, rng.random() < 0.3, rng.integers(3, 9, 2))

    def minimum(self):
        """By every integer point and every vertex of the polygon that it leaves, in fractions."""
        signs = [(k, 1) for k in range(4)] + [(0, -1)] * self.equality
        rows = np.array([sign * self.matrix[k] for k, sign in signs])
        sides = np.array([sign * self.sides[k] for k, sign in signs])
        edges = np.vstack([rows[:, WHOLE:], np.eye(2, dtype=int), -np.eye(2, dtype=int)])
        points = np.array(list(product(range(TOP + 1), repeat=WHOLE)))
        room = np.hstack(
            [sides - points @ rows[:, :WHOLE].T, np.tile([*self.caps, 0, 0], (len(points), 1))]
        )
        values = []
        for i, j in combinations(range(len(edges)), 2):
            (a, b), (c, d) = edges[i], edges[j]
            if determinant := a * d - b * c:
                corner = room[:, [i, j]] @ np.array([[d, -c], [-b, a]]) * np.sign(determinant)
                size = abs(determinant)
                inside = (corner @ edges.T <= size * room).all(axis=1)
                totals = size * points @ self.cost[:WHOLE] + corner @ self.cost[WHOLE:]
                if inside.any():
                    values.append(Fraction(int(totals[inside].min()), int(size)))
        return min(values, default=None)

    def model(self, rng, decades=9):
        """With each row, each continuous column and the objective in a unit of its own."""
        rows, columns, [money] = (10.0 ** rng.integers(-decades, decades + 1, k) for k in (4, 2, 1))
        m = pyo.ConcreteModel()
        m.n = pyo.Var(range(WHOLE), domain=pyo.Integers, bounds=(0, TOP))
        m.x = pf.FuzzyVar([0, 1], bounds=lambda m, j: (0, self.caps[j] / columns[j]))
        terms = [*m.n.values(), *(unit * x for unit, x in zip(columns, m.x.values(), strict=True))]
        m.rows = pyo.ConstraintList()
        for k, unit in enumerate(rows):
            body = sum(float(unit * a) * x for a, x in zip(self.matrix[k], terms, strict=True))
            side = float(unit * self.sides[k])
            m.rows.add(body == side if self.equality and not k else body <= side)
        m.z = pyo.Objective(
            expr=sum(float(money * c) * x for c, x in zip(self.cost, terms, strict=True))
        )
        return m, money


def facilities(rng, big, kind="at least", sites=5, customers=4):
    """Fixed charges with nothing but M to bound the flows; and the optimum, by enumeration."""
    charge, demand = rng.integers(20, 300, sites), rng.integers(1, 30, customers)
    price = rng.integers(1, 20, (sites, customers)) * (kind != "free flows")
    m, S, C = pyo.ConcreteModel(), range(sites), range(customers)
    m.open = pyo.Var(S, domain=pyo.Binary)
    m.flow = pf.FuzzyVar(S, C, domain=pyo.NonNegativeReals)
    m.buy = pf.FuzzyVar(C, domain=pyo.NonNegativeReals)
    m.link = pyo.Constraint(S, rule=lambda m, i: sum(m.flow[i, :]) <= big * m.open[i])
    m.need = pyo.ConstraintList()
    if kind in ("surplus", "free flows"):
        m.spare = pyo.Var(C, domain=pyo.NonNegativeReals)
    for j in C:
        supply, need = sum(m.flow[:, j]) + m.buy[j], pf.Triangle(0.5, 1, 1.5) * int(demand[j])
        supply -= m.spare[j] if kind in ("surplus", "free flows") else 0
        m.need.add(supply >= need if kind == "at least" else supply == need)
    m.z = pyo.Objective(
        expr=sum(int(charge[i]) * m.open[i] for i in S)
        + sum(int(price[i, j]) * m.flow[i, j] for i in S for j in C)
        + 40 * sum(m.buy.values())
    )
    choices = map(np.array, product([False, True], repeat=sites))
    return m, min(charge @ on + demand @ price[on].min(axis=0, initial=40) for on in choices)


def lot_sizes(rng, big, periods=8):
    """Wagner and Whitin's model; and the optimum, by their recursion."""
    demand, setup = rng.integers(1, 40, periods).tolist(), rng.integers(20, 150, periods).tolist()
    m, T = pyo.ConcreteModel(), range(periods)
    m.on = pyo.Var(T, domain=pyo.Binary)
    m.make, m.stock = (pf.FuzzyVar(T, domain=pyo.NonNegativeReals) for _ in range(2))
    m.link = pyo.Constraint(T, rule=lambda m, t: m.make[t] <= big * m.on[t])
    m.flow = pyo.Constraint(
        T, rule=lambda m, t: (m.stock[t - 1] if t else 0) + m.make[t] - m.stock[t] == demand[t]
    )
    m.z = pyo.Objective(expr=sum(setup[t] * m.on[t] + m.stock[t] for t in T))
    best = [0]
    for end in range(1, periods + 1):
        held = [sum((k - t) * demand[k] for k in range(t, end)) for t in range(end)]
        best.append(min(best[t] + setup[t] + held[t] for t in range(end)))
    return m, best[-1]


def one_machine(rng, big, jobs=4):
    """Either-or rows; and the least weighted sum of ends, by Smith's rule."""
    length, weight = rng.integers(1, 20, (2, jobs)).tolist()
    m, pairs = pyo.ConcreteModel(), list(combinations(range(jobs), 2))
    m.start = pyo.Var(range(jobs), domain=pyo.NonNegativeReals)
    m.first = pyo.Var(pairs, domain=pyo.Binary)
    m.apart = pyo.ConstraintList()
    for i, j in pairs:
        m.apart.add(m.start[i] + length[i] <= m.start[j] + big * (1 - m.first[i, j]))
        m.apart.add(m.start[j] + length[j] <= m.start[i] + big * m.first[i, j])
    m.z = pyo.Objective(expr=sum(weight[j] * (m.start[j] + length[j]) for j in range(jobs)))
    order = sorted(range(jobs), key=lambda j: length[j] / weight[j])
    return m, np.cumsum(np.array(length)[order]) @ np.array(weight)[order]


def knapsack(items, rows, seed=5):
    """Hard to prove optimal from about 100 items and 10 rows."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    sizes = rng.integers(1, 1000, (rows, items))
    worth = (sizes.sum(0) // rows + rng.integers(1, 500, items)).tolist()
    m.take = pyo.Var(range(items), domain=pyo.Binary)
    m.room = pyo.ConstraintList()
    for row in sizes.tolist():
        used = sum(a * x for a, x in zip(row, m.take.values(), strict=True))
        m.room.add(used <= pf.Triangle(-5, 0, 5) + 3 * sum(row) // 10)
    m.z = pyo.Objective(
        expr=sum(c * x for c, x in zip(worth, m.take.values(), strict=True)), sense=pyo.maximize
    )
    return m


def best_load(m):
    """The optimum of a small `knapsack`, by enumeration."""

    def coefficients(expression):
        return np.array(generate_standard_repn(expression).linear_coefs)

    count = len(m.take)
    loads = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    for row in m.room.values():
        loads = loads[loads @ coefficients(row.body) <= pyo.value(row.upper)]
    return (loads @ coefficients(m.z.expr)).max()
