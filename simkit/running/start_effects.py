"""Telling whoever simulates a model when the run's start or end moves its figures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from simkit.horizon.choice import horizon_of
from simkit.horizon.drift import bottlenecks, drift_metrics, drifts
from simkit.horizon.time_scales import TimeScales, supply_limits, time_scales
from simkit.horizon.window import Window, affordable_periods, has_stated_start
from simkit.metrics.intervals import interval, means_of, metrics_table
from simkit.metrics.network_metrics import METRICS
from simkit.results.simulation import Simulation
from simkit.running.network_runner import NetworkRunner
from simkit.text import percent, readable

_WATCHED, _NOTICEABLE = ("cost", "fill_rate", "stock"), 0.02
_FEWEST_RUNS, _MOST_RUNS = 4, 256
# The first look takes this share of the simulation's own work. A figure to report takes as much
# again, on longer runs. Each takes at least so many estimated seconds.
_FIRST_LOOK, _LONGER = 0.25, 10
_LEAST_SECONDS = {"numba": (0.0005, 0.01), "simpy": (0.0, 0.5)}


def with_long_run(result: Simulation, runner: NetworkRunner) -> Simulation:
    """The same figures, with a note and the long-run ones beside them if those differ."""
    network, work = result.model, result.replications * runner.seconds_per_run
    if not horizon_of(network).is_long_run:
        return replace(result, notes=(*result.notes, *_drawdown_note(result, runner)))
    scales, own = time_scales(network), Window.of(network)
    is_limited = any(supply_limits(network))
    most = affordable_periods(network, runner.engine, runner.seconds_per_run)
    window = own.steady(scales, most)
    if window == own and not is_limited and not has_stated_start(network):
        return result
    window = window.times(4 if is_limited else 1)
    steady = runner.over(window)
    # On SimPy a longer run is dear, so it is made only where the start is likely to matter.
    is_likely = is_limited or max(scales.settling - own.warmup, scales.cycle) > own.measured / 50
    if not is_likely and _FEWEST_RUNS * steady.seconds_per_run > max(_FIRST_LOOK * work, 0.01):
        return result

    first, second = _LEAST_SECONDS[runner.engine]
    for factor, seconds in ((1, max(_FIRST_LOOK * work, first)), (_LONGER, max(work, second))):
        if factor > 1:
            steady = runner.over(window.times(factor if factor * window.periods < most else 1))
        long_run, note = _long_run(steady, scales, seconds)
        if note:
            return replace(result, notes=(*result.notes, note))
        if not (moved := list(_moved(result.metrics, long_run))):
            return result
    note = (
        f"The start or end of this run moves its figures. In the long run {', and '.join(moved)}. "
        f"To measure that, set warmup: {window.warmup} and periods: {window.periods}."
    )
    return replace(result, long_run=long_run, notes=(*result.notes, note))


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
        note = f"These figures won't last: {drift}.{f' On its supply, {limits}.' * bool(limits)}"
    return table, note


def _moved(window: pd.DataFrame, long_run: pd.DataFrame) -> Iterator[str]:
    for name in _WATCHED:
        here, there = window.loc[name], long_run.loc[name]
        noise = np.hypot(*(np.nan_to_num(each["high"] - each["low"]) / 2 for each in (here, there)))
        if abs(here["mean"] - there["mean"]) > max(_NOTICEABLE * abs(there["mean"]), 1.5 * noise):
            show = percent if METRICS[name].is_rate else readable
            yield f"{name} is {show(there['mean'])}, not {show(here['mean'])}"


def _drawdown_note(result: Simulation, runner: NetworkRunner) -> Iterator[str]:
    """A fixed window has no long run to compare with, but it can live off its opening stock."""
    if not any(link.unit_cost or link.truck_cost for link in result.model.links):
        return
    groups = max(int(_FIRST_LOOK * result.replications) // runner.group, 1)
    used = runner.run({}, range(groups * runner.group), ["drawdown_cost"])["drawdown_cost"]
    mean, cost = interval(used.amount[0], runner.group)[0], result.metrics["mean"]["cost"]
    if abs(mean) > _NOTICEABLE * abs(cost):
        what = (
            "leaves out stock that it uses up" if mean > 0 else "includes stock that it builds up"
        )
        yield (
            f"The cost of this run {what}, worth {readable(abs(mean))} a period. "
            f"The cost of what it uses is {readable(cost + mean)}."
        )
