"""The benchmarks' models. With `fuzzy=False` each is its crisp twin, ranked in advance."""

import random

import pyomo.environ as pyo

import pyomo_fuzzy as pf

NONNEGATIVE = pyo.NonNegativeReals


def about(value, fuzzy=True):
    corners = 0.85 * value, 0.97 * value, 1.03 * value, 1.1 * value
    return pf.Trapezoid(*corners) if fuzzy else sum(corners) / 4


def parameter(sets, values, fuzzy):
    data = {index: about(value, fuzzy) for index, value in values.items()}
    return (pf.FuzzyParam if fuzzy else pyo.Param)(*sets, initialize=data)


def transport(sources, sinks, fuzzy=True, fuzzy_costs=False, variable=None):
    draw, m = random.Random(0).uniform, pyo.ConcreteModel()
    m.I, m.J = pyo.RangeSet(sources), pyo.RangeSet(sinks)
    share = sinks / sources
    m.supply = parameter([m.I], {i: share * draw(50, 100) for i in m.I}, fuzzy)
    m.demand = parameter([m.J], {j: draw(30, 80) for j in m.J}, fuzzy)
    costs = {(i, j): draw(1, 20) for i in m.I for j in m.J}
    m.cost = parameter([m.I, m.J], costs, fuzzy and fuzzy_costs)
    variable = variable or (pf.FuzzyVar if fuzzy else pyo.Var)
    m.x = variable(m.I, m.J, domain=NONNEGATIVE)
    m.ships = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, j] for j in m.J) <= m.supply[i])
    m.meets = pyo.Constraint(m.J, rule=lambda m, j: sum(m.x[i, j] for i in m.I) >= m.demand[j])
    m.total = pyo.Objective(expr=sum(m.cost[i, j] * m.x[i, j] for i in m.I for j in m.J))
    return m


def production(products, weeks=52, fuzzy=True):
    """Products share each week's hours, and can be made early and stocked."""
    draw, m = random.Random(0).uniform, pyo.ConcreteModel()
    m.P, m.T = pyo.RangeSet(products), pyo.RangeSet(weeks)
    m.demand = parameter([m.P, m.T], {(p, t): draw(20, 80) for p in m.P for t in m.T}, fuzzy)
    m.hours = parameter([m.T], {t: products * draw(70, 90) for t in m.T}, fuzzy)
    use, hold = ({p: draw(*ends) for p in m.P} for ends in ((0.5, 2), (0.2, 1)))
    variable = pf.FuzzyVar if fuzzy else pyo.Var
    m.make, m.stock = (variable(m.P, m.T, domain=NONNEGATIVE) for _ in range(2))

    @m.Constraint(m.P, m.T)
    def balance(m, p, t):
        return (m.stock[p, t - 1] if t > 1 else 0) + m.make[p, t] - m.stock[p, t] == m.demand[p, t]

    @m.Constraint(m.T)
    def capacity(m, t):
        return sum(use[p] * m.make[p, t] for p in m.P) <= m.hours[t]

    m.total = pyo.Objective(
        expr=sum(draw(5, 10) * m.make[p, t] + hold[p] * m.stock[p, t] for p, t in m.make)
    )
    return m


def one_long_chain(periods):
    """All is made in the first period, so each stock depends on every later demand."""
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(periods)
    m.demand = parameter([m.T], dict.fromkeys(m.T, 10.0), True)
    m.make, m.stock = pf.FuzzyVar(domain=NONNEGATIVE), pf.FuzzyVar(m.T, domain=NONNEGATIVE)

    @m.Constraint(m.T)
    def balance(m, t):
        return (m.stock[t - 1] if t > 1 else m.make) - m.stock[t] == m.demand[t]

    m.total = pyo.Objective(expr=m.make + 0.01 * sum(m.stock.values()))
    return m


def fully_fuzzy_transport(sources, sinks):
    def variable(*sets, domain):
        return pf.FuzzyVar(*sets, nonnegative=True)

    m = transport(sources, sinks, fuzzy_costs=True, variable=variable)
    pf.compare(m.ships, pf.Cornerwise())
    pf.compare(m.meets, pf.Cornerwise())
    return m
