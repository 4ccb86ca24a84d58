"""An energy system that oemof.solph builds, and whose results it reads."""

import pandas as pd
import pytest
from crisp_models import QUIET, optimum_range
from helpers import close

import pyomo_fuzzy as pf

solph = pytest.importorskip("oemof.solph")
pytestmark = QUIET


def town():
    """Base load gives 50 at 2, and peak load the rest at 5. Wind is fixed too, at 10."""
    hours = pd.date_range("2026-01-01", periods=4, freq="h")
    system = solph.EnergySystem(timeindex=hours, infer_last_interval=False)
    bus = solph.Bus(label="grid")

    def source(label, **flow):
        return solph.components.Source(label=label, outputs={bus: solph.Flow(**flow)})

    system.add(
        bus,
        source("base", nominal_capacity=50, variable_costs=2),
        source("peak", variable_costs=5),
        source("wind", fix=[1, 1, 1], nominal_capacity=10),
        solph.components.Sink(
            label="homes", inputs={bus: solph.Flow(fix=[40, 80, 100], nominal_capacity=1)}
        ),
    )
    return solph.Model(system), {node.label: node for node in system.nodes}


def test_fuzzy_demand_and_the_librarys_results(caplog):
    model, node = town()
    f = pf.fuzzify(model, fixed={"flow": {(node["grid"], node["homes"]): (0.1, 0.3)}})
    assert isinstance(f, solph.Model) and not caplog.records
    assert close(pf.solve(f, cross_check=True).objective, 560 - 98, 560, 560 + 294)
    assert optimum_range(f) == (462, 854)
    assert close(pf.fuzzy_value(f.flow[node["peak"], node["grid"], 1]), 12, 20, 44)

    results = solph.processing.results(f, remove_last_time_point=True)
    ranks = {"peak": [0, 24, 45], "base": [32, 50, 50]}  # The demands' are 5% above their cores.
    for label, flows in ranks.items():
        assert list(results[node[label], node["grid"]]["sequences"]["flow"]) == pytest.approx(flows)
    grid = solph.views.node(results, "grid")["sequences"]
    assert list(grid[("grid", "homes"), "flow"]) == pytest.approx([42, 84, 105])
    assert model.flow[node["peak"], node["grid"], 1].value is None
