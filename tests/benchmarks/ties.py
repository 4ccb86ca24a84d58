"""The tie-break's share of a solve; and on Netlib, whether every solver agrees in both forms."""

import statistics

import numpy as np
from large_models import production, transport
from measuring import stages
from twins import from_netlib, netlib

import pyomo_fuzzy as pf

WAYS = {
    "dual": {},
    "primal": {"options": {"simplex_strategy": 4}},
    "interior": {"options": {"solver": "ipm"}},
    **{name: {"solver": name} for name in ("glpk", "cbc", "scip_direct", "fuzzy_simplex")},
}


def share(model):
    with stages() as seconds:
        pf.solve(model)
    return seconds["ties"] / seconds["total"]


def main():
    tied = transport(200, 500)
    tied.total.expr = sum(tied.x.values())
    cases = {"transport": transport(200, 500), "production": production(500), "equal costs": tied}
    for name, model in cases.items():
        print(f"{name}: {share(model):.0%}")
    if shares := {name: share(from_netlib(name, True)) for name in netlib.names()}:
        worst, median = max(shares, key=shares.get), statistics.median(shares.values())
        print(f"Netlib: median {median:.0%}, most {shares[worst]:.0%} ({worst})")


def corners(model, **settings):
    pf.solve(model, **settings)
    return np.array([number.corners for number in pf.fuzzy_value(model.x).values()])


def agreement():
    names, agreeing = netlib.names(1000), 0
    for name in names:
        model, faults = from_netlib(name, True), []
        expected = corners(model)
        for way, form in ((way, form) for way in WAYS for form in ("rank", "components")):
            try:
                if not np.allclose(corners(model, form=form, **WAYS[way]), expected, 1e-6, 1e-6):
                    faults.append(f"{way}, {form}: other corners")
            except pf.FuzzyError as error:
                faults.append(f"{way}, {form}: {error}")
        agreeing += not faults
        for fault in faults:
            print(name, fault, flush=True)
    print(f"{agreeing} of {len(names)} agree in all {2 * len(WAYS)} ways")


if __name__ == "__main__":
    main()
