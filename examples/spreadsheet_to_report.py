"""From a planner's low, likely and high estimates to a plan and a report for their manager."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_fuzzy as pf

HOURS_EACH = {
    "carpentry": {"chairs": 1.5, "tables": 5, "desks": 4, "shelves": 2.5},
    "finishing": {"chairs": 1.2, "tables": 2, "desks": 2.5, "shelves": 0.6},
}
estimates = pf.read_table(Path(__file__).with_suffix(".csv"))

m = pyo.ConcreteModel("Furniture plan for next quarter")
m.products = pyo.Set(initialize=list(HOURS_EACH["carpentry"]))
m.shops = pyo.Set(initialize=list(HOURS_EACH))
m.margin = pf.FuzzyParam(m.products, initialize=lambda m, p: estimates["margin", p])
m.orders = pf.FuzzyParam(m.products, initialize=lambda m, p: estimates["orders", p])
m.hours = pf.FuzzyParam(m.shops, initialize=lambda m, s: estimates["hours", s])
m.make = pf.FuzzyVar(m.products, domain=pyo.NonNegativeReals)

m.profit = pyo.Objective(expr=sum(m.margin[p] * m.make[p] for p in m.products), sense=pyo.maximize)
m.demand = pyo.Constraint(m.products, rule=lambda m, p: m.make[p] <= m.orders[p])
m.capacity = pyo.Constraint(
    m.shops, rule=lambda m, s: sum(HOURS_EACH[s][p] * m.make[p] for p in m.products) <= m.hours[s]
)

result = pf.solve(m, cross_check=True)
print(result)
print(
    "Lowest and highest possible profit: {:,.0f} and {:,.0f}".format(*pf.optimal_value_cuts(m)[0])
)

result.write("plan.csv", m.make)
result.report("report.html")
print("Wrote plan.csv and report.html")
