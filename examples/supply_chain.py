"""Which depots to open, when demand and freight are fuzzy and emissions count beside cost."""

import math

import pyomo.environ as pyo

import pyomo_fuzzy as pf

# Position in km, capacity in tonnes, rent, and kg of CO2 for each tonne handled.
DEPOTS = {
    "harbour": ((0, 40), 620, 5200, 46),
    "junction": ((130, 90), 480, 6100, 30),
    "solar park": ((210, 20), 430, 9800, 6),
    "valley": ((260, 150), 360, 4700, 38),
}
TOWNS = {
    "north": ((110, 170), pf.Trapezoid(130, 150, 160, 200)),
    "west": ((20, 100), pf.Trapezoid(170, 190, 200, 230)),
    "centre": ((140, 70), pf.Trapezoid(210, 240, 260, 320)),
    "south": ((150, 0), pf.Triangle(100, 120, 160)),
    "east": ((280, 90), pf.Trapezoid(140, 160, 170, 215)),
}
FREIGHT = pf.Triangle(0.11, 0.13, 0.19)  # for a tonne and km


def build():
    m = pyo.ConcreteModel("supply chain")
    m.depots, m.towns = pyo.Set(initialize=list(DEPOTS)), pyo.Set(initialize=list(TOWNS))
    m.demand = pf.FuzzyParam(m.towns, initialize=lambda m, t: TOWNS[t][1])
    m.freight = pf.FuzzyParam(initialize=FREIGHT)
    m.open = pyo.Var(m.depots, domain=pyo.Binary)
    m.ship = pyo.Var(m.depots, m.towns, domain=pyo.NonNegativeReals)

    @m.Constraint(m.towns)
    def serve(m, t):
        return sum(m.ship[:, t]) >= m.demand[t]

    @m.Constraint(m.depots)
    def capacity(m, d):
        return sum(m.ship[d, :]) <= DEPOTS[d][1] * m.open[d]

    haul = sum(math.dist(DEPOTS[d][0], TOWNS[t][0]) * m.ship[d, t] for d, t in m.ship)
    rent = sum(DEPOTS[d][2] * m.open[d] for d in m.depots)
    handling = sum(DEPOTS[d][3] * m.ship[d, t] for d, t in m.ship)
    m.cost = pyo.Objective(expr=rent + m.freight * haul)
    m.emissions = pyo.Objective(expr=handling + 0.08 * haul)
    m.emissions.deactivate()
    return m


def show(title, m, **settings):
    result = pf.solve(m, cross_check=True, **settings)
    opened = ", ".join(d for d in m.depots if m.open[d].value > 0.5)
    print(f"{title}\n  open: {opened}; shipped {sum(x.value for x in m.ship.values()):.0f} t")
    print(f"  cost {pf.fuzzy_value(m.cost):.0f}; {pyo.value(m.emissions):.0f} kg of CO2")
    print(f"  satisfaction {result.satisfaction:.2f}")


if __name__ == "__main__":
    show("Plan for the middle", build())

    m = build()
    pf.compare(m.serve, pf.Necessity(0.9))
    show("Meet demand with necessity 0.9", m)
    pf.compare(m.cost, pf.Credibility(0.8))
    show("... at the least cost that is credible to 0.8", m)

    m = build()
    pf.soften(m.serve, {"centre": 40, "east": pf.Triangle(10, 20, 25)})
    show("Two towns may go short (Werners)", m)
    show(
        "... with a budget of 22,000 that may slip by 1,500",
        m,
        satisfaction=pf.Zimmermann(22_000, 1500),
    )

    m = build()
    m.emissions.activate()
    show("Cost against emissions (max-min)", m)
    show("... with cost four times as important", m, satisfaction=pf.TorabiHassini(0.1, [4, 1]))

    m = build()
    pf.split_objective(m.cost)
    show("Likely cost against its downside and upside (Lai and Hwang)", m)
