"""Each fuzzy model beside its crisp twin through SolverFactory("highs"), and beside bare highspy.

The three alternate, each in a fresh process, and the least of the rounds counts.
"""

import math
import statistics
import sys
from functools import partial
from pathlib import Path

import highspy
import pyomo.environ as pyo
from large_models import production, transport
from measuring import STAGES, in_fresh_process, peak_megabytes, stages, timed

import pyomo_fuzzy as pf
from pyomo_fuzzy.backends.highs import pass_model

sys.path.insert(0, str(Path(__file__).parents[1]))
import netlib

ROUNDS = 9
CASES = {
    "transport 200x500": partial(transport, 200, 500),
    "transport 300x700": partial(transport, 300, 700),
    "production 500x52": partial(production, 500),
    "production 1000x52": partial(production, 1000),
    "fuzzy costs 200x500": partial(transport, 200, 500, fuzzy_costs=True),
}


def from_netlib(name, fuzzy):
    model = pf.read_mps(netlib.path(name))
    return pf.fuzzify(model, rhs=0.1) if fuzzy else model


def fuzzy(build):
    model, building = timed(build, fuzzy=True)
    with stages() as seconds:
        result = pf.solve(model)
    return {**seconds, "build": building, "MiB": peak_megabytes(), "z": result.objective_rank}


def twin(build):
    model, building = timed(build, fuzzy=False)
    _, seconds = timed(pyo.SolverFactory("highs").solve, model)
    z = pyo.value(next(model.component_data_objects(pyo.Objective)))
    return {"total": seconds, "build": building, "MiB": peak_megabytes(), "z": z}


def floor(build):
    crisp = pyo.TransformationFactory("fuzzy.lower").create_using(build(fuzzy=False), form="rank")
    lp, highs = crisp.fuzzy_map._task.stage.lp, highspy.Highs()
    highs.setOptionValue("output_flag", False)
    _, seconds = timed(lambda: (pass_model(highs, lp), highs.run()))
    return {"total": seconds, "z": highs.getObjectiveValue()}


def compare(name, build, rounds):
    runs = [[in_fresh_process(kind, build) for kind in (fuzzy, twin, floor)] for _ in range(rounds)]
    ours, theirs, bare = (
        {key: min(run[key] for run in kind) for key in kind[0]} for kind in zip(*runs, strict=True)
    )
    for other in (theirs, bare):
        assert math.isclose(ours["z"], other["z"], rel_tol=1e-6), (name, ours["z"], other["z"])
    ratios = [ours[key] / theirs[key] for key in ("total", "build", "MiB")]
    cells = [ours["total"], theirs["total"], *ratios, bare["total"] / theirs["total"]]
    shares = [ours[stage] / ours["total"] for stage in STAGES]
    print(
        f"{name:20}{''.join(f'{cell:7.2f}' for cell in cells)}{ours['MiB']:6.0f}",
        *(f"{share:8.0%}" for share in shares),
        flush=True,
    )
    return ratios[0]


def heading():
    cells = ("ours s", "twin s", "solve", "build", "memory", "floor")
    print(f"{'':20}{''.join(f'{c:>7}' for c in cells)}{'MiB':>6}", *(f"{s:>8}" for s in STAGES))


def main():
    heading()
    for name, build in CASES.items():
        compare(name, build, ROUNDS)


def on_netlib():
    heading()
    larger = [name for name in netlib.names() if name not in netlib.names(1000)]
    ratios = [compare(name, partial(from_netlib, name), 1) for name in larger]
    if ratios:
        print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")
    else:
        print("set NETLIB_DIR to a folder of Netlib LPs with an optima.csv")


if __name__ == "__main__":
    main()
