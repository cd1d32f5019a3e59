from pathlib import Path

import pytest

import networks
from simkit import BaseStock, InputError, Link, Network, Node, Poisson, Tune, testing


def loop(units):
    """The plant needs `units` from the depot, which gets half of its own from the plant."""
    nodes = {
        "plant": Node(policy=BaseStock(level=30), sourcing="assemble", demand=Poisson(mean=2)),
        "depot": Node(policy=BaseStock(level=30)),
    }
    ends = [("mill", "depot", 1), ("plant", "depot", 1), ("depot", "plant", units)]
    links = [Link(from_=seller, to=buyer, units=n, lead_time=1) for seller, buyer, n in ends]
    return Network(periods=200, suppliers=["mill"], nodes=nodes, links=links)


def test_a_product_that_needs_less_than_itself_settles_down():
    assert testing.check(loop(1)).trace["ordered"].max() < 30


@pytest.mark.parametrize("units", [2, 3])
def test_a_product_that_needs_as_much_of_itself_is_refused(units):
    with pytest.raises(InputError, match=r"cycle through 'plant', 'depot'.*without end"):
        loop(units)


def test_only_the_nodes_on_the_cycle_are_named():
    with pytest.raises(InputError, match="cycle through 'node_2', 'node_3', 'node_4', assembling"):
        networks.load(Path(__file__).with_name("runaway_orders.yaml"))


def test_decisions_must_not_be_able_to_make_it_run_away():
    assert loop(Tune(1.0, 1.9)).decisions()
    with pytest.raises(InputError, match="without end"):
        loop(Tune(1, 3))
