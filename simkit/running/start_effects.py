"""Telling whoever simulates a model when the run's start or end moves its figures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from simkit.errors import RuleError
from simkit.horizon.choice import horizon_of
from simkit.horizon.drift import bottlenecks, drift_metrics, drifts
from simkit.horizon.time_scales import TimeScales, supply_limits, time_scales
from simkit.horizon.window import Window, affordable_periods, has_stated_start
from simkit.limits import MOST_PERIODS
from simkit.metrics.intervals import means_of, metrics_table
from simkit.metrics.network_metrics import METRICS
from simkit.model.custom import Custom
from simkit.model.network import Network
from simkit.running.network_runner import NetworkRunner
from simkit.text import percent, readable

WATCHED, _NOTICEABLE = ("cost", "fill_rate", "stock"), 0.02
_FEWEST_RUNS, _MOST_RUNS = 4, 256
# The first look takes this share of the simulation's own work. A figure to report takes as much
# again, on longer runs. Each takes at least so many estimated seconds.
_FIRST_LOOK, _LONGER = 0.25, 10
_LEAST_SECONDS = {"numba": (0.0005, 0.01), "simpy": (0.0, 0.0)}


class StartEffects(NamedTuple):
    notes: tuple[str, ...] = ()
    long_run: pd.DataFrame | None = None  # The steady metrics, where they differ.


def start_effects(runner: NetworkRunner, metrics: pd.DataFrame, replications: int) -> StartEffects:
    """`metrics` has at least those `WATCHED`, from that many runs of the runner's own network."""
    network = runner.network
    if not horizon_of(network).is_long_run:
        return StartEffects(tuple(_drawdown_note(runner, metrics, replications)))
    scales, own = time_scales(network), Window.of(network)
    is_limited = any(supply_limits(network))
    most = affordable_periods(network, runner.engine, runner.seconds_per_run)
    window = own.steady(scales, most)
    if window == own and not is_limited and not has_stated_start(network):
        return StartEffects()
    advice = f"To measure that, set warmup: {window.warmup} and periods: {window.periods}."
    is_likely = max(scales.settling - own.warmup, scales.cycle) > _NOTICEABLE * own.measured
    window = window.times(4 if is_limited else 1)
    is_too_long, work = window.periods > MOST_PERIODS, replications * runner.seconds_per_run
    steady = runner if is_too_long else runner.over(window)
    first, second = _LEAST_SECONDS[runner.engine]
    is_dear = _FEWEST_RUNS * steady.seconds_per_run > (
        work if runner.engine == "simpy" else 4 * work + 0.1
    )
    # A rule may keep records of its own, which extra runs would add to.
    is_barred = runner.engine == "simpy" and network.horizon is None and _has_python_rules(network)
    if is_dear or is_barred or is_too_long:
        fix = "Set horizon: long_run" if is_barred else "Run more replications"
        note = f"The start or end of this run may affect its figures. {fix} to find out."
        return StartEffects((note,) * is_likely)
    for factor, seconds in ((1, max(_FIRST_LOOK * work, first)), (_LONGER, max(work, second))):
        is_affordable = _FEWEST_RUNS * factor * steady.seconds_per_run < seconds
        if factor > 1 and is_affordable and window.times(factor).periods <= MOST_PERIODS:
            steady = runner.over(window.times(factor))
        try:
            long_run, note = _long_run(steady, scales, seconds)
        except RuleError as error:
            note = f"A longer run, to check these figures, failed. {error}"
        if note:
            return StartEffects((note,))
        if not (moved := list(_moved(metrics, long_run))):
            return StartEffects()
    note = "The start or end of this run affects its figures. In the long run"
    return StartEffects((f"{note} {', and '.join(moved)}. {advice}",), long_run)


def _has_python_rules(network: Network) -> bool:
    sites = network.sites.values()
    return any(isinstance(value, Custom) for part in sites for value in vars(part).values())


def _long_run(
    steady: NetworkRunner, scales: TimeScales, seconds: float
) -> tuple[pd.DataFrame, str]:
    """The metrics over the window, and a note if they never settle."""
    network, group = steady.network, steady.group
    count = int(np.clip(seconds / steady.seconds_per_run, _FEWEST_RUNS, _MOST_RUNS))
    runs = range(group * (-(-count // group) if steady.is_random else 1))
    samples = steady.run({}, runs, [*METRICS, *drift_metrics(network)])
    table, note = metrics_table(samples, means_of(METRICS), group), ""
    if drift := drifts(network, samples, Window.of(network), scales, group)[0]:
        limits = bottlenecks(network, drift.node) if drift.units > 0 else ""
        supply = f" Its supply is limited: {limits}." * bool(limits)
        note = f"These figures won't last: {drift}.{supply}"
    return table, note


def _moved(window: pd.DataFrame, long_run: pd.DataFrame) -> Iterator[str]:
    for name in WATCHED:
        here, there = window.loc[name], long_run.loc[name]
        noise = np.hypot(*(np.nan_to_num(each["high"] - each["low"]) / 2 for each in (here, there)))
        if abs(here["mean"] - there["mean"]) > max(_NOTICEABLE * abs(there["mean"]), 1.5 * noise):
            show = percent if METRICS[name].is_rate else readable
            yield f"{name} is {show(there['mean'])}, not {show(here['mean'])}"


def _drawdown_note(
    runner: NetworkRunner, metrics: pd.DataFrame, replications: int
) -> Iterator[str]:
    """A fixed window has no long run to compare with, but it can live off its opening stock."""
    is_priced = any(link.unit_cost or link.truck_cost for link in runner.network.links)
    if not is_priced:
        return
    groups = max(int(_FIRST_LOOK * replications) // runner.group, 1)
    used = runner.run({}, range(groups * runner.group), ["drawdown_cost"])["drawdown_cost"]
    mean, cost = used.mean()[0], metrics["mean"]["cost"]
    if abs(mean) > _NOTICEABLE * abs(cost):
        what = (
            "leaves out stock that it uses up" if mean > 0 else "includes stock that it builds up"
        )
        yield (
            f"The cost of this run {what}, worth {readable(abs(mean))} a period. "
            f"The cost of what it uses is {readable(cost + mean)}."
        )
