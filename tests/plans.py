"""Planning models whose guaranteed optima and ranges are known from independent solvers."""

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzy as pf


def production(products, periods):
    """Products share each week's hours; the last third of every twelve weeks is a peak."""
    m = pyo.ConcreteModel()
    m.P, m.W = pyo.RangeSet(products), pyo.RangeSet(periods)
    item, week = np.ogrid[: products + 1, : periods + 1]
    usual = ((100 + 40 * np.sin(7 * item + 3 * week)) * np.where(week % 12 < 8, 1, 1.5)).tolist()
    effort, storage = (1 + np.sin(item[:, 0]) / 5).tolist(), (2 + np.cos(item[:, 0])).tolist()
    about = pf.Triangle(0.85, 1, 1.25)

    m.demand = pf.FuzzyParam(m.P, m.W, initialize=lambda _, p, w: about * usual[p][w])
    m.hours = pf.FuzzyParam(m.W, initialize=pf.Triangle(110, 120, 125) * products)
    m.make = pf.FuzzyVar(m.P, m.W, domain=pyo.NonNegativeReals)
    m.stock = pf.FuzzyVar(m.P, m.W, domain=pyo.NonNegativeReals)
    m.overtime = pf.FuzzyVar(m.W, bounds=(0, products * 40))

    def balance(m, p, w):
        before = 20 if w == 1 else m.stock[p, w - 1]
        return before + m.make[p, w] - m.stock[p, w] == m.demand[p, w]

    def capacity(m, w):
        return sum(effort[p] * m.make[p, w] for p in m.P) <= m.hours[w] + m.overtime[w]

    m.balance = pyo.Constraint(m.P, m.W, rule=balance)
    m.capacity = pyo.Constraint(m.W, rule=capacity)
    m.cost = pyo.Objective(
        expr=sum(31 * effort[p] * x + storage[p] * m.stock[p, w] for (p, w), x in m.make.items())
        + sum(15.5 * extra for extra in m.overtime.values())
    )
    return m


def inventory(spread, kind=pf.FuzzyVar):
    """The production-inventory model of Ben-Tal, Goryashko, Guslitzer and Nemirovski (2004)."""
    m = pyo.ConcreteModel()
    m.F, m.W = pyo.RangeSet(0, 2), pyo.RangeSet(0, 23)
    wave = (1 + np.sin(np.pi * np.arange(24) / 12) / 2).tolist()
    about = pf.Triangle(1 - spread, 1, 1 + spread)
    m.demand = pf.FuzzyParam(m.W, initialize=lambda _, w: about * (1000 * wave[w]))
    m.make = kind(m.F, m.W, bounds=(0, 567))
    m.stock = pf.FuzzyVar(m.W, bounds=(500, 2000))

    def balance(m, w):
        before = 500 if w == 0 else m.stock[w - 1]
        return m.stock[w] == before + sum(m.make[f, w] for f in m.F) - m.demand[w]

    m.balance = pyo.Constraint(m.W, rule=balance)
    m.yearly = pyo.Constraint(m.F, rule=lambda m, f: sum(m.make[f, w] for w in m.W) <= 13600)
    m.cost = pyo.Objective(expr=sum((1 + f / 2) * wave[w] * x for (f, w), x in m.make.items()))
    return m
