"""The import leaves the solvers for later, and Pyomo's own scipy in working order."""

import subprocess
import sys

import pyomo_fuzzy as pf

SCRIPT = """
import sys
import types
import pyomo.environ
import pyomo_fuzzy as pf
assert type(pf) is types.ModuleType and {*pf.__all__} <= {*dir(pf)}
assert not {"scipy", "highspy", "pandas", "matplotlib", "tqdm"} & sys.modules.keys()
import pyomo_fuzzy.api.solve, pyomo_fuzzy.api.sweep
assert callable(pf.solve) and callable(pf.sweep) and "scipy.stats" not in sys.modules
from pyomo.common.dependencies import scipy, scipy_available
assert scipy_available and scipy.stats.norm.cdf(0) == 0.5
"""


def test_a_fresh_import():
    assert subprocess.run([sys.executable, "-c", SCRIPT], check=False).returncode == 0


def test_every_public_name_is_there():
    assert all(callable(getattr(pf, name)) and name in dir(pf) for name in pf.__all__)
    assert not hasattr(pf, "solver")
