"""The projected-stock and seasonal min-max policies, against formulas and cases worked by hand."""

import numpy as np
import pytest
from scipy import stats

import simkit
from simkit import testing
from simkit.rules.projection import mean_left, mean_square_left, safety_margin
from tests.simkit.steps.shop import ENGINES, means, orders, shop

LOST = {"shortage": "lost"}
BOTH = pytest.mark.parametrize("kind", ["projected_stock", "seasonal_min_max"])


def projected(**fields):
    return {"kind": "projected_stock", **fields}


def known(*values):
    """Demand that has no spread, and that a policy may expect period by period."""
    return {"kind": "normal", "mean": list(values), "sd": 0}


@pytest.mark.parametrize("z", np.linspace(-4, 4, 17))
def test_what_is_left_is_close_to_the_normal_formulas(z):
    below, density = stats.norm.cdf(z), stats.norm.pdf(z)
    assert mean_left(100 + 2 * z, 100, 2) == pytest.approx(2 * (z * below + density), abs=0.01)
    square = 4 * ((1 + z * z) * below + z * density)
    assert mean_square_left(100 + 2 * z, 100, 2) == pytest.approx(square, abs=0.03)


@pytest.mark.parametrize(("mean", "variance"), [(1, 1), (3, 6), (20, 80), (5000, 1e4)])
@pytest.mark.parametrize("service", [0.5, 0.9, 0.98])
def test_the_safety_margin_gives_a_gamma_quantile(mean, variance, service):
    exact = stats.gamma.ppf(service, mean**2 / variance, scale=variance / mean)
    margin = safety_margin(mean, variance, stats.norm.ppf(service))
    assert mean + margin == pytest.approx(exact, rel=0.015)


@ENGINES
@BOTH
def test_with_steady_demand_and_backorders_it_is_base_stock(kind, engine):
    settings = {"links": [{"lead_time": 4}], "demand": {"kind": "poisson", "mean": 6}}
    settings |= {"node": {"initial_stock": 30}, "periods": 80}
    ours = shop({"kind": kind, "safety_stock": 6}, **settings)
    assert orders(ours, engine).equals(orders(shop(4 * 6 + 6, **settings), engine))


@ENGINES
@pytest.mark.parametrize(("shortage", "first_order"), [("lost", 10), ("backorder", 30)])
def test_sales_that_will_be_lost_are_not_ordered_for(shortage, first_order, engine):
    """Periods 1 and 2 find no stock. Of the 15 due in period 3, 5 are left for period 4."""
    link = {"lead_time": 4, "in_transit": [10, 0, 0, 15]}
    node = {"initial_stock": 0, "shortage": shortage}
    model = shop(projected(safety_stock=5), [link], node=node, periods=9)
    # With backorders, the 20 that wait take those 5 and 15 more.
    assert orders(model, engine)["s0"][0] == first_order


@ENGINES
def test_an_open_order_that_comes_much_later_is_left_out(engine):
    link = {"lead_time": 1, "in_transit": [0] * 20 + [500]}
    model = shop(projected(), [link], node={"initial_stock": 10}, periods=30)
    assert orders(model, engine)["s0"].tolist() == [10] * 19 + [0] * 11


@ENGINES
@pytest.mark.parametrize(("issue", "order"), [("oldest_first", 0), ("newest_first", 8)])
def test_goods_that_will_expire_are_ordered_again(issue, order, engine):
    """10 old units can be sold in period 1 and no later, when 12 fresh ones also come."""
    node = LOST | {"shelf_life": 2, "issue": issue, "initial_stock": 20}
    model = shop(projected(), [{"lead_time": 2, "in_transit": [0, 12]}], node=node, periods=5)
    assert orders(model, engine)["s0"][0] == order


@ENGINES
def test_deliveries_that_will_be_lost_are_made_up(engine):
    model = shop(projected(), [{"lead_time": 3, "loss_rate": 0.2}], demand=known(2.5), warmup=10)
    assert orders(model, engine)["s0"].iloc[-5:].tolist() == pytest.approx([2.5 / 0.8] * 5)
    assert means(model, engine)[["stock", "backlog"]].tolist() == pytest.approx([0, 0], abs=1e-6)


@ENGINES
@BOTH
def test_an_order_lasts_until_the_next_order_days_delivery(kind, engine):
    link = {"lead_time": 2, "order_days": ["mon", "thu"]}
    model = shop({"kind": kind}, [link], period="day", start="2026-01-05", periods=28, warmup=7)
    assert orders(model, engine)["s0"][14:21].tolist() == [30, 0, 0, 40, 0, 0, 0]
    assert means(model, engine)["fill_rate"] == 1


@ENGINES
@BOTH
def test_a_warehouse_buys_ahead_for_its_shops_seasons(kind, engine):
    nodes = {
        "depot": {"policy": {"kind": kind}},
        "near": {"policy": {"kind": kind}, "demand": known(0, 5, 40, 5, 0)},
        "far": {"policy": {"kind": kind}, "demand": known(30, 0, 0)},
    }
    ends = [("mill", "depot", 4), ("depot", "near", 1), ("depot", "far", 2)]
    links = [{"from": a, "to": b, "lead_time": time} for a, b, time in ends]
    parts = {"suppliers": ["mill"], "nodes": nodes, "links": links}
    model = simkit.Network.from_data({"periods": 90, "warmup": 30, **parts})
    assert means(model, engine)[["fill_rate", "stock"]].tolist() == [1, 0]


@BOTH
def test_lots_grow_with_the_square_root_of_demand(kind):
    demand = known(*[10] * 100, *[160] * 100)  # The mean is 85, so `cover` is worth 4 * 85.
    placed = orders(shop({"kind": kind, "cover": 4}, demand=demand))["s0"]
    for now, rate in ((slice(220, 270), 10), (slice(320, 370), 160)):
        lot = 4 * 85 * (rate / 85) ** 0.5
        assert lot <= placed[now][placed[now] > 0].mean() <= lot + rate + 1


@BOTH
def test_nothing_is_left_at_the_end_of_a_fixed_horizon(kind):
    model = shop({"kind": kind, "cover": 7}, [{"lead_time": 2}], periods=33, horizon="fixed")
    last = testing.check(model).trace.iloc[-1]
    assert (last["on_hand"], last["backlog"], last["on_order"]) == (0, 0, 0)


def test_a_seasonal_min_max_is_the_plain_min_max_that_it_lists():
    demand = {"kind": "poisson", "mean": [2, 5, 20, 40, 20, 5, 1]}
    settings = {"links": [{"lead_time": 2}], "demand": demand, "node": {"initial_stock": 20}}
    model = shop({"kind": "seasonal_min_max", "safety_factor": 1.1, "cover": 1.7}, **settings)
    _, _, points, levels = zip(*model.nodes["shop"].policy.levels(model, "shop"), strict=True)
    plain = shop({"kind": "min_max", "reorder_point": points, "level": levels}, **settings)
    assert max(points) > 10 * min(points) and orders(model).equals(orders(plain))


@BOTH
def test_a_replay_is_not_seen_in_advance_unless_it_is_given(kind):
    values = [0, 0, 0, 40]
    demand = {"kind": "history", "values": values, "use": "replay"}
    blind = shop({"kind": kind}, demand=demand, node=LOST, warmup=8)
    median = stats.gamma.median(10**2 / 300, scale=300 / 10)  # Of their mean and variance.
    assert means(blind)["fill_rate"] == round(median) / 40
    assert any("expected_demand" in note for note in blind.notes())
    told = {"kind": kind, "expected_demand": values, "expected_sd": [0]}
    assert means(shop(told, demand=demand, node=LOST, warmup=8))["fill_rate"] == 1


@BOTH
def test_continuous_time_is_refused(kind):
    with pytest.raises(simkit.InputError, match=r"nodes.shop.policy.*period by period.*periodic"):
        shop({"kind": kind}, time="continuous")
