"""Stock that a user's rule adds goes at once to those who are waiting."""

import pytest

import networks
from simkit import BaseStock, CustomPolicy, Sequence, testing

both_times = pytest.mark.parametrize("time", ["periodic", "continuous"])


def borrow(node):
    node.add_stock(node.owed)
    return 0


def chain(time, policy, **fields):
    costs = {"holding_cost": 1, "shortage_cost": 10, "initial_stock": 0}
    demand = Sequence(values=[4, 0])
    return networks.serial(demand=demand, periods=2, policy=policy, time=time, **costs, **fields)


@both_times
def test_it_serves_the_customers_backlog(time):
    trace = testing.check(chain(time, CustomPolicy(rule=borrow), lead_time=1)).trace
    assert trace[["on_hand", "backlog", "adjusted", "cost"]].iloc[0].tolist() == [0, 0, 4, 0]


@both_times
def test_it_is_shipped_to_the_nodes_that_are_owed(time):
    model = chain(time, [BaseStock(level=0), CustomPolicy(rule=borrow)], lead_time=[0, 1])
    trace = testing.check(model).trace
    assert trace["adjusted"].sum() == 4
    assert not trace[["on_hand", "backlog", "owed_to_nodes", "cost"]].any(axis=None)


def test_an_order_for_a_node_that_has_acted_reaches_it_next_period():
    def order_for_the_shop(node, time):
        if time == 0:
            node.network.links["stage_2", "stage_1"].order(3)
        return 0

    policies = [BaseStock(level=0), CustomPolicy(rule=order_for_the_shop)]
    links = testing.check(chain("periodic", policies, lead_time=[1, 1])).link_trace
    assert links.query("to == 'stage_1'")["requested"].tolist() == [4, 3]
