"""Candidates that differ in more than their quantities."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import networks
import simkit
from simkit import InputError, MinMax, Poisson, Tune
from simkit.running.candidates import by_design
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Settings
from tests.simkit.random_networks import random_network
from tests.simkit.specialiser.test_own_kernels import specialising

COSTS = {"holding_cost": 1, "shortage_cost": 9, "order_cost": 5}


def model(branches):
    policy = MinMax(reorder_point=20, level=45, review_period=Tune(), min_order=30)
    fields = {"holding_cost": 1, "shortage_cost": 9, "order_cost": 5, "lead_time": 2, "periods": 60}
    return networks.distribution(
        branches=[branches], demand=Poisson(mean=6), policy=policy, **fields
    )


@pytest.mark.parametrize("engine", ["numba", "simpy"])
@pytest.mark.parametrize("branches", [1, 2], ids=["chain", "tree"])
def test_candidates_with_their_own_review_periods_match_models_that_have_them(branches, engine):
    tuned = model(branches)
    periods = [[1, 1, 1], [3, 2, 7], [49, 5, 1]]
    table = pd.DataFrame([row[: branches + 1] for row in periods], columns=list(tuned.decisions()))
    together = simkit.evaluate(tuned, table, replications=4, engine=engine)["cost"]
    rows = table.to_dict(orient="records")
    alone = [simkit.simulate(tuned.with_values(row), replications=4) for row in rows]
    assert together.tolist() == pytest.approx([each.metrics["mean"]["cost"] for each in alone])


def test_part_of_a_period_is_still_refused():
    with pytest.raises(InputError, match="not a whole number of periods"):
        simkit.evaluate(model(1), [dict.fromkeys(model(1).decisions(), n) for n in (1, 1.5)])


@pytest.mark.parametrize("engine", ["numba", "simpy"])
@pytest.mark.parametrize("field", ["lead_time", "order_lead_time"])
def test_many_lead_times_share_a_layout_and_match_models_that_have_them(engine, field):
    fixed = model(2).with_values(dict.fromkeys(model(2).decisions(), 1))
    names = [f"{link.name}.{field}" for link in fixed.links]
    rows = [dict(zip(names, times, strict=True)) for times in product((0, 1, 9), (2, 5), (1, 3))]
    runner = NetworkRunner(fixed, Settings(engine=engine))
    together = runner.run(pd.DataFrame(rows).to_dict("series"), range(3), ["cost"])["cost"].mean()
    alone = [simkit.simulate(fixed.with_values(row), replications=3) for row in rows]
    assert together.tolist() == pytest.approx([each.metrics["mean"]["cost"] for each in alone])
    assert runner.variant.cache_info().currsize == 3  # The model's own, 0, and above 0.


@pytest.mark.parametrize("field", ["lead_time", "order_lead_time"])
def test_a_lead_time_beyond_the_run_never_ends(field):
    shop = networks.serial(demand=Poisson(mean=6), level=20, lead_time=1, periods=16, **COSTS)
    rows = [{f"{shop.links[0].name}.{field}": time} for time in (1, 2, 3, 15, 16, 17, 18, 35)]
    alone = [simkit.simulate(shop.with_values(row)).metrics["mean"]["cost"] for row in rows]
    with specialising(False):
        assert simkit.evaluate(shop, rows)["cost"].tolist() == pytest.approx(alone)
        assert simkit.evaluate(shop, rows[:5])["cost"].tolist() == pytest.approx(alone[:5])


@pytest.mark.parametrize("count", [12, pytest.param(300, marks=pytest.mark.slow)])
def test_lead_times_of_random_networks_give_the_same_together_as_one_by_one(count):
    refused = 0
    for number in range(count):
        network, rng = random_network(number, max_nodes=4), np.random.default_rng(number)
        links = [k for k in network.links if not (k.emergency or k.in_transit or k.initial_orders)]
        names = [f"{k.name}.lead_time" for k in links if isinstance(k.lead_time, int | float)]
        names += [f"{link.name}.order_lead_time" for link in links]
        table = pd.DataFrame(rng.integers(1, 5, (6, len(names))), columns=names)
        options = {"replications": 2, "metrics": ["cost", "fill_rate"]}
        try:
            alone = [simkit.evaluate(network, table[n : n + 1], **options) for n in range(6)]
        except InputError:  # Another fastest supplier can close a cycle of assembly.
            refused += 1
            continue
        with specialising(number % 2):
            together = simkit.evaluate(network, table, **options)
        np.testing.assert_allclose(together, pd.concat(alone), rtol=1e-9, err_msg=str(number))
    assert refused <= count / 20


def test_candidates_can_differ_in_their_kind_of_policy():
    auto = networks.serial(
        names=["shop"], demand=Poisson(mean=6), lead_time=2, **COSTS, policy="auto"
    )
    rows = [
        {"shop.policy": "min_max", "shop.reorder_point": 9, "shop.level": 30},
        {"shop.policy": "fixed_quantity", "shop.reorder_point": 11, "shop.quantity": 20},
        {"shop.policy": "min_max", "shop.reorder_point": 14, "shop.level": 22},
    ]
    alone = [simkit.simulate(auto.with_values(row)).metrics["mean"]["cost"] for row in rows]
    assert simkit.evaluate(auto, rows)["cost"].tolist() == pytest.approx(alone)
    with pytest.raises(InputError, match=r"shop\.quantity: is not a decision"):
        simkit.evaluate(auto, [rows[0] | {"shop.quantity": 5}])


def every_mix_of_kinds(nodes, reviews):
    numbers = {
        "base_stock": {"level": 31} | ({"review_period": 2} if reviews else {}),
        "min_max": {"reorder_point": 12, "level": 40},
        "fixed_quantity": {"reorder_point": 14, "quantity": 9},
    }
    return [
        {
            f"{node}.{field}": value
            for node, kind in zip(nodes, kinds, strict=True)
            for field, value in {"policy": kind, **numbers[kind]}.items()
        }
        for kinds in product(numbers, repeat=len(nodes))
    ]


def auto_chain(**fields):
    fields = COSTS | {"policy": {"kind": "auto", "min_order": 11}, "periods": 40} | fields
    return networks.serial(names=["shop", "dc"], demand=Poisson(mean=6), lead_time=2, **fields)


@pytest.mark.parametrize(
    ("engine", "fields"),
    [("numba", {}), ("simpy", {}), ("simpy", {"time": "continuous", "order_cost": 0})],
)
def test_many_mixes_of_classic_kinds_run_as_one_model(engine, fields):
    auto = auto_chain(**fields)
    rows = every_mix_of_kinds(auto.nodes, reviews=not fields)
    assert len(list(by_design(auto, pd.DataFrame(rows)))) == 1
    options = {"replications": 3, "engine": engine}
    alone = pd.concat(simkit.evaluate(auto, [row], **options) for row in rows)
    np.testing.assert_allclose(simkit.evaluate(auto, rows, **options), alone, rtol=1e-9)


@pytest.mark.parametrize(
    ("row", "change", "message"),
    [
        (0, {"shop.quantity": 5}, r"shop\.quantity: is not a decision"),
        (8, {"shop.quantity": 0}, r"row 8: shop\.quantity: 0.0 is too small"),
        (8, {"dc.reorder_point": None}, r"row 8: dc\.reorder_point: is NaN"),
        (4, {"dc.level": "many"}, r"dc\.level"),
    ],
)
def test_a_fault_among_many_mixes_is_still_explained(row, change, message):
    rows = every_mix_of_kinds(["shop", "dc"], reviews=True)
    rows[row] |= change
    with pytest.raises(InputError, match=message):
        simkit.evaluate(auto_chain(), rows, replications=2)
