import copy
import math
import pickle

import pytest
from hypothesis import given, settings

import networks
from simkit import BaseStock, InputError, Network, Poisson, Schedule, Tune, testing

BASE = {
    "periods": 50,
    "suppliers": ["mill"],
    "nodes": {
        "depot": {"policy": {"kind": "base_stock", "level": "tune"}},
        "shop": {
            "demand": {"kind": "poisson", "mean": 4},
            "policy": {"kind": "base_stock", "level": 9},
        },
    },
    "links": [
        {"from": "mill", "to": "depot", "lead_time": 4},
        {"from": "depot", "to": "shop", "lead_time": 1},
    ],
}
NODE = {"policy": {"kind": "base_stock", "level": 1}}


def link(seller, buyer, lead_time=1, **fields):
    return {"from": seller, "to": buyer, "lead_time": lead_time, **fields}


def message(changes=(), nodes=(), links=()):
    data = copy.deepcopy(BASE)
    for path, value in dict(changes).items():
        *parents, last = [int(step) if step.isdigit() else step for step in path.split(".")]
        part = data
        for step in parents:
            part = part[step]
        part[last] = value
    data["nodes"] |= dict.fromkeys(nodes, NODE)
    data["links"] += links
    with pytest.raises(InputError) as caught:
        Network(**data)
    assert all(fault.fix for fault in caught.value.faults)
    return str(caught.value)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("nodes.shop.holdng_cost", 1, "Did you mean 'holding_cost'"),
        ("links.0.lead_time", -1, "-1 is negative"),
        ("links.0.lead_time", 1.5, "not a whole number of periods"),
        ("links.1.to", "shpo", "Did you mean 'shop'"),
        ("nodes.shop.demand.mean", math.nan, "NaN"),
        ("nodes.shop.holding_cost", math.inf, "infinite"),
        ("nodes.shop.holding_cost", True, "must be a number"),
        ("nodes.shop.policy.level", {"tune": [9, 2]}, "empty"),
        ("nodes.shop.policy.level", {"tune": []}, "empty"),
        ("nodes.shop.policy.kind", "basestock", "Did you mean 'base_stock'"),
        ("nodes.shop.patience", 2, "time: continuous"),
        ("links.1.units", 2, "sourcing: assemble"),
        ("links.1.truck_cost", 2, "truck_size"),
        ("warmup", 50, "none of the 50"),
        ("periods", "tune", "can't be a decision"),
    ],
)
def test_a_bad_field_is_named_with_its_cause(path, value, words):
    text = message({path: value})
    assert text.startswith(path.replace(".0", "[0]").replace(".1", "[1]"))
    assert words in text


def test_every_bad_field_is_reported_at_once():
    assert (
        len(message({"periods": 0, "links.0.lead_time": -1, "nodes.shop.x": 1}).splitlines()) == 3
    )


def test_graph_faults_name_the_nodes():
    assert "'lonely' is isolated" in message(nodes=["lonely"])
    assert "'a' has no route" in message(nodes=["a", "b"], links=[link("a", "b"), link("b", "a")])
    assert "duplicate link from 'depot' to 'shop'" in message(links=[link("depot", "shop")])
    shares = message({"links.1.share": 0.5}, links=[link("mill", "shop", share=0.4)])
    assert "'shop' from 'depot', 'mill' sum to 0.9" in shares
    cycle = message({"links.1.lead_time": 0}, links=[link("shop", "depot", 0)])
    assert "zero lead times" in cycle
    assert "depot -> shop" in cycle


def test_a_field_with_no_effect_gets_a_note():
    assert Network(**BASE).notes() == ()
    model = Network(**BASE).with_values({"depot.price": 3, "shop.waste_cost": 1})
    assert model.notes() == (
        "price has no effect at 'depot', as there is no demand.",
        "waste_cost has no effect at 'shop', as there is no shelf_life.",
    )
    late = networks.serial(
        demand=Poisson(mean=1), periods=2, lead_time=1, policy=Schedule(orders=[1, 2, 3])
    )
    assert "after the last period" in late.notes()[0]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"mill.capacity": 0.9}, "capacity of 'mill' is rounded down"),
        ({"shop.min_order": 7, "shop.pack_size": 5, "shop.max_order": 9}, "policy has no effect"),
    ],
)
def test_a_limit_that_stops_all_supply_gets_a_note(values, words):
    assert words in Network(**BASE).with_values(values).notes()[0]


def test_a_lead_time_from_scipy_can_have_a_decision_in_it():
    time = {"kind": "scipy", "name": "poisson", "parameters": {"mu": {"tune": [1, 4]}}}
    model = networks.serial(demand=Poisson(mean=1), lead_time=time, level=3)
    assert list(model.decisions()) == ["supplier->stage_1.lead_time.mu"]


def test_a_value_without_its_name_gets_the_call_to_write():
    with pytest.raises(InputError, match=r"Write Poisson\(mean=...\)"):
        Poisson(20)


def test_a_model_is_frozen():
    model = Network(**BASE)
    with pytest.raises(ValueError, match="frozen"):
        model.periods = 3
    with pytest.raises(TypeError, match="frozen"):
        model.nodes["extra"] = model.nodes["shop"]
    assert hash(pickle.loads(pickle.dumps(model))) == hash(model)


def test_any_number_can_become_a_decision_and_back():
    model = Network(**BASE)
    names = {"shop.demand.mean": 4, "mill->depot.lead_time": 4, "shop.level": 9}
    opened = model.with_values({name: Tune(1, 9) for name in names})
    assert set(opened.decisions()) == {*names, "depot.level"}
    assert opened.with_values(names) == model
    with pytest.raises(InputError, match=r"Did you mean 'shop\.level'"):
        model.with_values({"shop.levle": 1})
    with pytest.raises(InputError, match=r"nodes\.shop\.policy\.level: -1 is negative"):
        model.with_values({"shop.level": -1})


def test_a_decision_needs_a_current_value_to_be_simulated():
    with pytest.raises(InputError, match=r"depot\.level"):
        Network(**BASE).at_current()
    model = networks.serial(demand=Poisson(mean=1), lead_time=1, level=Tune(0, 9, current=3))
    assert model.at_current().nodes["stage_1"].policy == BaseStock(level=3)


@settings(max_examples=40)
@given(testing.networks() | testing.networks(time="continuous"))
def test_any_network_survives_yaml_and_networkx(model):
    assert networks.loads(networks.dumps(model)) == model
    assert networks.from_networkx(networks.to_networkx(model)) == model
