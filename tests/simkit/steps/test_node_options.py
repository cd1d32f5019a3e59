"""Storage on site, a position that looks only so far ahead, returns and correlated demand."""

import numpy as np
import pytest

import networks
import simkit
from simkit import InputError, testing
from simkit.model.flows import throughput
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Settings
from tests import faults
from tests.simkit.steps.shop import EVERY_WAY, means, orders, shop, steady


def with_shop(model, **fields):
    return model.replace(nodes={"shop": model.nodes["shop"].replace(**fields)})


@EVERY_WAY
def test_storage_on_site_leaves_the_pipeline_alone(time, engine):
    model = faults.model("storage_counts_pipeline").replace(time=time)
    assert "storage_counts: on_site" in " ".join(model.notes())
    assert means(with_shop(model, storage_counts="on_site"), engine)["fill_rate"] == 1


@pytest.mark.parametrize(
    ("time", "engine", "received"),
    [
        ("periodic", "simpy", [0, 25, 10, 10, 5, 0]),
        ("periodic", "numba", [0, 25, 10, 10, 5, 0]),
        ("continuous", "simpy", [0, 35, 10, 5, 0, 0]),  # It comes in as soon as there is room.
    ],
)
def test_what_does_not_fit_waits_on_the_link(time, engine, received):
    node = {"storage_capacity": 25, "storage_counts": "on_site"}
    model = shop(
        {"kind": "schedule", "orders": [50]},
        demand=steady(0, 10, 10, 10, 10, 10),
        node=node,
        periods=6,
        time=time,
    )
    assert testing.check(model, engine=engine).trace["received"].tolist() == received


@EVERY_WAY
def test_an_order_that_is_far_off_does_not_stop_nearer_ones(time, engine):
    model = faults.model("far_open_order").replace(time=time)
    assert means(model, engine)["lost_sales"] == 0
    assert orders(model, engine)["mill"].tolist() == [10] + [5] * 7 + [0] * 6


@EVERY_WAY
def test_returns_are_refunded_and_sold_again(time, engine):
    node = {"return_rate": 0.25, "return_delay": 3, "price": 8}
    model = shop(40, [{"unit_cost": 2}], node=node, periods=50, warmup=10, time=time)
    returned = testing.check(model, engine=engine).trace["returned"]
    assert returned.tolist()[:7] == [0, 0, 0, 2, 3, 2, 3]
    assert means(model, engine)[["revenue", "unit_cost"]].tolist() == [7.5 * 8, 7.5 * 2]
    runner = NetworkRunner(model, Settings(threads=1, engine=engine))
    assert runner.run({}, range(1), ["drawdown"])["drawdown"].mean() == 0


@EVERY_WAY
def test_correlated_demands_keep_their_own_distributions(time, engine):
    demand = simkit.Normal(mean=50, sd=10)
    model = networks.distribution(
        branches=[3], demand=demand, lead_time=1, level=99, periods=1500, time=time
    )
    weights = {"shop_1": 0.9, "shop_2": 0.4}
    changed = {n: model.nodes[n].replace(demand_correlation=w) for n, w in weights.items()}
    model = model.replace(nodes=dict(model.nodes) | changed)
    trace = simkit.simulate(model, replications=1, trace=True, engine=engine).trace
    drawn = trace.pivot(index="period", columns="node", values="demand").iloc[:, :3]
    assert np.allclose(drawn.corr(), [[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]], atol=0.08)
    assert np.allclose([drawn.mean(), drawn.std()], [[50], [10]], atol=0.8)
    assert throughput(model)["warehouse"][1] == pytest.approx(10 * (3 + 2 * 0.6) ** 0.5, rel=0.01)


@pytest.mark.parametrize(
    ("node", "words"),
    [
        ({"storage_counts": "on_site"}, "without a storage_capacity"),
        ({"due_within": 0}, "less than the lead time"),
        ({"return_delay": 4}, "without a return_rate"),
        ({"return_rate": 0.1, "shelf_life": 3}, "back as new"),
        ({"demand_correlation": 0.5}, "doesn't apply to this kind of demand"),
        ({"demand_correlation": 0.5, "demand": simkit.Poisson(mean=3)}, "one node alone"),
    ],
)
def test_a_wrong_option_is_explained(node, words):
    with pytest.raises(InputError, match=words):
        shop(9, node=node)
