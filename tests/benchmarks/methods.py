"""What chance constraints, soft rows and fully fuzzy variables cost outside HiGHS."""

from statistics import median

import pyomo.environ as pyo
from large_models import fully_fuzzy_transport, transport
from measuring import stages

import pyomo_fuzzy as pf

ROUNDS = 11


def outside_highs(model):
    with stages() as seconds:
        pf.solve(model)
    return seconds["total"] - seconds["highs"]


def compare_methods(variable):
    names = ("ranked", "necessity", "werners")
    models = {name: transport(200, 500, variable=variable) for name in names}
    pf.compare(models["necessity"].meets, pf.Necessity(0.9))
    pf.compare(models["necessity"].ships, pf.Necessity(0.9))
    pf.soften(models["werners"].meets, 5)
    rounds = [[outside_highs(model) for model in models.values()] for _ in range(ROUNDS)]
    for k, name in enumerate(models):
        seconds = median(times[k] for times in rounds)
        ratio = median(times[k] / times[0] for times in rounds)
        print(f"200x500, {variable.__name__:9}{name:10}{seconds:6.3f} s outside HiGHS, {ratio:.2f}")


def main():
    compare_methods(pyo.Var)
    compare_methods(pf.FuzzyVar)  # A chance constraint on these makes the model fully fuzzy.
    model = fully_fuzzy_transport(100, 200)
    with stages() as seconds:
        pf.solve(model)
    print(f"fully fuzzy 100x200: {seconds['total']:.2f} s, {seconds['highs']:.2f} s in HiGHS")


if __name__ == "__main__":
    main()
