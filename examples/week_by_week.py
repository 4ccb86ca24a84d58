"""From a spreadsheet of estimates to each week's production, decided as the orders arrive."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_fuzzy as pf

HOURS_EACH, STORAGE = {"bolts": 0.5, "nuts": 0.3}, {"bolts": 0.8, "nuts": 0.4}
ARRIVED = {"bolts": [118, 101, 176, 109], "nuts": [171, 196, 262, 168]}

m = pyo.ConcreteModel("Four weeks of fasteners")
m.products, m.weeks = pyo.Set(initialize=list(HOURS_EACH)), pyo.RangeSet(4)
estimates = pf.read_table(Path(__file__).with_suffix(".csv"))
m.demand = pf.FuzzyParam(m.products, m.weeks, initialize=estimates)
m.make = pf.FuzzyVar(m.products, m.weeks, domain=pyo.NonNegativeReals)
m.stock = pf.FuzzyVar(m.products, m.weeks, bounds=(0, 150))
m.overtime = pf.FuzzyVar(m.weeks, bounds=(0, 30))


@m.Constraint(m.products, m.weeks)
def balance(m, p, w):
    return m.stock[p, w] == (m.stock[p, w - 1] if w > 1 else 20) + m.make[p, w] - m.demand[p, w]


@m.Constraint(m.weeks)
def hours(m, w):
    return sum(HOURS_EACH[p] * m.make[p, w] for p in m.products) <= 125 + m.overtime[w]


m.cost = pyo.Objective(
    expr=sum(20 * HOURS_EACH[p] * m.make[p, w] + STORAGE[p] * m.stock[p, w] for p, w in m.make)
    + 12 * sum(m.overtime.values())
)
pf.stage(m.demand, lambda product, week: week)
pf.stage(m.make, lambda product, week: week - 1)
pf.stage(m.overtime, lambda week: week - 1)

result = pf.solve(m, guarantee=0.9, cross_check=True)
print(result.guarantee_details, result.rule(m.make["bolts", 2]), sep="\n\n", end="\n\n")
result.write("rules.csv", "rules")

known = {}
for week in m.weeks:
    plan = result.decide({"demand": known})
    amounts = " and ".join(f"{plan[m.make[p, week]]:.0f} {p}" for p in m.products)
    known |= {(p, week): ARRIVED[p][week - 1] for p in m.products}
    after = result.decide({"demand": known})
    left = " and ".join(f"{after[m.stock[p, week]]:.0f}" for p in m.products)
    print(f"Week {week}: make {amounts}, with {plan[m.overtime[week]]:.1f} h overtime; {left} left")
print(f"Cost {after.objective:,.0f}, against {result.objective_rank:,.0f} planned. Wrote rules.csv")
