"""From a tiny model to a million fuzzy variables, a dense inverse, and the import."""

import os
import subprocess
import sys
import tempfile

from large_models import one_long_chain, transport
from measuring import in_fresh_process, peak_megabytes, stages

import pyomo_fuzzy as pf

IMPORTS = """
import time, pyomo.environ
start = time.perf_counter()
import pyomo_fuzzy
middle = time.perf_counter()
pyomo_fuzzy.solve
print(middle - start, time.perf_counter() - middle)
"""


def measure(build, *size):
    before = peak_megabytes()
    model = build(*size)
    with stages() as seconds:
        pf.solve(model)
    return seconds["total"] - seconds["highs"], peak_megabytes() - before, peak_megabytes()


def main():
    sizes = [(200, 500), (500, 2000)]
    rounds = [[in_fresh_process(measure, transport, *size) for size in sizes] for _ in range(3)]
    small, large = map(min, zip(*rounds, strict=True))
    for size, (seconds, grown, _) in zip(sizes, (small, large), strict=True):
        print(f"{size[0] * size[1]:9,} variables: {seconds:.2f} s outside HiGHS, {grown:.0f} MiB")
    print(f"growth: {large[0] / small[0]:.1f} in time, {large[1] / small[1]:.1f} in memory")
    seconds, _, peak = in_fresh_process(measure, one_long_chain, 20_000)
    print(f"dense inverse, 20,000 periods: {seconds:.1f} s, peak {peak:.0f} MiB")
    times = sorted(measure(transport, 2, 3)[0] for _ in range(101))
    print(f"tiny model: {1000 * times[50]:.1f} ms outside HiGHS (median)")
    with tempfile.TemporaryDirectory() as cache:  # Compiled, as an installed package is.
        compiled = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        runs = [
            subprocess.check_output([sys.executable, "-c", IMPORTS], env=compiled) for _ in range(8)
        ]
    added, deferred = min(tuple(map(float, run.split())) for run in runs)
    print(f"import: {added:.2f} s after pyomo.environ, and {deferred:.2f} s at the first solve")


if __name__ == "__main__":
    main()
