"""Borrowing from a sister shop, a warehouse or an outside supplier."""

import numpy as np
import pytest
from scipy import stats

import networks
import optimisers
import simkit
from simkit import InputError, Network, testing
from tests import faults
from tests.simkit.steps.shop import ENGINES, EVERY_WAY, means, shop, steady

NEVER = {"kind": "schedule", "orders": [0]}


def sisters(time="periodic", shortage="backorder", **link):
    """One shop is asked for 4 a period and has nothing. The other has 10 and no customers."""
    nodes = {
        "short": {"policy": NEVER, "demand": steady(4), "shortage": shortage},
        "rich": {"policy": NEVER, "initial_stock": 10},
    }
    links = [{"from": "mill", "to": name, "lead_time": 1} for name in nodes]
    links += [{"from": "rich", "to": "short", "lead_time": 0, "emergency": True, **link}]
    return Network(periods=5, time=time, suppliers=["mill"], nodes=nodes, links=links)


def column(model, engine, name):
    return testing.check(model, engine=engine).trace.query("node == 'short'")[name].tolist()


@ENGINES
def test_complete_pooling_costs_what_one_newsvendor_does(engine):
    demand = np.arange(120)
    costs = np.maximum(34 - demand, 0) + 10 * np.maximum(demand - 34, 0)
    exact = stats.poisson.pmf(demand, 30) @ costs
    count = 1000 if engine == "numba" else 20
    found = simkit.simulate(faults.model("lateral"), replications=count, engine=engine).metrics
    mean, low, high = found.loc["cost"]
    assert abs(mean - exact) < high - low < (0.02 if engine == "numba" else 0.2) * exact


def test_pooling_in_continuous_time_leaves_no_one_waiting_while_there_is_stock():
    model = faults.model("lateral").replace(time="continuous", periods=100)
    trace = testing.check(model).trace.groupby("period")[["on_hand", "backlog"]].sum()
    assert trace["backlog"].any()
    assert not trace.min(axis=1).any()


@EVERY_WAY
@pytest.mark.parametrize("shortage", ["backorder", "lost"])
def test_goods_that_come_at_once_serve_the_customers_down_to_keep(time, engine, shortage):
    model = sisters(time, shortage, keep=3, unit_cost=2, order_cost=5)
    assert column(model, engine, "filled") == [4, 3, 0, 0, 0]
    assert means(model, engine)["cost"] * 5 == pytest.approx(7 * 2 + 2 * 5)


@EVERY_WAY
def test_a_backlog_is_drawn_for_once(time, engine):
    assert column(sisters(time, lead_time=2), engine, "received") == [0, 0, 4, 4, 2]


@EVERY_WAY
def test_a_capacity_limits_each_period(time, engine):
    assert column(sisters(time, capacity=3), engine, "sold") == [3, 3, 3, 1, 0]


@ENGINES
def test_one_seller_can_have_a_routine_link_and_an_emergency_one(engine, tmp_path):
    routine = shop(20, [{"lead_time": 3, "unit_cost": 1}], node={"shortage": "lost"})
    express = routine.links[0].replace(lead_time=0, unit_cost=4, emergency=True)
    model = routine.replace(links=[*routine.links, express])
    assert means(model, engine)["fill_rate"] == 1
    off = model.with_values({"s0->shop:emergency.active": False})
    assert means(off, engine)["cost"] == means(routine, engine)["cost"]
    networks.save(model, tmp_path / "model.xlsx")
    assert networks.load(tmp_path / "model.xlsx") == model
    result = simkit.simulate(model, engine=engine, replications=2, trace=True)
    assert result.links["emergency"].tolist() == [False, True]
    rushed = result.link_trace.query("emergency")
    assert len(rushed) == model.periods and not rushed["in_transit"].any()


def test_the_search_finds_the_pooled_level_and_leaves_out_a_dear_link():
    names = ["a.level", "b.level", "a->b.keep", "a->b.active"]
    model = faults.model("lateral").with_values(dict.fromkeys(names, simkit.Tune()))
    found = optimisers.optimise(model, threads=1).decisions
    assert found["a.level"] + found["b.level"] == stats.poisson.ppf(10 / 11, 30)
    dear = optimisers.optimise(model.with_values({"a->b.unit_cost": 500}), threads=1)
    assert dear.metrics["mean"]["unit_cost"] == 0


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"share": 0.5}, "share: has no meaning on an emergency link"),
        ({"emergency": False, "keep": 2}, "keep: is only for an emergency link"),
        ({"from": "mill", "keep": 2}, "no stock to keep"),
        ({"from": "short", "to": "rich"}, "'rich' has none"),
    ],
)
def test_a_wrong_emergency_link_is_explained(link, words):
    with pytest.raises(InputError, match=words):
        sisters(**link)
