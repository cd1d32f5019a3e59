"""stockpyl.json holds synthetic networks saved by stockpyl 1.0.2.

Each one's description records the total cost from `stockpyl.sim.simulation(network, 1000)`.
"""

import json
import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import networks
import simkit
from simkit.errors import FileNote

FILE = Path(__file__).with_name("stockpyl.json")
INSTANCES = {each["name"]: each for each in json.loads(FILE.read_text())["instances"]}
pytestmark = pytest.mark.filterwarnings("ignore::simkit.errors.FileNote")


@pytest.fixture
def load_changed(tmp_path):
    """Load the bare base-stock chain with changes to its last node."""

    def run(**changes):
        data = INSTANCES["base stock"]["data"]
        nodes = [*data["_nodes"][:2], data["_nodes"][2] | changes]
        (tmp_path / "n.json").write_text(json.dumps(data | {"_nodes": nodes}))
        return networks.load(tmp_path / "n.json")

    return run


@pytest.mark.parametrize("name", INSTANCES)
def test_an_imported_network_has_stockpyls_cost(name):
    total = int(re.search(r"cost of (\d+)", INSTANCES[name]["description"])[1])
    result = simkit.simulate(networks.load(FILE, instance=name), replications=1, engine="simpy")
    assert result.metrics["mean"]["cost"] * 1000 == pytest.approx(total, abs=1e-6)


@pytest.mark.parametrize(
    ("source", "mean", "sd"),
    [
        ({"type": "N", "mean": 50, "standard_deviation": 8}, 50, 8),
        ({"type": "P", "mean": 9}, 9, 3),
        ({"type": "UD", "lo": 1, "hi": 2}, 1.5, 0.5),
        ({"type": "UC", "lo": 2, "hi": 8}, 5, 3**0.5),
        ({"type": "NB", "n": 3, "p": 0.25}, 9, 6),
        ({"type": "CD", "demand_list": [0, 10], "probabilities": [0.8, 0.2]}, 2, 4),
    ],
)
def test_demand_keeps_its_moments(load_changed, source, mean, sd):
    demand = load_changed(demand_source=source).nodes["2"].demand
    assert demand.moments() == pytest.approx((mean, sd), rel=0.01)


def test_what_is_left_behind_is_named(load_changed):
    with pytest.warns(FileNote) as caught:
        load_changed(processing_time=3, disruption_process={"random_process_type": "M"})
    notes = " ".join(str(each.message) for each in caught)
    assert "at '2', processing_time is not carried over" in notes
    assert "at '2', the disruption_process is not carried over" in notes


def test_several_products_or_networks_are_refused(load_changed):
    with pytest.raises(simkit.InputError, match="node 2 handles 2 products"):
        load_changed(_product_indices=[1, 2])
    with pytest.raises(simkit.InputError, match=r"holds 5 networks.*--instance"):
        networks.load(FILE)


@given(
    st.sampled_from(sorted(INSTANCES["base stock"]["data"]["_nodes"][2])),
    st.sampled_from([None, -1, 1e300, "x", [], [9], {}, {"type": "N"}, {"py/object": "a.b"}]),
)
def test_damage_gives_only_our_own_errors(load_changed, field, value):
    with suppress(simkit.InputError):
        assert len(load_changed(**{field: value}).nodes) == 3


def test_the_starting_state_is_carried_over(load_changed):
    model = load_changed(initial_inventory_level=-6, initial_orders=3, order_lead_time=2)
    assert (model.nodes["2"].initial_stock, model.nodes["2"].initial_backlog) == (0, 6)
    assert next(link for link in model.links if link.to == "2").initial_orders == (3, 3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"order_lead_time": 1}, "order lead times"),
        ({"order_capacity": 5}, "order capacities"),
        ({"supply_type": "U"}, "waiting parts"),
    ],
)
def test_an_echelon_policy_that_stockpyl_counts_differently_gets_a_note(tmp_path, changes, words):
    data = INSTANCES["base stock"]["data"]
    top, middle, shop = data["_nodes"]
    top = top | {"_inventory_policy": top["_inventory_policy"] | {"type": "EBS"}}
    (tmp_path / "n.json").write_text(json.dumps(data | {"_nodes": [top, middle, shop | changes]}))
    with pytest.warns(FileNote) as caught:
        networks.load(tmp_path / "n.json")
    notes = [str(each.message) for each in caught if "from stockpyl's" in str(each.message)]
    assert [words in note and "at '0'" in note for note in notes] == [True] * bool(words)
