"""A search's answer run again, for the figures by node and supplier that its result lacks."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

import pandas as pd

from simkit.errors import InputError, SimkitError
from simkit.horizon.time_scales import time_scales
from simkit.horizon.window import Window
from simkit.layout.speed import simpy_seconds
from simkit.layout.structure import Layout
from simkit.model.network import Network
from simkit.results.advice import suggested
from simkit.results.front import Front
from simkit.results.optimum import Optimum
from simkit.results.simulation import Simulation
from simkit.results.storage.models import python_parts
from simkit.running.kinds import kind_of
from simkit.running.network_kind import simulate_on
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Settings

Found = TypeVar("Found", Optimum, Front)

_MOST_REPLICATIONS, _FEWEST_REPLICATIONS, _KEPT_REPLICATIONS = 1000, 8, 16
_MOST_SECONDS = 0.5  # By the runner's own estimate.
_MOST_TRACE_ROWS, _FEWEST_PERIODS, _TRACED_PERIODS = 200_000, 20, 400
_LONGEST_SHORT_RUN = 4000


def settings_of(optimum: Optimum) -> Settings:
    return Settings(optimum.seed, optimum.engine, optimum.antithetic)


@lru_cache(maxsize=1)
def todays_model(optimum: Optimum) -> Any:
    """The model that the saving is measured against, or None."""
    if optimum.current_metrics is None:
        return None
    try:
        return optimum.original.at_current()
    except InputError:  # A decision with no current value took the recommended one.
        return optimum.original.with_values(optimum.decisions | optimum.current)


def reported_window(optimum: Optimum) -> Window | None:
    """That of the runs behind its figures, where it was judged in the long run."""
    window = optimum.window
    return Window(window["warmup"], window["periods"] - window["warmup"]) if window else None


@lru_cache(maxsize=1)
def short_window(optimum: Optimum) -> Window | None:
    """The same, but no longer than the recommended policy needs to settle."""
    if (reported := reported_window(optimum)) is None:
        return None
    network = optimum.model.flat
    steady = Window.of(network).steady(time_scales(network), _LONGEST_SHORT_RUN)
    return min(steady, reported, key=lambda window: window.periods)


def in_detail(optimum: Optimum, model: Any, most: int = _MOST_REPLICATIONS) -> Any:
    """A simulation of a model as the optimum was measured, or on fewer runs if that is slow."""
    count, settings = min(optimum.replications, most), settings_of(optimum)
    if not isinstance(model, Network) or not optimum.horizon:
        # A plan's cost is worked out, not simulated, so its count says nothing.
        replications = None if model.kind == "spare_parts" else count
        return kind_of(model).simulate(model, settings, replications, False)
    runner, window = NetworkRunner(model, settings, pays_for_stock=True), reported_window(optimum)
    if window and count * runner.seconds_per_run * window.periods / model.periods > _MOST_SECONDS:
        window = short_window(optimum)
    runner = runner.over(window) if window else runner
    count = min(count, max(int(_MOST_SECONDS / runner.seconds_per_run), _FEWEST_REPLICATIONS))
    return replace(simulate_on(runner, settings, count), model=model)


def short_trace(network: Network, seed: int, engine: str) -> pd.DataFrame:
    """No more of one scenario than a plot can show, however long or large the network is."""
    flat = network.flat
    affordable = max(_MOST_TRACE_ROWS // (len(flat.nodes) + len(flat.links)), _FEWEST_PERIODS)
    periods = min(network.periods, network.warmup + _TRACED_PERIODS, affordable)
    shortened = flat.replace(periods=periods, warmup=0)
    # One short run takes less time on SimPy than the general kernel takes to load.
    is_quick = simpy_seconds(Layout(shortened)) < _MOST_SECONDS
    settings = Settings(seed, "simpy" if is_quick else engine)
    runner = NetworkRunner(shortened, settings)
    return simulate_on(runner, settings, 1, trace=True).trace


def with_details(result: Found) -> Found:
    """A result file holds no code, so what a report would run of a Python rule is run now."""
    if not isinstance(result.model, Network) or result.interrupted:
        return result
    if not any(python_parts(result.model)):
        return result
    key: Any = suggested(result)[0] if isinstance(result, Front) else "recommended"
    optimum = result.point(key) if isinstance(result, Front) else result
    try:
        own: Simulation = in_detail(optimum, optimum.model, _KEPT_REPLICATIONS)
        details = {key: replace(own, trace=short_trace(own.model, own.seed, own.engine))}
        if (today := todays_model(optimum)) is not None:
            details["today"] = in_detail(optimum, today, _KEPT_REPLICATIONS)
    except SimkitError:  # The answer stands without its plots, and the report says what is missing.
        return result
    return replace(result, details=details)
