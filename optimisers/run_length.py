"""How long a search's runs are, where its policy is judged in the long run."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simkit.arrays import Array, Floats
from simkit.horizon.drift import Drift
from simkit.horizon.time_scales import TimeScales, supply_limits, time_scales
from simkit.horizon.window import Window, affordable_periods
from simkit.model.flows import throughput
from simkit.model.network import Network
from simkit.running.network_runner import NetworkRunner
from simkit.space.decisions import Space, distinct

# How many times as long the runs of the last check are, and those of a search that is repeated.
_CHECK_FACTOR, _RETRY_FACTOR = 10, 4
_MOST_CHECKED_VALUES = 2_000_000  # Periods times nodes and links.
_MOST_NODES_MEASURED = 60


@dataclass(frozen=True)
class Check:
    """What the last check's longer runs showed. Each field has an entry for each row."""

    drifts: list[Drift | None]
    is_moved: Array  # Its figures differ enough to be reported from the longer runs.
    failed: list[list[str]]  # The measures that don't hold.

    @property
    def is_steady(self) -> Array:
        return np.array([each is None for each in self.drifts])

    @property
    def holds(self) -> bool:
        """A front may lose a stray point."""
        bad = [
            drift is not None or bool(names)
            for drift, names in zip(self.drifts, self.failed, strict=True)
        ]
        return sum(bad) <= len(bad) // 5


class RunLength:
    """`searching` runs the search's window, and `checking` a much longer one.

    A risk measure is about runs of the model's own length, so `keeps_length` lengthens only the
    warm-up of the search's runs.
    """

    def __init__(self, runner: NetworkRunner, space: Space, rows: Floats, keeps_length: bool):
        self._own, self._space, self._keeps_length = runner, space, keeps_length
        self.model: Network = runner.network
        self._most = affordable_periods(self.model, runner.engine, runner.seconds_per_run)
        typical = self._filled(rows)
        self.scales = TimeScales.longest(map(time_scales, typical))
        flows = throughput(typical[0])
        self._demand = sum(flows[name][0] for name, node in self.model.nodes.items() if node.demand)
        self.is_guarded = any(supply_limits(self.model))
        self._use(Window.of(self.model).steady(self.scales, self._most))

    @property
    def drift_allowed(self) -> tuple[float, float]:
        """The drawdown that a steady policy may show in one run by chance, and the mean demand."""
        swing = 2 * self.scales.cycle + self.scales.settling / 4 + 1 / max(self._demand, 1e-9)
        periods = self.window.measured
        return self._demand * (swing + periods**0.5) / periods, self._demand

    def fit_check_to(self, rows: Floats) -> None:
        """An answer may have longer cycles than the starts did. The check's runs cover those."""
        self.scales = TimeScales.longest([self.scales, *map(time_scales, self._filled(rows))])
        steady = self._steady.steady(self.scales, max(self._most, self._steady.periods))
        parts = len(self.model.nodes) + len(self.model.links)
        factor = int(np.clip(_MOST_CHECKED_VALUES / parts / steady.periods, 3, _CHECK_FACTOR))
        self.long_window = steady.times(factor)
        self.checking = self._own.over(self.long_window)

    def runner_over(self, window: Window) -> NetworkRunner:
        return self._own.over(window)

    def release(self) -> None:
        for runner in (self._own, self.searching, vars(self).get("checking", self._own)):
            runner.release()

    def lengthen(self) -> None:
        """For a search that is repeated, as its answer didn't hold."""
        self.is_guarded = True
        self._use(self._steady.steady(self.scales, self._most).times(_RETRY_FACTOR))

    def _use(self, window: Window) -> None:
        self._steady = self.window = window
        if self._keeps_length:
            self.window = replace(window, measured=Window.of(self.model).measured)
        self.searching = self._own.over(self.window)

    def _filled(self, rows: Floats) -> list[Network]:
        """The first row and others spread among the rest, as many as are quick to look at."""
        rows = distinct(rows)
        count = int(np.clip(_MOST_NODES_MEASURED / len(self.model.nodes), 1, min(len(rows), 8)))
        picks = np.linspace(0, len(rows) - 1, count).round().astype(int)
        return [self.model.with_values(self._space.values(row)) for row in rows[picks]]
