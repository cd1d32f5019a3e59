"""Seasons whose answers are known from formulas, or can be worked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from simkit.running.runner import Settings
from simkit.scenarios.streams import Stream
from simkit.season import kind
from simkit.season.customers import draw_customers, true_mix

SHARES = {"S": 0.2, "M": 0.5, "L": 0.3}


def assert_mean(values, expected):
    """Within four standard errors."""
    values = np.ravel(values)
    assert abs(values.mean() - expected) <= 4 * values.std(ddof=1) / np.sqrt(len(values))


def newsvendor_sales(mean, stock):
    return stats.poisson.sf(np.arange(stock), mean).sum()


def traced(model):
    return kind.simulate(model, Settings(), 1, trace=True)


@pytest.mark.parametrize(("engine", "runs"), [("numba", 6000), ("simpy", 300)])
@pytest.mark.parametrize("bought", [0.8, 1.0, 1.2])
def test_each_sku_s_sales_match_the_newsvendor_formula(small, run, engine, runs, bought):
    model = small(planned_units=50, seasonality="mid_peak", first_drop={"share": bought})
    found = run(model, replications=range(runs), parts=True, engine=engine)
    margin = 0
    for size, share in SHARES.items():
        stock = round(50 * share * bought)
        sales = newsvendor_sales(50 * share, stock)
        assert_mean(found[f"{size}.sales"], sales)
        in_stock = stats.poisson.cdf(stock - 1, 50 * share)
        assert_mean(found[f"{size}.leftover"] > 0, in_stock)
        margin += 20 * sales + 4 * (stock - sales) - 10 * stock
    assert_mean(found["gross_margin"], margin)


def test_stock_measures_match_their_formulas(small, run):
    found = run(small(assortment={"size": {"M": 1}}, planned_units=24), replications=range(4000))
    closing = np.array([24 - newsvendor_sales(3 * week, 24) for week in range(9)])
    assert_mean(found["stock"], (closing[:-1] + closing[1:]).mean() / 2)
    assert_mean(found["in_stock_rate"], stats.poisson.cdf(23, 3 * np.arange(1, 9)).mean())
    assert_allclose(found["gmroi"], found["gross_margin"] / (10 * found["stock"]))
    assert_allclose(found["gmroi_in_stock"], found["gmroi"] * found["in_stock_rate"])
    assert_allclose(found["turns"], found["sales"] / found["stock"])
    assert_allclose(found["sell_through"], found["sales"] / 24)


def test_weekly_customers_are_poisson_at_the_true_rate(small):
    stream = Stream(0, range(3000))
    model = small(weeks=3, demand={"volume_errors": [0.5]})
    counts = np.diff(draw_customers(model, stream, np.array([2.0, 0.0, 40.0])).starts)
    assert not counts[:, 1].any()
    for week, mean in ((0, 3), (2, 60)):
        assert_mean(counts[:, week], mean)
        assert_mean((counts[:, week] - mean) ** 2, mean)


def test_true_seasonality_moves_the_customers(small):
    model = small(weeks=3, seasonality=[1, 0, 0], demand={"seasonality": [0, 0, 100]})
    assert list(traced(model).weeks["customers"] > 0) == [False, False, True]


def test_a_markdown_raises_traffic_and_lowers_the_price(small, run):
    markdown = {"start": 5, "weeks": 2, "discount": 0.25}
    model = small(markdowns=[markdown], elasticity=2, first_drop={"share": 3}, liquidation_price=0)
    found = run(model, replications=range(2000))
    assert_mean(found["customers"], 25 * (6 + 2 * 1.5))
    assert_mean(found["revenue"], 25 * (6 * 20 + 2 * 1.5 * 15))


def test_the_deepest_of_overlapping_markdowns_applies(small):
    markdowns = [{"start": 6, "weeks": 1, "discount": 0.5}, {"start": 5, "discount": 0.25}]
    prices = traced(small(markdowns=markdowns)).trace["price"].xs("M", level="sku")
    assert list(prices) == [20, 20, 20, 20, 15, 10, 15, 15]


def test_those_who_find_nothing_try_one_other_sku_by_its_share(small, run):
    model = small(
        substitution=0.2,
        elasticity=0,
        markdowns=[{"start": 7, "discount": 0.1, "substitution": 0.6}],
        first_drop={"shares": {"S": 0, "M": 0, "L": 10}},
    )
    found = run(model, replications=range(2000), parts=True)
    chance = 0.2 * 6 / 8 + 0.6 * 2 / 8
    from_small, from_medium = 40 * chance * 0.3 / 0.8, 100 * chance * 0.3 / 0.5
    assert_mean(found["L.substitutions"], from_small + from_medium)
    assert_mean(found["S.lost_sales"], 40 - from_small)
    assert_allclose(found["fill_rate"], found["L.customers"] / found["customers"])


def test_volume_errors_cycle_and_mirrored_pairs_share_one(small, run):
    model = small(demand={"volume_errors": [-1, 0.5]})
    assert list(run(model, replications=range(1, 5))["customers"][0] > 0) == [1, 0, 1, 0]
    mirrored = run(model, replications=range(4000), antithetic=True)["customers"].reshape(-1, 4)
    assert not mirrored[:, :2].any()
    assert_mean(mirrored[:, 2:].mean(axis=1), 300)
    assert np.corrcoef(mirrored[:, 2], mirrored[:, 3])[0, 1] < -0.4
    assert kind.runner(model, Settings(antithetic=True)).group == 4


def test_mix_errors_have_the_stated_size(small):
    def mixes(**demand):
        model = small(assortment={"style": {"a": 0.6, "b": 0.4}}, demand=demand)
        return true_mix(model, Stream(0, range(2000)))[:, 0]

    total = mixes(mix_error={"style": 0.4}, mix_error_as="total")
    assert set(total.round(9)) == {0.4, 0.8}
    relative = mixes(mix_error={"style": 0.4})
    lowest, highest = 0.36 / (0.36 + 0.56), 0.84 / (0.84 + 0.24)
    assert lowest <= relative.min() < lowest + 0.02
    assert highest - 0.02 < relative.max() <= highest
    assert_allclose(mixes(mix={"style": {"a": 10, "b": 90}}), 0.1)


def test_following_the_plan_buys_the_plan_whatever_sells(small):
    reorders = {"count": 3, "first_week": 2, "method": "plan", "safety_weeks": 0}
    model = small(first_drop={"share": 0.25}, reorders=reorders, demand={"volume_errors": [-0.5]})
    weeks = traced(model).weeks
    assert list(weeks["ordered"]) == [0, 50, 0, 50, 0, 50, 0, 0]
    assert list(weeks["received"]) == [50, 0, 50, 0, 50, 0, 50, 0]


@pytest.mark.parametrize("method", ["cumulative", "smoothing"])
def test_a_reorder_follows_the_re_estimate(small, method):
    reorders = {"count": 1, "first_week": 4, "method": method, "safety_weeks": 0.5}
    trace = traced(small(reorders=reorders, demand={"volume_errors": [0.6]})).trace
    for size, share in SHARES.items():
        own, plan = trace.xs(size, level="sku"), 200 * share
        assert own.loc[3, "stock"] > 0
        weekly = plan / 8
        for sales in own.loc[:3, "sales"]:
            weekly = 0.7 * weekly + 0.3 * sales
        if method == "cumulative":
            weekly = (0.1 * plan + own.loc[:3, "sales"].sum()) / (0.1 + 3 / 8) / 8
        need = 4.5 * weekly - max(own.loc[3, "stock"] - weekly, 0)
        assert own.loc[4, "ordered"] == round(need)


def test_an_empty_shelf_does_not_lower_the_forecast(small):
    reorders = {"count": 1, "first_week": 4, "safety_weeks": 0}
    weeks = traced(small(first_drop={"share": 0}, reorders=reorders)).weeks
    assert weeks.loc[4, "ordered"] == 100


def test_orders_rise_to_the_larger_minimum_unless_nothing_is_needed(small):
    model = small(
        vendors={"mill": {"unit_cost": 10, "lead_time": 0, "min_order": 30}},
        first_drop={"shares": {"S": 0.1, "M": 0, "L": 5}},
        reorders={"count": 1, "first_week": 8, "min_order": 45},
    )
    result = traced(model)
    assert list(result.skus["first_drop"]) == [30, 0, 300]
    assert list(result.trace.loc[8, "ordered"]) == [45, 45, 0]


def test_a_first_drop_ordered_too_late_arrives_late(small):
    vendors = {"mill": {"unit_cost": 10, "lead_time": 5}}
    result = traced(small(vendors=vendors, first_drop={"weeks_ahead": 3}))
    assert_array_equal(result.weeks["received"], [0, 0, 200, 0, 0, 0, 0, 0])
    assert list(result.orders.loc["first drop"]) == ["mill", -2, 3]


@pytest.mark.parametrize(
    ("reorders", "weeks"),
    [
        ({"count": 7, "first_week": 1}, [1, 2, 3, 4, 5, 6, 7]),
        ({"count": 2, "first_week": 2}, [2, 5]),
        ({"count": 4, "first_week": 2}, [2, 3, 5, 6]),
        ({"count": 2, "first_week": 3, "every": 4}, [3, 7]),
        ({"count": 0, "first_week": 8}, []),
    ],
)
def test_reorder_weeks(small, reorders, weeks):
    assert list(traced(small(reorders=reorders)).orders["order_week"][1:]) == weeks


def test_customers_choose_by_the_mix_however_skewed(small):
    shares = np.array([0, *0.7 ** np.arange(25), 0])
    shares /= shares.sum()
    model = small(weeks=1, assortment={"item": dict(enumerate(shares.tolist()))})
    drawn = draw_customers(model, Stream(0, range(1)), np.array([400_000.0]))
    counts = np.bincount(drawn.wanted, minlength=len(shares))
    assert counts[0] == counts[-1] == 0
    assert stats.chisquare(counts[1:-1], counts.sum() * shares[1:-1]).pvalue > 0.001
    assert (drawn.fallback != drawn.wanted).all()
