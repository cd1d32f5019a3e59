"""Issuing the newest first, and a life that runs through every node."""

import numpy as np
import pytest
from scipy import stats

import simkit
from simkit import InputError, Network, testing
from tests import faults
from tests.simkit.steps.shop import EVERY_WAY, means, shop, steady


def totals(model, engine):
    return testing.check(model, engine=engine).trace.groupby("node")[["sold", "wasted"]].sum()


def chain(time, orders, lead_time=1, min_life=0, **dc):
    """The dc has 10 new units and 10 that are 3 periods old. Goods last 6 periods."""
    nodes = {
        "dc": {
            "initial_stock_by_age": [10, 0, 0, 10],
            "policy": {"kind": "schedule", "orders": [0]},
            **dc,
        },
        "shop": {"policy": {"kind": "schedule", "orders": orders}},
    }
    links = [
        {"from": "mill", "to": "dc", "lead_time": 1},
        {"from": "dc", "to": "shop", "lead_time": lead_time, "min_life": min_life},
    ]
    nodes = {name: node | {"shelf_life": 6} for name, node in nodes.items()}
    parts = {"suppliers": ["mill"], "nodes": nodes, "links": links}
    return Network(periods=8, time=time, shelf_life_from="supplier", **parts)


def waste_at_shop(model, engine):
    """By period. In continuous time, a life ends as the next period starts."""
    trace = testing.check(model, engine=engine).trace.query("node == 'shop' and wasted > 0")
    return dict(zip(trace["period"] - (model.time == "continuous"), trace["wasted"], strict=True))


def test_newest_first_costs_what_de_moor_and_others_found():
    """Base stock at 5, for the first perishable case of De Moor, Gijsbrechts and Boute (2022)."""
    weights = np.diff(stats.gamma.cdf(np.arange(41) - 0.5, 4, scale=1))
    demand = simkit.Observed(values=list(range(40)), weights=weights.tolist())
    node = {"shelf_life": 2, "issue": "newest_first", "holding_cost": 1, "waste_cost": 7}
    node |= {"shortage": "lost", "shortage_cost": 5}
    model = shop(5, [{"lead_time": 2, "unit_cost": 3}], demand, node, periods=4000, warmup=100)
    cost = simkit.simulate(model, replications=256).metrics.loc["cost"]
    assert cost["mean"] == pytest.approx(16.063, abs=cost["high"] - cost["low"])


@EVERY_WAY
@pytest.mark.parametrize(
    ("issue", "wasted"),
    [({}, 0), ({"issue": "newest_first"}, 10), ({"issue": "mixed", "newest_share": 0.3}, 3)],
)
def test_the_issue_rule_decides_what_is_left_to_spoil(time, engine, issue, wasted):
    node = {"shelf_life": 3, "initial_stock_by_age": [10, 0, 10], **issue}
    model = shop(0, demand=steady(10, 0), node=node, periods=2, time=time)
    assert totals(model, engine).loc["shop", "wasted"] == wasted


@EVERY_WAY
def test_goods_are_no_younger_for_having_moved(time, engine):
    model = faults.model("age_resets").replace(time=time)
    assert totals(model, engine).sum().to_dict() == {"sold": 0, "wasted": 10}


def test_a_life_that_starts_again_gets_a_note():
    data = faults.model("age_resets").to_data()
    del data["shelf_life_from"]
    assert "set shelf_life_from: supplier" in " ".join(Network.from_data(data).notes())


@EVERY_WAY
def test_each_batch_of_a_shipment_keeps_its_age(time, engine):
    assert waste_at_shop(chain(time, [14]), engine) == {2: 10, 5: 4}
    assert waste_at_shop(chain(time, [14], issue="newest_first"), engine) == {2: 4, 5: 10}
    assert waste_at_shop(chain(time, [14], lead_time=0), engine) == {2: 10, 5: 4}


@EVERY_WAY
def test_only_goods_with_enough_life_are_shipped(time, engine):
    assert waste_at_shop(chain(time, [14], min_life=2), engine) == {2: 10, 5: 4}
    assert waste_at_shop(chain(time, [14], min_life=3), engine) == {5: 10}


@EVERY_WAY
@pytest.mark.parametrize("issue", ["oldest_first", "newest_first"])
def test_at_one_node_a_whole_life_is_a_shelf_life_and_a_lead_time(time, engine, issue):
    def cost(life, start):
        node = {"shelf_life": life, "issue": issue, "waste_cost": 1, "initial_stock": 0}
        demand, link = {"kind": "poisson", "mean": 3}, {"lead_time": 2, "loss_rate": 0.1}
        model = shop(16, [link], demand, node, periods=60, time=time, shelf_life_from=start)
        return means(model, engine)["cost"]

    assert cost(5, "supplier") == cost(3, "arrival") > 0


@pytest.mark.parametrize(
    ("link", "node", "start", "words"),
    [
        ({}, {"issue": "newest_first"}, "arrival", "without a shelf_life"),
        ({}, {"issue": "mixed", "shelf_life": 2}, "arrival", "newest_share: 0.4"),
        ({"min_life": 2}, {"shelf_life": 4}, "arrival", "Add shelf_life_from: supplier"),
        ({"min_life": 4}, {"shelf_life": 4}, "supplier", "arrive with 3 periods of life"),
        ({}, {}, "supplier", "shelf_life: is missing"),
    ],
)
def test_a_wrong_life_is_explained(link, node, start, words):
    with pytest.raises(InputError, match=words):
        shop(9, [link], node=node, shelf_life_from=start)
