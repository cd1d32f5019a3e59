"""A user's faulty rule is found, and shown on the smallest network that has the fault."""

import pytest
from hypothesis import given, settings

import networks
import simkit
from simkit import CustomPolicy, InputError, RuleError, testing


def top_up(position, demand, level):
    return level + 2 * demand - position if demand > 0 else 0.0


def rounds_down(quantity, suppliers):
    return dict.fromkeys(suppliers, quantity // 2) if len(suppliers) == 2 else suppliers[0]


def equal_parts(stock, owed):
    return dict.fromkeys(owed, stock // len(owed))


def in_turn(stock, owed):
    given = {}
    for buyer, wanted in owed.items():
        given[buyer] = max(min(wanted, stock - sum(given.values())), 0)
    return given


def last(suppliers):
    return suppliers[-1]


def up_to_twenty(position):
    return max(20 - position, 0.0)


@pytest.mark.parametrize(
    ("rule", "words", "nodes", "links"),
    [
        ({"policy": CustomPolicy(rule=top_up, parameters={"level": 5})}, "returned -", 1, 1),
        ({"sourcing": rounds_down}, "of an order of", 1, 2),  # It needs two suppliers,
        ({"allocation": equal_parts}, "owed", 2, 2),  # and this needs two buyers.
    ],
)
def test_a_fault_is_shrunk_to_the_smallest_network(rule, words, nodes, links):
    with pytest.raises(RuleError, match=words) as caught:
        testing.check_rules(**rule)
    model = caught.value.model
    assert (len(model.nodes), len(model.links)) == (nodes, links)
    assert "The smallest network that fails" in caught.value.__notes__[0]
    with pytest.raises(RuleError, match=words):
        testing.check(model, engine="simpy")


@pytest.mark.parametrize("time", ["periodic", "continuous"])
def test_sound_rules_pass_and_are_all_called(time):
    calls = set()

    def source(suppliers):
        calls.add(("sourcing", len(suppliers) > 1))
        return last(suppliers)

    def share(stock, owed):
        calls.add(("allocation", len(owed) > 1))
        return in_turn(stock, owed)

    testing.check_rules(up_to_twenty, source, share, examples=25, time=time)
    assert {("sourcing", True), ("allocation", True)} <= calls


def test_a_check_of_ones_own_fails_by_returning_false():
    with pytest.raises(AssertionError, match="returned False") as caught:
        testing.check_rules(up_to_twenty, also=lambda run: (run.trace["on_hand"] < 15).all())
    assert len(caught.value.model.nodes) == 1
    with pytest.raises(InputError, match="no rule"):
        testing.check_rules()
    with pytest.raises(InputError, match="continuous"):
        testing.check_rules(up_to_twenty, time="cont")


def test_a_mesh_of_ones_own_is_shrunk():
    policy = CustomPolicy(rule=top_up, parameters={"level": 30})
    mesh = networks.mesh(nodes=8, suppliers=2, demand=simkit.Poisson(mean=9), policy=policy)
    model = testing.smallest(mesh, lambda each: testing.check(each, engine="simpy"))
    assert (len(model.nodes), len(model.links)) == (1, 1)
    assert [node.policy for node in model.nodes.values()] == [policy]  # With the same parameters.
    with pytest.raises(InputError, match="passes the test"):
        testing.smallest(model, lambda each: None)


@settings(max_examples=8)
@given(testing.product_networks(up_to_twenty, sourcing=last, allocation=in_turn))
def test_networks_of_products_take_the_same_rules(model):
    rules = [node.sourcing for node in model.flat.nodes.values() if node.sourcing != "assemble"]
    assert {each.rule for each in rules} == {last}
    testing.check(model, engine="simpy")
