"""A transport plan in which freight, supply, demand and the shipments themselves are triangles."""

import pyomo.environ as pyo

import pyomo_fuzzy as pf

SUPPLY = {"mill": (70, 85, 110), "port": (55, 70, 95)}
DEMAND = {"bakery": (30, 40, 50), "brewery": (45, 50, 70), "farm": (25, 35, 45)}
FREIGHT = {
    ("mill", "bakery"): (3, 4, 6),
    ("mill", "brewery"): (5, 6, 7),
    ("mill", "farm"): (6, 9, 10),
    ("port", "bakery"): (6, 7, 8),
    ("port", "brewery"): (4, 7, 12),
    ("port", "farm"): (2, 3, 5),
}


def build():
    m = pyo.ConcreteModel("transport")
    m.sources, m.sinks = pyo.Set(initialize=list(SUPPLY)), pyo.Set(initialize=list(DEMAND))
    m.supply = pf.FuzzyParam(m.sources, initialize=SUPPLY)
    m.demand = pf.FuzzyParam(m.sinks, initialize=DEMAND)
    m.freight = pf.FuzzyParam(m.sources, m.sinks, initialize=FREIGHT)
    m.ship = pf.FuzzyVar(m.sources, m.sinks, nonnegative=True, shape="triangular")
    m.sends = pyo.Constraint(m.sources, rule=lambda m, i: sum(m.ship[i, :]) <= m.supply[i])
    m.gets = pyo.Constraint(m.sinks, rule=lambda m, j: sum(m.ship[:, j]) == m.demand[j])
    m.cost = pyo.Objective(expr=pyo.sum_product(m.freight, m.ship))
    pf.compare(m.sends, pf.Cornerwise())
    pf.compare(m.gets, pf.Cornerwise())
    pf.compare(m.cost, pf.Lexicographic())
    return m


if __name__ == "__main__":
    print(pf.solve(build(), cross_check=True))
