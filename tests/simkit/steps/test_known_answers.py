"""Published figures and formulas, to four standard errors plus the figures' own rounding."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import networks
import simkit
from simkit import Arrivals, Exponential, FixedQuantity, Gamma, Poisson, Sequence
from tests import known


def assert_matches(result, expected, metric="cost", slack=0.0):
    mean, low, high = result.metrics.loc[metric]
    error = (high - low) / 4
    assert error < 0.01 * abs(expected), "too noisy to tell anything"
    assert mean == pytest.approx(expected, abs=4 * error + slack)


def best_of(model, **grid):
    candidates = pd.DataFrame(
        itertools.product(*grid.values()), columns=[f"shop.{n}" for n in grid]
    )
    costs = simkit.evaluate(model, candidates, replications=64, seed=1, metrics=["cost"])["cost"]
    return model.with_values(candidates.loc[costs.idxmin()].to_dict())


@pytest.mark.parametrize("engine", ["simpy", "numba"])
@pytest.mark.parametrize(("seed", "total"), [(0, 417_534), (1, 410_157), (2, 444_554)])
def test_the_exact_totals(engine, seed, total):
    demand = Sequence(values=np.random.default_rng(seed).integers(20, 61, 1200))
    model = known.chain("A", known.CHAINS["A"].published, demand)
    result = simkit.simulate(model, replications=1, engine=engine, trace=True)
    lean = simkit.evaluate(model, pd.DataFrame(index=[0]), replications=1, engine=engine)
    assert result.trace["cost"].sum() == total
    assert result.metrics.loc["cost", "mean"] == lean["cost"][0] == total / 1200


@pytest.mark.parametrize("name", known.CHAINS)
def test_four_stage_chains(name):
    case = known.CHAINS[name]
    for levels, cost in ((case.published, case.published_cost), (case.best, case.best_cost)):
        result = simkit.simulate(known.chain(name, levels), replications=2000)
        assert_matches(result, cost, slack=0.003 * cost)


@pytest.mark.parametrize(("shortage_cost", "lead_time"), known.LOST_SALES)
def test_lost_sales(shortage_cost, lead_time):
    plain, capped = known.LOST_SALES[shortage_cost, lead_time]
    levels = range(8, 36)
    best = best_of(known.lost_sales(shortage_cost, lead_time), level=levels)
    assert_matches(simkit.simulate(best, replications=400), plain, slack=0.005)
    model = known.lost_sales(shortage_cost, lead_time, max_order=known.OPEN)
    best = best_of(model, level=levels, max_order=range(3, 9))
    assert_matches(simkit.simulate(best, replications=400), capped, slack=0.0005)


@pytest.mark.parametrize("mean", known.MIN_MAX)
def test_min_max(mean):
    point, level, cost = known.MIN_MAX[mean]
    result = simkit.simulate(known.min_max(mean, point, level), replications=400)
    assert_matches(result, cost, slack=0.0005)


@pytest.mark.parametrize("backorder_cost", known.SERIAL_OPTIMUM)
def test_serial_optimum(backorder_cost):
    echelon, local, cost = known.SERIAL_OPTIMUM[backorder_cost]
    by_echelon = simkit.simulate(
        known.serial_optimum(backorder_cost, echelon, True), replications=400
    )
    by_node = simkit.simulate(known.serial_optimum(backorder_cost, local), replications=400)
    assert_matches(by_node, cost, slack=0.0005)
    pd.testing.assert_frame_equal(by_echelon.runs, by_node.runs)


@pytest.mark.parametrize("fast_cost", known.DUAL_SOURCING)
def test_capped_dual_index(fast_cost):
    optimal, published = known.DUAL_SOURCING[fast_cost]
    model = known.dual_sourcing(fast_cost)
    best = best_of(model, level=range(6, 13), fast_level=range(3, 6), slow_cap=range(1, 5))
    mean, low, high = simkit.simulate(best, replications=1000).metrics.loc["cost"]
    reach = high - low
    assert max(optimal, 0.994 * published) - reach <= mean <= published + reach


@pytest.mark.parametrize(("backorder_cost", "echelon"), [(9, False), (9, True), (99, True)])
def test_serial_optimum_in_continuous_time(backorder_cost, echelon):
    *levels, cost = known.SERIAL_OPTIMUM[backorder_cost]
    model = known.serial_optimum(backorder_cost, levels[not echelon], echelon, True, periods=105)
    mean, low, high = simkit.simulate(model, replications=24, threads=1).metrics.loc["cost"]
    assert high - low < 0.12 * cost
    assert mean == pytest.approx(cost, abs=high - low)


def test_reorder_point_and_quantity_formula():
    rate, lead_time, point, quantity = 6, 0.75, 3, 5
    model = networks.serial(
        time="continuous",
        periods=420,
        warmup=20,
        demand=Poisson(mean=rate),
        lead_time=lead_time,
        holding_cost=2,
        shortage_cost=5,
        order_cost=4,
        policy=FixedQuantity(reorder_point=point, quantity=quantity),
    )
    demand = np.arange(100)
    chance = stats.poisson.pmf(demand, rate * lead_time) / quantity
    net = np.arange(point + 1, point + quantity + 1)[:, None] - demand
    stock, backlog = (chance * net.clip(0)).sum(), (chance * (-net).clip(0)).sum()
    result = simkit.simulate(model, replications=60, threads=1)
    assert_matches(result, 2 * stock + 5 * backlog + 4 * rate / quantity)
    assert_matches(result, stock, "stock")
    assert_matches(result, (chance * (net > 0)).sum(), "fill_rate")
    assert_matches(result, (chance * (net > 0)).sum(), "in_stock_rate")
    assert result.metrics.loc["waiting_time", "mean"] == pytest.approx(backlog / rate, rel=0.05)


@pytest.mark.parametrize(
    "lead_time", [1.5, Exponential(mean=1.5), Gamma(shape=0.5, scale=3), stats.uniform(0.5, 2)]
)
def test_erlang_loss_for_any_lead_time(lead_time):
    model = networks.serial(
        time="continuous",
        periods=520,
        warmup=20,
        demand=Arrivals(gap=Exponential(mean=0.5)),
        shortage="lost",
        lead_time=lead_time,
        level=4,
    )
    blocked = stats.poisson.pmf(4, 3) / stats.poisson.cdf(4, 3)
    result = simkit.simulate(model, replications=30, threads=1)
    assert_matches(result, 1 - blocked, "fill_rate")
    assert result.metrics.loc["stock", "mean"] == pytest.approx(4 - 3 * (1 - blocked), rel=0.03)


def test_impatient_customers_follow_littles_law():
    # With no supply at all, each customer simply waits out their patience.
    model = networks.serial(
        time="continuous",
        periods=320,
        warmup=20,
        demand=Poisson(mean=4),
        patience=Exponential(mean=0.5),
        lead_time=1,
        policy=simkit.Schedule(orders=[0]),
    )
    result = simkit.simulate(model, replications=40, threads=1)
    assert_matches(result, 2, "backlog")
    assert_matches(result, 4, "lost_sales")
    assert_matches(result, 0.5, "waiting_time")
