"""A furniture workshop plans a month in which hours, timber and orders are known only roughly."""

import pyomo.environ as pyo

import pyomo_fuzzy as pf

MARGIN = {
    "table": pf.Triangle(200, 230, 245),
    "chair": pf.Triangle(58, 65, 70),
    "shelf": pf.Triangle(80, 95, 115),
    "desk": pf.Triangle(170, 210, 230),
}
ORDERS = {
    "table": pf.Triangle(20, 24, 30),
    "chair": pf.Triangle(90, 110, 120),
    "shelf": pf.Triangle(25, 30, 40),
    "desk": pf.Triangle(16, 20, 22),
}
AVAILABLE = {
    "joinery": pf.Trapezoid(350, 360, 370, 390),  # hours
    "finishing": pf.Triangle(175, 180, 190),  # hours
    "timber": pf.Trapezoid(3700, 3900, 4000, 4100),  # kg
}
NEEDS = {
    "joinery": {"table": 4.0, "chair": 1.8, "shelf": 1.5, "desk": 5.5},
    "finishing": {"table": 2.0, "chair": 0.9, "shelf": 1.0, "desk": 1.6},
    "timber": {"table": 45, "chair": 7, "shelf": 24, "desk": 38},
}


def build():
    m = pyo.ConcreteModel("workshop")
    m.products = pyo.Set(initialize=list(MARGIN))
    m.resources = pyo.Set(initialize=list(AVAILABLE))
    m.margin = pf.FuzzyParam(m.products, initialize=MARGIN)
    m.orders = pf.FuzzyParam(m.products, initialize=ORDERS)
    m.available = pf.FuzzyParam(m.resources, initialize=AVAILABLE)
    m.make = pf.FuzzyVar(m.products, domain=pyo.NonNegativeReals)

    @m.Constraint(m.resources)
    def capacity(m, r):
        return sum(NEEDS[r][p] * m.make[p] for p in m.products) <= m.available[r]

    @m.Constraint(m.products)
    def market(m, p):
        return m.make[p] <= m.orders[p]

    m.profit = pyo.Objective(expr=pyo.sum_product(m.margin, m.make), sense=pyo.maximize)
    return m


if __name__ == "__main__":
    model = build()
    result = pf.solve(model, cross_check=True)
    print(result, end="\n\n")
    for resource, row in model.capacity.items():
        print(
            f"{resource}: spare {result.slack(row):.1f}, one more is worth {result.dual(row):.1f}"
        )
