"""A rule's random numbers must come from the `rng` that it is given."""

# ruff: noqa: NPY002
import random
import threading
from random import gauss

import numba
import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

import networks
import simkit
from simkit import CustomDemand, Poisson, RuleError

SHARED = np.random.default_rng(0)
BY_NODE = {"shop": SHARED}
NOISE = stats.poisson(3)


def simulate(engine="auto", **fields):
    fields = {"demand": Poisson(mean=5), "policy": simkit.BaseStock(level=9)} | fields
    model = networks.serial(lead_time=1, periods=20, **fields)
    return simkit.simulate(model, replications=2, engine=engine)


@numba.njit
def compiled_noise():
    return np.random.random()


def helper():
    return random.random()


def imports_late():
    from numpy import random as draws

    return draws.poisson(3)


class Noisy:
    def __call__(self):
        return self.noise()

    def noise(self):
        return abs(gauss(0, 1))


@pytest.mark.parametrize("engine", ["auto", "simpy"])
@pytest.mark.parametrize(
    "rule",
    [
        lambda: np.random.poisson(3),
        lambda position: random.random() if position < -1e6 else 5,
        lambda: helper(),
        lambda: compiled_noise(),
        lambda: SHARED.poisson(3),
        lambda: np.random.default_rng().poisson(3),
        lambda: sum(random.random() for _ in range(2)),
        lambda time: NOISE.rvs() if time == 17 else 5,
        lambda: stats.poisson.rvs(3),
        lambda: pd.Series([1, 2]).sample().sum(),
        lambda: BY_NODE["shop"].poisson(3),
        random.random,
        imports_late,
        Noisy,
        Noisy(),
    ],
)
def test_a_policy_is_refused(rule, engine):
    with pytest.raises(RuleError, match=r"global random numbers.*`rng`"):
        simulate(engine, policy=rule)


def breakdowns(env):
    yield env.timeout(3)
    yield env.timeout(NOISE.rvs())


@pytest.mark.parametrize(
    "fields",
    [
        {"demand": CustomDemand(rule=lambda: random.randint(1, 5))},
        {"demand": CustomDemand(rule=lambda: NOISE.rvs())},
        {"sourcing": lambda suppliers: random.choice(suppliers)},
        {"allocation": lambda owed: {name: random.random() for name in owed}},
        {"processes": [breakdowns]},
    ],
)
def test_so_is_any_other_rule(fields):
    with pytest.raises(RuleError, match="global random numbers"):
        simulate(**fields)


@pytest.mark.parametrize(
    "rule",
    [
        lambda rng: np.floor(9 * rng.random()),
        lambda rng: NOISE.rvs(random_state=rng),
        lambda rng=SHARED: rng.poisson(3),
        lambda time: np.random.default_rng(time).poisson(3),
        lambda time: random.Random(time).randint(1, 9),
    ],
)
def test_seeded_numbers_are_allowed_and_repeat(rule):
    pd.testing.assert_frame_equal(simulate(policy=rule).runs, simulate(policy=rule).runs)


def test_another_threads_draws_are_not_blamed_on_the_rule():
    drew, done = threading.Event(), threading.Event()

    def draw():
        while not done.wait(0.0005):
            np.random.random()
            drew.set()

    def waits_for_a_draw(node):
        drew.clear()
        return 5 * drew.wait()

    threading.Thread(target=draw).start()
    try:
        assert simulate(policy=waits_for_a_draw).engine == "simpy"
    finally:
        done.set()


def test_a_process_still_gets_values_and_interrupts():
    seen = []

    def wakes(env, sleeper):
        yield env.timeout(2)
        sleeper.interrupt("up")

    def sleeps(env):
        seen.append((yield env.timeout(1, value="dream")))
        env.process(wakes(env, env.active_process))
        try:
            yield env.timeout(9)
        except simpy.Interrupt as interrupt:
            seen.append((env.now, interrupt.cause))

    simulate(processes=[sleeps])
    assert seen[:2] == ["dream", (3, "up")]
