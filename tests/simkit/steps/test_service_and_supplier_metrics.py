"""Cycle service, stock turns and each supplier's figures."""

import numpy as np
import pytest
from scipy import stats

import optimisers
import simkit
from simkit import InputError
from tests import faults
from tests.simkit.steps.shop import ENGINES, EVERY_WAY, means, shop

POISSON = {"kind": "poisson", "mean": 4}


def service(model, engine, replications):
    return simkit.simulate(model, replications=replications, engine=engine).metrics.loc[
        "cycle_service"
    ]


def assert_near(found, exact):
    assert found["high"] - found["low"] < 0.05
    assert abs(found["mean"] - exact) < found["high"] - found["low"]


@ENGINES
def test_cycle_service_of_periodic_review(engine):
    """A level must last from a review until the period before the next order arrives."""
    policy = {"kind": "base_stock", "level": 31, "review_period": 5}
    model = shop(policy, [{"lead_time": 3}], POISSON, periods=2000, warmup=20)
    assert_near(service(model, engine, 12), stats.poisson.cdf(31, 4 * (5 + 3 - 1)))


def test_cycle_service_of_a_reorder_point_in_continuous_time():
    policy = {"kind": "fixed_quantity", "reorder_point": 8, "quantity": 25}
    model = shop(policy, [{"lead_time": 1.5}], POISSON, periods=1500, time="continuous")
    assert_near(service(model, "simpy", 16), stats.poisson.cdf(8, 4 * 1.5))


def test_cycle_service_of_a_reorder_point_with_undershoot():
    policy = {"kind": "fixed_quantity", "reorder_point": 12, "quantity": 60}
    model = shop(policy, [{"lead_time": 3}], POISSON, periods=3000)
    under = np.arange(40)
    exact = stats.poisson.sf(under, 4) / 4 @ stats.poisson.cdf(12 - under, 4 * 2)
    assert_near(service(model, "numba", 64), exact)


@EVERY_WAY
@pytest.mark.parametrize("shortage", ["lost", "backorder"])
def test_a_node_that_never_orders_has_no_cycle_service(time, engine, shortage):
    policy = {"kind": "fixed_quantity", "reorder_point": -1e6, "quantity": 5}
    model = shop(policy, node={"shortage": shortage}, time=time, periods=20)
    assert means(model, engine)["cycle_service"] == 0


def test_a_search_meets_a_cycle_service():
    model = faults.model("cycle_service")
    best = optimisers.optimise(model, require="cycle_service >= 0.95", threads=1)
    assert 125 < best.decisions["shop.reorder_point"] < 130


@ENGINES
@pytest.mark.parametrize(("period", "days"), [("day", 1), ("week", 7)])
def test_turns_and_cover_follow_the_period(engine, period, days):
    found = means(shop(40, period=period), engine)  # 30 are left after each period's 10.
    assert found["days_of_cover"] == pytest.approx(3 * days)
    assert found["stock_turns"] == pytest.approx(365 / (3 * days))


def test_turns_need_a_period():
    assert np.isnan(means(shop(40))["stock_turns"])
    with pytest.raises(InputError, match="needs the model's period"):
        optimisers.optimise(shop("tune"), require="shop.stock_turns >= 12")


@EVERY_WAY
def test_each_supplier_has_its_figures(time, engine):
    links = [{"share": 0.7, "unit_cost": 3, "price_breaks": {7: 2}}, {"share": 0.3, "unit_cost": 5}]
    result = simkit.simulate(shop(40, links, time=time), replications=2, engine=engine)
    assert list(result.suppliers) == ["volume", "spend", "orders", "order_size", "share"]
    assert np.allclose(result.suppliers, [[7, 14, 1, 7, 0.7], [3, 15, 1, 3, 0.3]])


def test_a_search_keeps_every_supplier_below_a_share():
    links = [{"share": "tune", "unit_cost": price} for price in (3, 5)]
    best = optimisers.optimise(shop(40, links, POISSON), require="*.share <= 0.7", threads=1)
    assert best.decisions["s0->shop.share"] == pytest.approx(0.7, abs=0.01)
    assert best.metrics["mean"]["s0.share"] <= 0.7
