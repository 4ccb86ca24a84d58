"""A sweep of 21 satisfaction levels on a 200 × 500 transport model, beside 21 separate solves.

The two alternate, and the least CPU time of the rounds counts. Their answers must agree.
"""

import time

import numpy as np
from large_models import transport

import pyomo_fuzzy as pf

LEVELS = np.linspace(0, 1, 21).tolist()
ROUNDS = 2


def separately(model):
    return [pf.solve(model, satisfaction=level) for level in LEVELS]


def swept(model):
    return pf.sweep(model, "satisfaction", LEVELS, progress=False)


def main():
    model = transport(200, 500)
    pf.soften(model.meets, {j: 0.2 * model.demand[j].value.rank() for j in model.J})
    seconds, objectives = {separately: [], swept: []}, {}
    for _ in range(ROUNDS):
        for way, spent in seconds.items():
            start = time.process_time()
            results = way(model)
            spent.append(time.process_time() - start)
            objectives[way] = [result.objective.corners for result in results]
            del results
    np.testing.assert_allclose(objectives[swept], objectives[separately], rtol=1e-9)
    apart, together = min(seconds[separately]), min(seconds[swept])
    print(f"separate solves {apart:.1f} s, sweep {together:.1f} s, ratio {together / apart:.2f}")


if __name__ == "__main__":
    main()
