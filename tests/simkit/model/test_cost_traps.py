"""Costs that are valid as written, but that would mislead whoever acts on the answer."""

import numpy as np
import pytest
from scipy import stats

import networks
from simkit import BaseStock, History, Link, Network, Node, Poisson
from simkit.forecasts.patterns import autocorrelation


def notes_with(words, model):
    return [note for note in model.notes() if words in note]


def two_offers(**far):
    shop = Node(policy=BaseStock(level=9), demand=Poisson(mean=3), holding_cost=0.03)
    links = [
        Link(from_="near", to="shop", lead_time=2, unit_cost=6),
        Link(**{"from_": "far", "to": "shop", "lead_time": 10, "unit_cost": 5} | far),
    ]
    return Network(periods=50, suppliers=["near", "far"], nodes={"shop": shop}, links=links)


@pytest.mark.parametrize(
    ("far", "count"),
    [
        ({}, 1),
        ({"transit_cost": 0.02}, 0),
        ({"transit_cost": 0}, 0),
        ({"lead_time": 2}, 0),
        ({"unit_cost": 0}, 0),
        ({"active": False}, 0),
    ],
)
def test_free_transit_is_named_where_it_favours_a_slow_supplier(far, count):
    assert len(notes_with("favours the slower", two_offers(**far))) == count


@pytest.mark.parametrize(("unit_cost", "count"), [(6, 1), ([0, 6], 0), ([0.4, 6], 0)])
def test_a_purchase_price_that_is_paid_twice_is_named(unit_cost, count):
    chain = networks.serial(demand=Poisson(mean=3), lead_time=[1, 2], level=9, unit_cost=unit_cost)
    assert len(notes_with("paid again", chain)) == count


@pytest.mark.parametrize(
    ("fields", "count"),
    [({"shortage": "lost"}, 1), ({}, 0), ({"shortage": "lost", "unfilled": "cancel"}, 0)],
)
def test_the_price_of_a_lost_sale_on_units_owed_to_nodes_is_named(fields, count):
    usual = {"demand": Poisson(mean=3), "level": 9, "shortage_cost": 9}
    mesh = networks.mesh(nodes=5, suppliers=2, seed=1, **usual, **fields)
    assert len(notes_with("owed to other nodes", mesh)) == count


def sales(link):
    values = np.random.default_rng(0).normal(0, 10, 300)
    for period in range(1, len(values)):
        values[period] += link * values[period - 1]
    return (100 + values).round()


@pytest.mark.parametrize(("link", "block", "count"), [(0.5, 1, 1), (0.5, 7, 0), (0, 1, 0)])
def test_runs_that_resampling_would_lose_are_named(link, block, count):
    history = History(values=sales(link), block=block)
    assert sum("come in runs" in note for note in history.notes(100)) == count


def test_the_autocorrelation_and_its_chance_are_scipys():
    values = sales(0.1)
    assert autocorrelation(values) == pytest.approx(tuple(stats.pearsonr(values[:-1], values[1:])))
