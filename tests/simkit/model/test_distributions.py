import numpy as np
import pytest
from scipy import stats

import simkit
from simkit.scenarios.streams import Stream

CHANCES = np.array([1e-9, 0.001, 0.1, 0.37, 0.62, 0.9, 0.999, 1 - 1e-9])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (simkit.Poisson(mean=0.02), stats.poisson(0.02)),
        (simkit.Poisson(mean=40), stats.poisson(40)),
        (simkit.Geometric(mean=4), stats.geom(0.2, loc=-1)),
        (simkit.Uniform(low=20, high=60), stats.randint(20, 61)),
        (simkit.NegativeBinomial(mean=4, sd=10), stats.nbinom(16 / 96, 0.04)),
        (simkit.Normal(mean=3, sd=2), stats.norm(3, 2)),
        (simkit.Gamma(shape=5, scale=10), stats.gamma(5, scale=10)),
        (simkit.Exponential(mean=2), stats.expon(scale=2)),
    ],
)
def test_quantiles_match_scipy(ours, theirs):
    np.testing.assert_allclose(ours.quantile(CHANCES), theirs.ppf(CHANCES).clip(0), rtol=1e-7)


def test_counts_too_spread_out_for_a_table():
    # At this mean, scipy's own distribution function is exact only short of the farthest tail.
    chances = CHANCES[:-1]
    expected = stats.poisson(3e8).ppf(chances)
    np.testing.assert_array_equal(simkit.Poisson(mean=3e8).quantile(chances), expected)


def test_no_demand_is_no_demand():
    for nothing in (simkit.Poisson(mean=0), simkit.Geometric(mean=0)):
        assert not nothing.quantile(CHANCES).any()


def test_parameters_vary_by_period_and_repeat():
    values = simkit.Poisson(mean=[1, 30]).draw(Stream(0, range(2000)), 3)
    assert values.mean(axis=0) == pytest.approx([1, 30, 1], rel=0.1)


def test_intermittent_demand():
    demand = simkit.Intermittent(chance=0.2, size=simkit.Uniform(low=1, high=9))
    values = demand.draw(Stream(0, range(100)), 400)
    assert (values > 0).mean() == pytest.approx(0.2, abs=0.01)
    assert (values.mean(), values.std()) == pytest.approx(demand.moments(), rel=0.04)


def test_a_replication_does_not_depend_on_the_others_or_on_the_horizon():
    many = Stream(3, range(40), source=("a",)).uniform(20)
    np.testing.assert_array_equal(Stream(3, range(7, 9), source=("a",)).uniform(5), many[7:9, :5])
    assert len(np.unique(many)) == many.size


def test_replications_are_independent():
    numbers = Stream(0, range(200)).uniform(2000)
    assert stats.kstest(numbers[:, 0], "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(numbers) - np.eye(200)).max() < 5.5 / 2000**0.5


def test_antithetic_pairs_mirror_each_other():
    numbers = Stream(0, range(1, 5), antithetic=True).uniform(9)
    np.testing.assert_allclose(numbers[1] + numbers[2], 1)
    assert not np.allclose(numbers[0] + numbers[1], 1)


@pytest.mark.parametrize("time", [simkit.Gamma(shape=16, scale=2.8), simkit.Normal(mean=2, sd=3)])
def test_rounded_draws_are_the_draws_rounded(time):
    stream = Stream(0, range(8))
    assert (time.draw_rounded(stream, 5000) == np.floor(time.draw(stream, 5000) + 0.5)).all()
