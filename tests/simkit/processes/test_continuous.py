import numpy as np
import pytest

import networks
import simkit
from simkit import Arrivals, BaseStock, Poisson, Sequence, testing


def shop(demand, periods=3, **fields):
    return networks.serial(
        names=["shop"], time="continuous", periods=periods, demand=demand, **fields
    )


def times(result, event):
    return result.events.query("event == @event")["time"].tolist()


def test_costs_and_waits_are_weighted_by_time():
    model = shop(
        Arrivals(gap=Sequence(values=[0.5, 0.25, 9])),
        lead_time=1.5,
        level=1,
        holding_cost=6,
        shortage_cost=12,
    )
    result = testing.check(model)
    assert result.events.query("event == 'sold'")["waited"].tolist() == [0, 1.25]
    assert result.metrics.loc["cost", "mean"] == (6 * (0.5 + 0.75) + 12 * 1.25) / 3
    assert result.metrics.loc["in_stock_rate", "mean"] == 1.25 / 3
    assert result.metrics.loc["waiting_time", "mean"] == pytest.approx(1.25 / 2)


def test_a_delivery_due_with_a_customer_comes_first_despite_rounding():
    model = shop(Arrivals(gap=0.1), periods=50, lead_time=0.3, level=3, shortage="lost")
    assert testing.check(model).metrics.loc["fill_rate", "mean"] == 1


def test_periodic_review():
    model = shop(Arrivals(gap=0.2), lead_time=0.1, policy=BaseStock(level=9, review_period=0.75))
    assert times(testing.check(model), "ordered") == [0.75, 1.5, 2.25]


@pytest.mark.parametrize(("patience", "lost"), [(0.4, [1.4]), (0.5, [])])
def test_a_customer_waits_only_so_long(patience, lost):
    model = shop(Arrivals(gap=Sequence(values=[1, 9])), lead_time=0.5, level=0, patience=patience)
    assert times(testing.check(model), "lost") == lost


def test_stock_expires_at_its_own_time():
    model = shop(Arrivals(gap=9), lead_time=0.25, level=2, shelf_life=1.25)
    assert times(testing.check(model), "wasted") == [1.25, 2.75]


def test_arrivals_follow_a_rate_that_varies():
    result = testing.check(shop(Poisson(mean=[0, 40, 10]), periods=150, lead_time=1, level=50))
    counts = np.bincount(np.array(times(result, "demand")).astype(int) % 3, minlength=3)
    assert counts == pytest.approx([0, 2000, 500], abs=4 * 2000**0.5)
    assert counts[0] == 0


def test_single_customers_need_continuous_time():
    with pytest.raises(simkit.InputError, match="time: continuous"):
        networks.serial(demand=Arrivals(rate=1), lead_time=1)
