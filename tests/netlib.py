"""The Netlib LPs in the folder that NETLIB_DIR names, with the minima in its optima.csv."""

import csv
import os
from pathlib import Path

import highspy
import numpy as np
import pytest
from scipy import sparse

from pyomo_fuzzy.problem.lp import LP

FOLDER = Path(os.environ.get("NETLIB_DIR", "no folder"))
LISTED = {}
if (FOLDER / "optima.csv").exists():
    with open(FOLDER / "optima.csv", newline="") as file:
        LISTED = {row["name"]: row for row in csv.DictReader(file)}


def names(most_rows=np.inf):
    return [name for name, row in LISTED.items() if int(row["rows"]) <= most_rows]


def cases(most_rows=np.inf):
    """Parameters for a test, which is skipped with a reason where there are none."""
    skip = pytest.mark.skip(reason="set NETLIB_DIR to a folder of Netlib LPs with an optima.csv")
    return names(most_rows) or [pytest.param("none", marks=skip)]


def path(name):
    return FOLDER / f"{name}.mps.gz"


def minimum(name):
    return float(LISTED[name]["minimum"])


def arrays(name):
    """The LP as HiGHS reads it, without Pyomo."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path(name)))
    lp = highs.getLp()
    a = lp.a_matrix_
    matrix = sparse.csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_))
    lower, upper = np.r_[lp.col_lower_, lp.row_lower_], np.r_[lp.col_upper_, lp.row_upper_]
    return LP(matrix.tocsr(), np.array(lp.col_cost_), lower, upper, lp.offset_)
