"""Column generation beside the direct solve, on the multi-plant example."""

import math
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

from measuring import in_fresh_process, peak_megabytes, stages

import pyomo_fuzzy as pf

sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))
import multi_plant

WAYS = {"direct": None, "in process": 0, "1 worker": 1, "2 workers": 2}


def measure(plants, workers):
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context) if workers else nullcontext() as pool:
        if pool:  # Starting the workers is not part of the solve.
            list(pool.map(multi_plant.about, [1.0] * 1000))
        model = multi_plant.build(plants)
        method = "highs" if workers is None else pf.ColumnGeneration([model.supply], pool)
        with stages() as seconds:
            result = pf.solve(model, method)
    rounds = len(result.details.history) if result.details else 0
    return seconds, rounds, peak_megabytes(), result.objective_rank


def main():
    print("| blocks | way | solve, s | ÷ direct | optimising, s | iterations | peak MiB |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for plants in (100, 1000):
        runs = {way: in_fresh_process(measure, plants, workers) for way, workers in WAYS.items()}
        direct, _, _, optimum = runs["direct"]
        for way, (seconds, rounds, peak, rank) in runs.items():
            assert math.isclose(rank, optimum, rel_tol=1e-8)
            print(
                f"| {plants:,} | {way} | {seconds['total']:.1f} | "
                f"{seconds['total'] / direct['total']:.2f} | {seconds['optimise']:.1f} | "
                f"{rounds or ''} | {peak:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
