"""Ways of working, run on the same scenarios while one input is moved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.cli.report.margins.moves import Move
from simkit.fields.numbers import Tune
from simkit.horizon.window import over_window
from simkit.metrics.measures import Measure, needs_of
from simkit.model.network import Network
from simkit.results.optimum import Optimum
from simkit.running.details import settings_of, short_window
from simkit.running.kinds import kind_of
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Runner, whole_groups

_PERIODS, _FEWEST, _MOST = 30_000, 16, 256
_DRAWING = 12  # Drawing a scenario takes about as long as this many compiled runs of it.
_IN_PROPORTION = ("cost", "operating_cost", "service_cost", "profit", "gross_margin")

Scores = dict[str, Floats]  # By measure, and then by row and scenario.


@dataclass(frozen=True, eq=False)
class Way:
    """A model, with a column for each setting in which its rows differ."""

    model: Any
    columns: Mapping[str, Floats]


class Bench:
    def __init__(self, optimum: Optimum, measures: Sequence[Measure]) -> None:
        self._optimum, self._measures = optimum, measures
        self.sign = 1 if measures[0].better == "lower" else -1  # Of the objective.
        self.window = short_window(optimum)
        self._known: dict[tuple[Way, str, float], Scores] = {}
        self.model = self.way(optimum.model).model
        self._typical = self._runner(self.model)
        network = self.model if isinstance(self.model, Network) else None
        self.periods = network.periods - network.warmup if network else None
        count = int(np.clip(_PERIODS / (self.periods or 1), _FEWEST, _MOST))
        count = min(count, max(optimum.replications, _FEWEST))
        self.count = whole_groups(count, self._typical.group)
        terms: Any = (*network.links, *network.nodes.values()) if network else ()
        terms += (
            (*network.sharing.links, *network.sharing.nodes.values())
            if network and network.sharing
            else ()
        )
        follows_price = any(
            vars(t).get(n) for t in terms for n in ("min_order_value", "max_stock_value")
        )
        self._is_linear = not follows_price and all(
            each.is_rate or each.name in _IN_PROPORTION for each in measures
        )

    def seconds(self, rows: int) -> float:
        """An estimate for one way at one step. No clock is read, so that a report repeats."""
        runs = rows + _DRAWING * (self._typical.engine == "numba")
        return self._typical.seconds_per_run * self.count * runs

    def use_fewest_scenarios(self) -> None:
        self.count = whole_groups(_FEWEST, self._typical.group)

    def unavoidable_cost(self) -> float:
        """Buying and carrying all demand at the lowest price."""
        if not any(link.unit_cost or link.truck_cost for link in self.model.links):
            return 0.0
        means = self._optimum.metrics["mean"]
        if "service_cost" in means and "lost_purchases" in means:
            return float(means["operating_cost"] + means["lost_purchases"] - means["service_cost"])
        name = "unavoidable_cost"
        return float(self._typical.run({}, range(self.count), [name])[name].mean()[0])

    def way(self, model: Any, columns: Mapping[str, Floats] = {}) -> Way:
        if isinstance(model, Network):
            model = over_window(model.flat, self.window) if self.window else model.flat
            model = model.with_values(dict.fromkeys(columns, Tune())) if columns else model
        return Way(model, columns)

    def scores(self, way: Way, move: Move | None = None, step: float = 0) -> Scores:
        if move and step and move.is_price and self._is_linear:
            # Nothing is ordered differently, so each cost lies on the line to the largest step.
            end = move.steps[int(step > 0)][-1]
            near, far = self._run(way, None, 0), self._run(way, move, end)
            return {name: near[name] + step / end * (far[name] - near[name]) for name in near}
        return self._run(way, move if step else None, step)

    def _run(self, way: Way, move: Move | None, step: float) -> Scores:
        key = way, move.name if move else "", step
        if key not in self._known:
            model = move.apply(way.model, float(step)) if move else way.model
            if move and model is way.model:
                return self._run(way, None, 0)
            samples = self._runner(model).run(
                way.columns, range(self.count), needs_of(self._measures)
            )
            with np.errstate(all="ignore"):
                self._known[key] = {each.name: each.scores(samples) for each in self._measures}
        return self._known[key]

    def _runner(self, model: Any) -> Runner:
        settings = settings_of(self._optimum)
        if not isinstance(model, Network):
            return kind_of(model).runner(model, settings)
        runner, written = NetworkRunner(model, settings, pays_for_stock=True), self._optimum.model
        runner.stretch = (model.periods - model.warmup) / (written.periods - written.warmup)
        return runner

    @property
    def group(self) -> int:
        return self._typical.group
