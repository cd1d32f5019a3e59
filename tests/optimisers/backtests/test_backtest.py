import numpy as np
import pandas as pd
import pytest

import optimisers
from simkit import BaseStock, History, InputError, Link, Network, Node, Poisson, Tune

SALES = np.random.default_rng(0).poisson(10, 100)


def shops(*demands, warmup=5):
    policy = BaseStock(level=Tune(0, 40, current=30))
    nodes = {
        f"shop{n}": Node(policy=policy, demand=each, holding_cost=1, shortage_cost=9)
        for n, each in enumerate(demands)
    }
    links = [Link(from_="mill", to=name, lead_time=1) for name in nodes]
    return Network(periods=200, warmup=warmup, suppliers=["mill"], nodes=nodes, links=links)


def run(model, **options):
    return optimisers.backtest(model, budget=20_000, replications=20, **options)


def newsvendor_cost(level, sales):
    return np.mean(np.maximum(level - sales, 0) + 9 * np.maximum(sales - level, 0))


def test_the_replay_costs_what_the_later_sales_would_have():
    result = run(shops(History(values=SALES)))
    level = result.decisions["shop0.level"]
    best = min(newsvendor_cost(each, SALES[:70]) for each in range(41))
    assert newsvendor_cost(level, SALES[:70]) <= 1.02 * best
    assert result.metrics["mean"]["cost"] == pytest.approx(newsvendor_cost(level, SALES[70:]))
    assert result.current.metrics["mean"]["cost"] == pytest.approx(newsvendor_cost(30, SALES[70:]))
    assert f"From {result.first} to 99" in result.text()


def test_the_search_never_sees_the_later_part():
    calm, surge = (run(shops(History(values=[*SALES[:70], *[last] * 30]))) for last in (10, 90))
    assert calm.tuned.metrics.equals(surge.tuned.metrics)
    assert surge.metrics["mean"]["fill_rate"] < 0.2


def test_locations_are_cut_at_one_date_and_weekdays_line_up():
    first = pd.Series(SALES, pd.date_range("2024-01-03", periods=100), float)
    second = first[10:95].copy()
    second.iloc[-3] = np.nan
    result = run(shops(History(values=first, weekdays=True), History(values=second)), holdout=10)
    assert (result.first, result.last) == ("2024-03-27", "2024-04-06")
    for node in result.tuned.model.nodes.values():
        assert node.demand.timeline.to_pandas().index[-1] == pd.Timestamp("2024-03-26")
    assert result.replayed.model.warmup == 9  # From Monday the 18th.
    assert "skips 1 day" in " ".join(result.notes)


@pytest.mark.parametrize("holdout", [0, -1, 99, 2.5, float("nan"), "half"])
def test_a_holdout_that_does_not_split_the_history_is_refused(holdout):
    with pytest.raises(InputError, match="holdout"):
        run(shops(History(values=SALES)), holdout=holdout)


def test_a_model_without_a_history_is_refused():
    with pytest.raises(InputError, match="no history to replay"):
        run(shops(Poisson(mean=3)))


def test_the_replay_runs_on_the_calendar_of_its_own_dates():
    sales = pd.Series(SALES, pd.date_range("2024-01-03", periods=100), float)
    model = shops(History(values=sales)).replace(period="day", start="2026-01-05", currency="EUR")
    links = [link.replace(order_days=["thu"]) for link in model.links]
    result = run(model.replace(links=links), holdout=20)
    trace, lead_in = result.replayed.trace, result.replayed.model.warmup
    days = pd.Timestamp(result.first) + pd.to_timedelta(trace["period"] - lead_in, "D")
    assert set(days[trace["ordered"] > 0].dt.day_name()) == {"Thursday"}
    assert "Money is in EUR a day." in result.tuned.headline()
