import numpy as np
import pytest
from scipy.stats import poisson

import networks
import simkit
from simkit import CustomPolicy, Disruption, InputError, Poisson, Schedule, Sequence, Tune
from simkit.horizon.choice import horizon_of
from tests import faults, known


def shop(**fields):
    return networks.serial(names=["shop"], **{"demand": Poisson(mean=4), "lead_time": 2} | fields)


@pytest.mark.parametrize("engine", ["numba", "simpy"])
def test_simulate_keeps_its_figures_and_gives_the_long_run_beside_them(engine):
    result = simkit.simulate(faults.model("long_lead_no_warmup"), engine=engine)
    counts = np.arange(384)
    stock = poisson.pmf(counts, 360) @ (384 - counts)
    assert result.metrics["mean"]["stock"] == pytest.approx(68.92, abs=0.005)
    mean, low, high = result.long_run.loc["stock"]
    assert abs(mean - stock) < high - low < 0.3 * stock
    assert f"In the long run cost is {mean:.4g}, not 68.92" in " ".join(result.notes)
    assert result.summary()["long_run"]["stock"]["mean"] == mean


def test_the_run_that_the_note_suggests_needs_no_note():
    model = faults.model("long_lead_no_warmup")
    assert "set warmup: 90 and periods: 455" in " ".join(simkit.simulate(model).notes)
    result = simkit.simulate(model.replace(warmup=90, periods=455))
    assert (result.long_run, result.notes) == (None, ())


def test_no_check_passes_the_limit_on_periods(monkeypatch):
    for module in ("simkit.limits", "simkit.running.start_effects"):
        monkeypatch.setattr(f"{module}.MOST_PERIODS", 1000)
    result = simkit.simulate(faults.model("long_lead_no_warmup"))
    assert "In the long run cost is" in " ".join(result.notes)


def test_a_start_that_moves_little_gets_no_note():
    assert simkit.simulate(known.chain("A", known.CHAINS["A"].best)).notes == ()


def test_living_off_opening_stock_is_noted_in_either_horizon():
    model = shop(level=20, initial_stock=2000, unit_cost=10)
    assert simkit.simulate(model).long_run["mean"]["cost"] == pytest.approx(40, rel=0.01)
    fixed = simkit.simulate(model.replace(horizon="fixed"))
    assert fixed.metrics["mean"]["cost"] == 0
    assert "leaves out stock that it uses up, worth" in " ".join(fixed.notes)


def test_a_backlog_that_grows_without_end_is_named_with_its_cause():
    notes = " ".join(simkit.simulate(shop(level=1000, capacity=3)).notes)
    assert "These figures won't last: the stock at 'shop' drains" in notes
    assert "'supplier->shop' has capacity: 3, and is asked for 4 a period" in notes


def _by_the_clock(time):
    return time


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({}, ""),
        ({"initial_stock": 5, "demand": Poisson(mean=[1, 2, 9])}, ""),
        ({"policy": Schedule(orders=[4], repeat=True)}, ""),
        ({"periods": 1}, "only one period"),
        ({"policy": Schedule(orders=[4])}, "a schedule that ends"),
        ({"initial_stock": Tune()}, "opening stock of 'shop' is a decision"),
        ({"demand": Sequence(values=[1, 2, 3]), "periods": 3}, "doesn't repeat"),
        ({"demand": Poisson(mean=[1, 2, 3]), "periods": 3}, "doesn't repeat"),
        ({"policy": CustomPolicy(rule=_by_the_clock)}, "reads the time"),
        ({"lead_time": 20240131}, "too long to measure the long run"),
    ],
)
def test_a_model_is_judged_in_the_long_run_unless_it_is_tied_to_its_dates(fields, reason):
    horizon = horizon_of(shop(**fields))
    assert horizon.is_long_run == (not reason)
    assert (reason or "Judged in the long run") in horizon.note


def test_the_models_own_horizon_stands_and_says_what_it_sets_aside():
    strike = {"supplier": {"disruptions": [Disruption(start=9, duration=5)]}}
    model = shop().replace(suppliers=strike)
    assert not horizon_of(model).is_long_run
    chosen = horizon_of(model.replace(horizon="long_run"))
    assert chosen.is_long_run
    assert "happens once" in chosen.note
    assert not horizon_of(shop(horizon="fixed")).is_long_run
    with pytest.raises(InputError, match="horizon"):
        shop(horizon="long")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("normal_mean_inflated", "lifts its mean from 2 to 3.53"),
        ("storage_counts_pipeline", "storage_capacity counts what is on order"),
        ("lead_date", "(20,240,131) is longer than the run"),
    ],
)
def test_a_trap_is_noted_by_the_model_and_by_a_run(name, words):
    model = faults.model(name)
    assert words in " ".join(model.notes())
    assert words in " ".join(simkit.simulate(model, replications=2).notes)


def test_models_without_those_traps_get_no_note():
    assert shop(demand=simkit.Normal(mean=25, sd=8), level=9, storage_capacity=9).notes() == ()
