"""Give an LP's right-hand sides a relative spread, and show the decisions that vary most.

python examples/fuzzy_mps.py model.mps 0.1
"""

import argparse
from pathlib import Path

import pyomo_fuzzy as pf

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file", nargs="?", default=Path(__file__).with_name("blend.mps"))
parser.add_argument("spread", nargs="?", type=float, default=0.1, help="0.1 is 10%% each way")
arguments = parser.parse_args()

try:
    model = pf.fuzzify(pf.read_mps(arguments.file), rhs=arguments.spread)
    result = pf.solve(model)
except (pf.FuzzyError, OSError) as error:
    raise SystemExit(f"error: {error}") from None

print(f"optimum: {result.objective}, of rank {result.objective_rank:.10g}")
print(f"by the duals: {result.dual_objective}")
plan = pf.fuzzy_value(model.x)
varying = [name for name in plan if not plan[name].is_crisp]
print(f"{len(varying):,} of {len(plan):,} decisions vary; the widest:")
for name in sorted(varying, key=lambda name: plan[name].corners[0] - plan[name].corners[3])[:10]:
    print(f"  {name:12} {plan[name]}")
