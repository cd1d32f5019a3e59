import numpy as np
import pandas as pd
import pytest
from scipy import stats

import networks
import simkit

SAMPLES = {
    "poisson": (lambda rng, n: rng.poisson(3, n), {"mean": 3}),
    "negative_binomial": (
        lambda rng, n: rng.negative_binomial(3, 0.4, n),
        {"mean": 4.5, "sd": 3.354},
    ),
    "geometric": (lambda rng, n: rng.geometric(0.2, n) - 1, {"mean": 4}),
    "uniform": (lambda rng, n: rng.integers(20, 61, n), {"low": 20, "high": 60}),
    "normal": (lambda rng, n: np.maximum(rng.normal(10, 8, n), 0), {"mean": 10, "sd": 8}),
    "gamma": (lambda rng, n: rng.gamma(2, 5, n), {"shape": 2, "scale": 5}),
    "intermittent poisson": (
        lambda rng, n: rng.poisson(6, n) * (rng.random(n) < 0.3),
        {"chance": 0.3},
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_true_family_is_among_the_best_with_its_parameters(name):
    draw, parameters = SAMPLES[name]
    fit = networks.fit(draw(np.random.default_rng(0), 4000))
    # A wider family that contains the true one may edge ahead by luck.
    assert fit.ranking["aic_gap"][name] < 4
    assert fit.ranking["largest_error"][name] < 0.03
    assert {key: fit.blocks[name][key] for key in parameters} == pytest.approx(parameters, rel=0.07)


def test_the_fit_and_its_error_match_scipy():
    values = np.random.default_rng(0).gamma(3, 2, 300)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    fit = networks.fit(values)
    assert (fit.demand.shape, fit.demand.scale) == pytest.approx((shape, scale), rel=2e-3)
    distance = stats.kstest(values, stats.gamma(shape, scale=scale).cdf).statistic
    assert fit.ranking["largest_error"]["gamma"] == pytest.approx(distance, abs=1e-3)


def test_patterns_are_reported_only_where_they_exist():
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=280)
    flat = networks.fit(pd.Series(rng.poisson(20, 280), days))
    assert len(flat.notes) == 1
    rates = 10 + 10 * (days.day_of_week == 5) + np.arange(280) / 10
    patterned = networks.fit(pd.Series(rng.poisson(rates), days))
    for pattern in ("Weekdays differ", "come in runs", "Demand moves"):
        assert pattern in " ".join(patterned.notes)
    assert (patterned.blocks["history"]["weekdays"], patterned.blocks["history"]["block"]) == (
        True,
        7,
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values", [[0, 0], [4, 4], [0, 1], [0, 0, 2.5], [1e12, 3e12], [0] * 40 + [9]]
)
def test_extreme_histories_still_get_a_usable_demand(values):
    fit = networks.fit(values)
    assert fit.demand.moments()[0] == pytest.approx(np.mean(values), rel=0.5)
    assert len(fit.plot().axes) == 2


def test_one_period_is_too_few():
    with pytest.raises(simkit.InputError, match="too few"):
        networks.fit([3])
