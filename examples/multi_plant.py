"""Plan many plants that share one scarce part, by column generation.

Each plant makes and stocks ten products over five periods, with uncertain hours and demand. Only
the supply of the part, which the first product needs, ties the plants together.

    python examples/multi_plant.py 1000
"""

import random
import sys

import pyomo.environ as pyo

import pyomo_fuzzy as pf

PRODUCTS, PERIODS = range(10), range(5)


def about(value):
    return pf.Trapezoid(0.85 * value, 0.97 * value, 1.03 * value, 1.1 * value)


def build(plants, scarce=(0,), seed=0):
    """A model with 100 fuzzy variables to a plant. The `scarce` products each need a part."""
    draw = random.Random(seed).uniform
    m = pyo.ConcreteModel()
    m.plants = pyo.RangeSet(plants)
    m.make = pf.FuzzyVar(m.plants, PRODUCTS, PERIODS, domain=pyo.NonNegativeReals)
    m.stock = pf.FuzzyVar(m.plants, PRODUCTS, PERIODS, domain=pyo.NonNegativeReals)
    hours = {(k, p): draw(0.5, 2) for k in m.plants for p in PRODUCTS}

    def sold(k, p, t):
        return m.make[k, p, t] - m.stock[k, p, t] + (m.stock[k, p, t - 1] if t else 0)

    @m.Constraint(m.plants, PRODUCTS, PERIODS)
    def demand(m, k, p, t):
        return sold(k, p, t) <= about(draw(5, 15))

    @m.Constraint(m.plants, PRODUCTS, PERIODS)
    def contract(m, k, p, t):
        return sold(k, p, t) >= about(draw(1, 2))

    @m.Constraint(m.plants, PERIODS)
    def labour(m, k, t):
        return sum(hours[k, p] * m.make[k, p, t] for p in PRODUCTS) <= about(draw(80, 120))

    @m.Constraint(PERIODS)
    def supply(m, t):
        used = sum(m.make[k, p, t] for k in m.plants for p in scarce)
        return used <= about(draw(4, 6) * plants * len(scarce))

    m.profit = pyo.Objective(
        expr=sum(
            draw(10, 20) * sold(k, p, t) - draw(3, 8) * m.make[k, p, t] - 0.3 * m.stock[k, p, t]
            for k, p, t in m.make
        ),
        sense=pyo.maximize,
    )
    return m


if __name__ == "__main__":
    model = build(int(sys.argv[1]) if sys.argv[1:] else 20)
    result = pf.solve(model, pf.ColumnGeneration(linking=[model.supply]), tee=True)
    print("profit:", result.objective)
    for period in PERIODS:
        print(f"worth of one more part in period {period}:", result.dual(model.supply[period]))
    print("plant 1 makes of product 0 at first:", pf.fuzzy_value(model.make[1, 0, 0]))
