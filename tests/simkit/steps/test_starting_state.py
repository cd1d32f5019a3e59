"""Runs that start from a given state, against figures worked out by hand."""

import pytest

import networks
import simkit
from simkit import BaseStock, InputError, Link, Network, Node, Schedule, Sequence, testing
from tests.simkit.random_networks import random_network

WAYS = [("periodic", "numba"), ("periodic", "simpy"), ("continuous", "simpy")]
IDLE = Schedule(orders=[0])
every_way = pytest.mark.parametrize(("time", "engine"), WAYS)


def shop(time="periodic", link=None, demand=(4,), policy=IDLE, **fields):
    node = Node(policy=policy, demand=Sequence(values=demand), **fields)
    road = Link(from_="mill", to="shop", **{"lead_time": 2} | (link or {}))
    return Network(periods=4, time=time, suppliers=["mill"], nodes={"shop": node}, links=[road])


@every_way
def test_an_opening_backlog_costs_but_is_not_demand(time, engine):
    fields = {"initial_stock": 0, "initial_backlog": 6, "holding_cost": 1, "shortage_cost": 5}
    run = testing.check(shop(time, policy=BaseStock(level=10), **fields), engine=engine)
    assert (run.trace["on_hand"] - run.trace["backlog"]).tolist() == [-10, -14, 2, 2]
    assert run.runs[["cost", "demand", "fill_rate"]].iloc[0].tolist() == [31, 4, 0.5]


@every_way
def test_stock_serves_the_opening_backlog_before_new_customers(time, engine):
    run = testing.check(shop(time, initial_stock=7, initial_backlog=6), engine=engine)
    assert run.trace[["sold", "filled", "backlog"]].iloc[0].tolist() == [7, 1, 3]


def test_those_who_wait_at_the_start_can_lose_patience():
    run = testing.check(shop("continuous", demand=[0], initial_backlog=6, patience=1.5))
    assert run.trace["lost"].tolist() == [0, 6, 0, 0]


def test_the_opening_backlog_can_differ_between_candidates():
    model = shop(demand=[0], policy=BaseStock(level=0), shortage_cost=1)
    assert simkit.evaluate(model, {"shop.initial_backlog": [0, 6]})["cost"].tolist() == [0, 3]


@pytest.mark.parametrize(
    ("time", "engine", "wasted"),
    # A unit goes as its last period ends, which in continuous time counts in the next one.
    [(*WAYS[0], [3, 1, 4, 0]), (*WAYS[1], [3, 1, 4, 0]), (*WAYS[2], [0, 3, 1, 4])],
)
def test_old_stock_is_sold_first_and_expires_first(time, engine, wasted):
    model = shop(time, demand=[1], shelf_life=3, initial_stock_by_age=[5, 2, 4])
    assert testing.check(model, engine=engine).trace["wasted"].tolist() == wasted


@every_way
def test_what_is_owed_on_order_and_in_transit_counts_in_the_position(time, engine):
    link = {"lead_time": 1, "in_transit": [1], "initial_owed": 2, "initial_orders": [0, 4]}
    model = shop(time, link, demand=[0], policy=BaseStock(level=7), initial_stock=0)
    trace = testing.check(model, engine=engine).trace
    assert trace["received"].tolist() == [1, 2, 4, 0]
    assert not trace["ordered"].any()


@every_way
def test_waiting_parts_are_assembled(time, engine):
    model = shop(time, {"units": 2, "initial_parts": 5}, demand=[0], sourcing="assemble")
    run = testing.check(model, engine=engine)
    assert (run.trace["on_hand"][0], run.link_trace["parts"][0]) == (2, 1)


@pytest.mark.parametrize("time", ["periodic", "continuous"])
def test_the_invariants_hold_from_any_starting_state(time):
    for seed in range(25):
        testing.check(random_network(seed, time, max_nodes=4))


@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
def test_a_starting_state_is_saved_and_loaded(tmp_path, suffix):
    link = {"in_transit": [1], "initial_owed": 2, "initial_orders": [0, 4], "initial_parts": 1}
    fields = {"initial_backlog": 1, "shelf_life": 3, "initial_stock_by_age": [5]}
    model = shop(link=link, sourcing="assemble", **fields)
    networks.save(model, tmp_path / f"model.{suffix}")
    assert networks.load(tmp_path / f"model.{suffix}") == model


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"initial_stock": -6}, "initial_stock: -6 is negative.*initial_backlog: 6"),
        ({"initial_backlog": 1, "shortage": "lost"}, "customers never wait"),
        ({"initial_stock_by_age": [1]}, "needs a shelf_life"),
        ({"initial_stock_by_age": [1, 1, 1], "shelf_life": 2}, "goes up to age 2"),
        ({"initial_stock_by_age": [1], "shelf_life": 2, "initial_stock": 1}, "Keep one"),
        ({"initial_stock_by_age": [3, 3], "shelf_life": 2, "storage_capacity": 5}, "6 is more"),
        ({"link": {"initial_owed": 1, "unfilled": "cancel"}}, "are cancelled"),
        ({"link": {"initial_parts": 1}}, "Set sourcing: assemble"),
    ],
)
def test_an_impossible_start_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        shop(**fields)


def test_only_customers_are_owed_a_backlog():
    with pytest.raises(InputError, match="initial_owed"):
        Node(policy=IDLE, initial_backlog=1)
