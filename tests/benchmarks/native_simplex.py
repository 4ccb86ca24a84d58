"""Time the native simplex beside HiGHS on every Netlib LP, and check its minimum.

NETLIB_DIR=folder python tests/benchmarks/native_simplex.py [--limit 120] [--profile] [names]

Both solve the same arrays from a cold start, in turn. A time is the least CPU time of the repeats.
"""

import argparse
import cProfile
import pstats
import sys
import time
from pathlib import Path
from statistics import geometric_mean

sys.path.insert(0, str(Path(__file__).parents[1]))

import netlib

from pyomo_fuzzy.backends.highs import Highs
from pyomo_fuzzy.native.simplex import Simplex
from pyomo_fuzzy.problem.protocol import Run

TOLERANCE = 1e-6
SECONDS_WORTH_REPEATING = 1.0
GROUPS = {"up to 1,000 rows": range(1001), "larger": range(1001, 10**9), "all": range(10**9)}


def timed(engine, lp, limit):
    start = time.process_time()
    outcome = engine.solve(lp, Run(time.monotonic() + limit))
    return outcome, time.process_time() - start


def measure(name, limit, repeats):
    """Print one row. Return the ratio of the times, or None if the minimum was missed."""
    lp, ours, theirs = netlib.arrays(name), [], []
    while len(ours) < repeats and sum(ours) < SECONDS_WORTH_REPEATING:
        highs, seconds = timed(Highs(), lp, limit)
        theirs.append(seconds)
        native, seconds = timed(Simplex(sharpen=True), lp, limit)
        ours.append(seconds)
    ratio, verdict, reached = min(ours) / min(theirs), native.message or native.status, False
    if native.status == "optimal":
        error = abs((lp.cost @ native.x + lp.offset) / netlib.minimum(name) - 1)
        verdict, reached = f"{error:.0e}", error <= TOLERANCE
    print(
        f"| {name} | {lp.rows:,} | {lp.columns:,} | {native.iterations:,} | {highs.iterations:,} "
        f"| {min(ours):.3f} | {min(theirs):.4f} | {ratio:.1f} | {verdict} |",
        flush=True,
    )
    return ratio if reached else None


def profile(names, limit):
    lps = [netlib.arrays(name) for name in names]
    with cProfile.Profile() as profiler:
        for lp in lps:
            timed(Simplex(sharpen=True), lp, limit)
    pstats.Stats(profiler).strip_dirs().sort_stats("tottime").print_stats(20)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="the LPs to solve; by default, all")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each solve")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--profile", action="store_true", help="show where the native time goes")
    settings = parser.parse_args(arguments)
    if not netlib.LISTED:
        parser.error("set NETLIB_DIR to a folder of Netlib LPs with an optima.csv")
    if unknown := set(settings.names) - set(netlib.LISTED):
        parser.error(f"optima.csv does not list {', '.join(sorted(unknown))}")
    rows = {name: int(netlib.LISTED[name]["rows"]) for name in settings.names or netlib.names()}
    names = sorted(rows, key=rows.get)
    if settings.profile:
        return profile(names, settings.limit)

    print("| LP | rows | columns | pivots | HiGHS's | seconds | HiGHS's | ratio | error |")
    print("| --- |" + " ---: |" * 8)
    ratios = {name: measure(name, settings.limit, max(settings.repeats, 1)) for name in names}
    print()
    for title, sizes in GROUPS.items():
        tried = [ratios[name] for name in names if rows[name] in sizes]
        if solved := [ratio for ratio in tried if ratio]:
            print(
                f"{title}: {len(solved)} of {len(tried)} solved, in {geometric_mean(solved):.1f} "
                f"times HiGHS's time (geometric mean; {min(solved):.1f} to {max(solved):.1f})"
            )
    if missed := [name for name in names if not ratios[name]]:
        sys.exit(f"missed the listed minimum: {', '.join(missed)}")


if __name__ == "__main__":
    main()
