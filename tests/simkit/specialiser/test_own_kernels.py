"""A network's own kernel gives exactly the general kernel's figures."""

import subprocess
import sys
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import networks
import simkit
from simkit import BaseStock, FixedQuantity, Poisson, Sequence, testing
from simkit.running.runner import Settings
from simkit.running.variant import Variant
from simkit.scenarios.cache import ScenarioCache
from simkit.specialiser import choice
from simkit.specialiser.balances import without_implied_tallies
from simkit.specialiser.kernel import Kernel
from simkit.specialiser.program import Kind, kinds_of, program_of
from simkit.steps.records import fields_of
from simkit.steps.state import Book
from tests.simkit.random_networks import random_network


@contextmanager
def specialising(always):
    """Gives the list of the kernels that are then run."""
    used, run = [], Kernel.run
    choice._known.cache_clear()
    with (
        mock.patch.object(choice.Specialisation, "_is_worth_it", lambda self: always),
        mock.patch.object(
            Kernel, "run", lambda self, *given: used.append(self) or run(self, *given)
        ),
    ):
        yield used
    choice._known.cache_clear()


def kernels_used(model, replications=3):
    """After checking that every total is the same to the last bit."""
    variant = Variant(model.flat, {}, Settings(threads=1), ScenarioCache())
    rows, sites = variant.numbers.rows({}, 1), len(variant.layout.sites)
    outputs = [("book", row, field) for row in (0, sites) for field in fields_of(Book)]
    answers = []
    for always in (False, True):
        with specialising(always) as used:
            vars(variant._compiled).pop("_specialisations", None)
            answers.append(variant.run(rows, range(replications), outputs))
    differing = [o for o, a, b in zip(outputs, *answers, strict=True) if not np.array_equal(a, b)]
    assert not differing
    return used


@pytest.mark.parametrize("count", [30, pytest.param(2000, marks=pytest.mark.slow)])
def test_random_networks(count):
    used = [kernels_used(random_network(number, max_nodes=4)) for number in range(count)]
    assert sum(map(bool, used)) > count / 3


@pytest.mark.slow
@settings(max_examples=1000)
@given(testing.networks() | testing.product_networks())
def test_networks_with_terms_calendars_ages_and_products(model):
    kernels_used(model)


def chain(mean, policy, **fields):
    costs = {"holding_cost": 1, "shortage_cost": 3, "order_cost": 2}
    demand = Poisson(mean=mean) if np.isscalar(mean) else Sequence(values=mean)
    return networks.serial(demand=demand, lead_time=[2, 5], policy=policy, **costs | fields)


@pytest.mark.parametrize(
    ("model", "stays_narrow"),
    [
        (chain(3, BaseStock(level=22), periods=5000, warmup=1234), True),
        (chain(100_000, BaseStock(level=700_000), periods=40_000), True),
        (chain(3_000_000, BaseStock(level=21_000_001)), False),
        (chain(1, BaseStock(level=2**25 + 1)), False),
        (chain([0, 0, 2**32], BaseStock(level=5)), False),
        (chain(50_000, BaseStock(level=9, max_order=3), periods=50_000), False),
        (chain(9, FixedQuantity(reorder_point=400_000, quantity=500_000)), True),
        (chain([2_000_000], FixedQuantity(reorder_point=5, quantity=70_000)), False),
    ],
)
def test_int32_is_left_before_it_would_overflow(model, stays_narrow):
    assert kernels_used(model)[-1].is_narrow is stays_narrow


def test_candidates_that_differ_in_numbers_switches_and_timing():
    model, rng = networks.example("mesh-small").at_current(), np.random.default_rng(0)
    node, link = next(iter(model.nodes)), model.links[0].name
    columns = {
        f"{node}.holding_cost": rng.integers(0, 2, 21),
        f"{node}.storage_capacity": rng.integers(50, 500, 21),
        f"{node}.review_period": rng.integers(1, 5, 21),
        f"{link}.lead_time": rng.integers(1, 9, 21),
    }
    for replications in (1, 5, 37):
        with specialising(False):
            expected = simkit.evaluate(model, columns, replications=replications)
        with specialising(True) as used:
            assert simkit.evaluate(model, columns, replications=replications).equals(expected)
        assert used


def backwards(named):
    return dict(reversed(named.items()))


def two_shops(order):
    shops = {
        "a": {"demand": Poisson(mean=5), "policy": BaseStock(level=12), "holding_cost": 2},
        "b": {"demand": Poisson(mean=20), "policy": BaseStock(level=90), "holding_cost": 3},
    }
    links = [{"from": "mill", "to": to, "lead_time": time} for to, time in (("a", 1), ("b", 4))]
    return simkit.Network(periods=50, suppliers=["mill"], nodes=order(shops), links=links)


def three_products(order, substitutes=dict):
    products = {"a": {"substitutes": substitutes({"b": 0.2, "c": 0.7})}, "b": {}, "c": {}}
    shop = {"demand": Poisson(mean=6), "policy": BaseStock(level=9), "shortage": "lost"}
    shop["products"] = {name: {"holding_cost": n} for n, name in enumerate(products, 2)}
    link = {"from": "mill", "to": "shop", "lead_time": 1, "products": {"a": {"lead_time": 3}}}
    parts = {"suppliers": ["mill"], "nodes": {"shop": shop}, "links": [link]}
    return simkit.Network(periods=50, products=order(products), **parts)


@pytest.mark.parametrize(
    "build", [two_shops, three_products, lambda order: three_products(dict, order)]
)
def test_equal_networks_in_another_order_do_not_share_a_kernel(build):
    with specialising(True) as used:
        for model in (build(dict), build(backwards)):
            ours, simpy = (
                simkit.evaluate(model, [{}], replications=4, metrics=["cost"], engine=engine)
                for engine in ("numba", "simpy")
            )
            assert ours["cost"][0] == pytest.approx(simpy["cost"][0])
    assert len(set(used)) == 2


def test_a_first_run_of_a_chain_needs_no_numba():
    code = "import networks, simkit, sys; simkit.simulate(networks.example('serial')); "
    code += "print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_tallies_that_follow_from_others_are_not_counted():
    model = chain(3, BaseStock(level=22), periods=50, warmup=7)
    numbers = Variant(model, None, Settings(), ScenarioCache()).numbers
    outputs = [("site", 0, "sold"), ("site", 0, "demanded"), ("link", 0, "shipped")]
    drawn = [(("site", 0, "demand_now"), Kind.WHOLE)]
    program = program_of(numbers, kinds_of(numbers.rows({}, 1)), drawn, outputs)
    counts = [
        sum(state.is_tally for state in each.states.values())
        for each in (program, without_implied_tallies(program))
    ]
    assert counts == [3, 1]


def test_many_products_on_one_order_stay_on_the_general_kernel():
    """Their own kernel would take a minute to compile, however much work there is."""
    names = [f"item {number}" for number in range(150)]
    policy = BaseStock(level=9, fill_trucks=True)
    shop = {"demand": Poisson(mean=2), "policy": policy}
    link = {"from": "mill", "to": "shop", "lead_time": 1, "truck_size": 400, "truck_cost": 50}
    parts = {"suppliers": ["mill"], "nodes": {"shop": shop}, "links": [link]}
    variant = Variant(
        simkit.Network(periods=9, products=names, **parts).flat, {}, Settings(), ScenarioCache()
    )
    own = variant._compiled._specialisations.of(variant.numbers.rows({}, 1), [("book", 0, "cost")])
    assert own.kernel_for(10**12) is None


def test_a_metric_that_is_always_zero_needs_no_work():
    with specialising(True) as used:
        found = simkit.evaluate(chain(3, BaseStock(level=9)), [{}], metrics=["emissions"])
    assert used and found["emissions"].tolist() == [0]


def test_long_pipelines_stay_on_the_general_kernel():
    fields = {"lead_time": 350, "periods": 400, "level": 5}
    assert not kernels_used(networks.distribution(branches=[9], demand=Poisson(mean=1), **fields))
