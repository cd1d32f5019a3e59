"""One recommended policy."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from simkit.errors import Fault, InputError
from simkit.results.base import Result, json_ready, readable, with_interval, worth_showing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Optimum(Result):
    """Decisions, and how they fare on `replications` scenarios that the search never saw.

    `model` has the decisions filled in, and `original` still has them marked to tune. `saving` is
    the gain in the objective over the `current` values, as a paired mean, low and high.
    `history` has the search's best figure at each step, on the scenarios being searched.
    """

    model: Any
    original: Any
    decisions: dict[str, Any]
    objective: str
    metrics: pd.DataFrame
    rates: tuple[str, ...]  # The metrics that are shares from 0 to 1.
    requirements: pd.DataFrame = field(default_factory=pd.DataFrame)
    current: dict[str, Any] = field(default_factory=dict)
    current_metrics: pd.DataFrame | None = None
    saving: dict[str, float] | None = None
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    algorithm: str
    engine: str
    replications: int
    search_runs: int
    interrupted: bool = False

    def headline(self) -> str:
        shown = dict.fromkeys([self.objective, *self.metrics.index.intersection(["fill_rate"])])
        figures = " and ".join(f"{name} {self._figure(name)}" for name in shown)
        scenarios = f", on {self.replications:,} fresh scenarios" * (self.replications > 2)
        return f"This policy gives {figures}{scenarios}.{self._gain()}"

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "decisions": self._decisions_table(),
            **self.model.tables(),
            "metrics": self.metrics,
            "current_metrics": self.current_metrics,
            "requirements": self.requirements,
            "history": self.history,
        }
        return {name: each for name, each in tables.items() if each is not None and len(each)}

    def overview(self) -> dict[str, pd.DataFrame]:
        metrics = self.metrics
        if self.current_metrics is not None:
            metrics = metrics.assign(current=self.current_metrics["mean"])
        tables = {
            "Decisions": self._decisions_table().map(_shown),
            **{name.replace("_", " ").capitalize(): t for name, t in self.model.tables().items()},
            "Requirements": self.requirements,
            "Metrics, with 95% intervals": worth_showing(metrics, self.objective),
        }
        return {title: table for title, table in tables.items() if len(table)}

    def summary(self) -> dict[str, Any]:
        names = ("decisions", "metrics", "objective", "saving", "requirements", "algorithm")
        details = ("engine", "seed", "replications", "search_runs", "interrupted", "notes")
        own = {name: getattr(self, name) for name in (*names, *details)}
        return json_ready(own | self.model.tables())

    def figures(self) -> dict[str, Figure]:
        return {"convergence": self.plot()} if len(self.history) else {}

    def plot(self) -> Figure:
        """How the search converged, beside the figure from fresh scenarios."""
        from simkit.plots.convergence import convergence

        return convergence(self.history, self.objective, self.metrics, self.current_metrics)

    def _figure(self, name: str) -> str:
        mean, low, high = self.metrics.loc[name]
        return with_interval(mean, low, high, name in self.rates)

    def _gain(self) -> str:
        if self.saving is None or self.current_metrics is None:
            return ""
        mean, low, high = (self.saving[key] for key in ("mean", "low", "high"))
        if mean == 0:
            return f" The current values give the same {self.objective}."
        if mean < 0:
            low, high = -high, -low
        is_rate, before = self.objective in self.rates, self.current_metrics["mean"][self.objective]
        share = f", or {abs(mean / before):.1%}" if before and not is_rate else ""
        change = with_interval(abs(mean), low, high, is_rate)
        verb = "beats" if mean > 0 else "is worse than"
        return f" On {self.objective} it {verb} the current values by {change}{share}."

    def _decisions_table(self) -> pd.DataFrame:
        columns = {"value": self.decisions}
        if self.current:
            columns["current"] = {name: self.current.get(name) for name in self.decisions}
        return pd.DataFrame(columns, dtype=object).rename_axis("decision")


def _shown(value: Any) -> str:
    if value is None:
        return "-"
    return readable(value) if isinstance(value, float) else str(value)


class RequirementError(InputError):
    """No policy was found that meets the requirements. `closest` is the one that came nearest."""

    def __init__(self, closest: Optimum, *faults: Fault) -> None:
        super().__init__(*faults)
        self.closest = closest
        self.args = (closest, *faults)

    def __str__(self) -> str:
        return f"{super().__str__()}\n\nThe closest policy found:\n{self.closest.text()}"
