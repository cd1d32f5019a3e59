import numpy as np
import pytest

import networks
import simkit
from simkit.tables import Timeline

TIME = np.arange(730)


def warning(values, period, **fields):
    notes = simkit.History(values=Timeline(1.0 * values, period), **fields).notes(100)
    return next((note for note in notes if "drawn at random" in note), "")


def in_runs(rng, count):
    levels = np.zeros(count)
    for now in range(1, count):
        levels[now] = 0.6 * levels[now - 1] + rng.normal(0, 0.3)
    return rng.poisson(20 * np.exp(levels))


@pytest.mark.parametrize(
    ("period", "count"), [("day", 730), ("week", 156), ("month", 36), ("number", 120)]
)
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, count: rng.poisson(5, count),
        lambda rng, count: rng.poisson(0.2, count) * rng.integers(1, 50, count),
        in_runs,
    ],
    ids=["steady", "lumpy", "in runs"],
)
def test_stationary_demand_seldom_raises_an_alarm(period, count, draw):
    rng = np.random.default_rng(0)
    assert sum(bool(warning(draw(rng, count), period)) for _ in range(100)) <= 4


@pytest.mark.parametrize(
    ("rates", "period", "found"),
    [
        (20 + 0.2 * TIME[:80], "week", "a trend"),
        (100 + 40 * np.sin(TIME[:36] * np.pi / 6), "month", "a season"),
        (100 + 40 * np.sin(TIME[:48] * np.pi / 6), "number", "a season"),
        (20 + 8 * np.sin(TIME[:156] / 8.305), "week", "a season"),
        (20 + 15 * (TIME[:90] % 7 == 2), "day", "a weekday pattern"),
    ],
)
def test_a_pattern_is_named_with_its_remedy(rates, period, found):
    values = np.random.default_rng(0).poisson(rates)
    note = warning(values, period)
    assert note.startswith(f"it has {found} (") and " and " not in note
    assert "`use: forecast`" in note and "`simkit orders`" in note
    assert not warning(values, period, use="forecast") + warning(values, period, use="replay")


@pytest.mark.parametrize("count", [36, 156, 730])
def test_runs_are_seldom_seen_in_independent_demand(count):
    rng = np.random.default_rng(0)
    lumpy = (rng.poisson(0.2, count) * rng.integers(1, 50, count) for _ in range(100))
    notes = [note for values in lumpy for note in simkit.History(values=values).notes(100)]
    assert sum("come in runs" in note for note in notes) <= 4


def test_weekdays_that_are_kept_raise_no_alarm():
    assert not warning(20 + 15 * (TIME[:90] % 7 == 2), "day", weekdays=True)


def test_results_carry_the_note():
    rising = simkit.History(values=range(40))
    model = networks.serial(names=["shop"], demand=rising, periods=9, lead_time=1)
    model = model.with_values({"shop.level": 9})
    notes = simkit.simulate(model, replications=2, engine="simpy").notes
    assert any(note.startswith("Demand at shop: it has a trend") for note in notes)
