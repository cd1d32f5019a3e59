"""Random networks must keep the figures that commit 600e938 gave them on the same seed.

The file holds networks from `random_network(opening=False)` and from that commit's own Hypothesis
strategies, each with `figures(model, "simpy")` as that commit worked it out. Don't make it again
with later code: a figure that moves is a fault, unless the old one is shown to be wrong.
"""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

import simkit

STORED = Path(__file__).with_name("figures_600e938.json.gz")


def figures(model, engine):
    result = simkit.simulate(model, replications=2, seed=1, engine=engine, threads=1)
    by_node = result.nodes["mean"].unstack()[
        ["cost", "fill_rate", "in_stock_rate", "bullwhip_ratio"]
    ]
    links = result.links[["shipped", "in_transit", "orders", "trucks", "fill_rate"]]
    return {
        "metrics": result.metrics["mean"].to_dict(),
        "nodes": by_node.to_numpy().tolist(),
        "links": links.to_numpy().tolist(),
    }


@pytest.mark.parametrize(
    "share", [slice(0, None, 8), pytest.param(slice(None), marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("time", "engine"), [("periodic", "simpy"), ("periodic", "numba"), ("continuous", "simpy")]
)
def test_released_figures_are_reproduced(time, engine, share):
    cases = json.loads(gzip.decompress(STORED.read_bytes()))[time][share]
    assert len(cases) >= 30
    for case in cases:
        found = figures(simkit.Network.from_data(case["model"]), engine)
        found["metrics"] = [found["metrics"][name] for name in case["metrics"]]
        for table, stored in (case | {"metrics": [*case["metrics"].values()]}).items():
            if table != "model":
                np.testing.assert_allclose(
                    found[table], stored, rtol=1e-7, atol=1e-6, err_msg=json.dumps(case["model"])
                )
