"""One recommended policy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from simkit.errors import Fault, InputError
from simkit.floors.floor import floor_sentence
from simkit.results.base import (
    Result,
    json_ready,
    money_sentence,
    money_unit,
    with_interval,
    worth_showing,
)
from simkit.results.decision_text import decisions_text
from simkit.results.kinds import chosen_policies, how_it_orders, kinds_overview, seasonal_levels
from simkit.results.money import Money
from simkit.results.printing import table_text
from simkit.text import percent, readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What a saving may give up, with the direction that is worse, and the changes worth naming.
_WATCHED = {"fill_rate": -1, "cost": 1, "profit": -1, "gross_margin": -1, "stock_value": 1}
_NOTICEABLE, _NOTICEABLE_RATE = 0.005, 0.0005


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Optimum(Result):
    """Decisions, and how they fare on `replications` scenarios that the search never saw.

    `model` has the decisions filled in, and `original` still has them marked to tune. `saving` is
    the gain in the objective over the `current` values, as a paired mean, low and high.
    `history` has the search's best figure at each step, on the scenarios being searched.
    Under `policy: auto`, `kinds` compares every kind of policy that was tuned.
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
    kinds: pd.DataFrame = field(default_factory=pd.DataFrame)
    algorithm: str
    engine: str
    replications: int
    search_runs: int
    interrupted: bool = False
    horizon: str | None = None  # For a network: "long_run" or "fixed".
    window: dict[str, int] | None = None  # In the long run: the warmup and periods of each run.
    floor: dict[str, Any] | None = None  # The fields of a `Floor`, and the cost's `gap` above it.
    # For a model with Python rules, which a stored result can't run again: the simulations of the
    # "recommended" and of "today"'s values that a report draws.
    details: dict[str, Any] = field(default_factory=dict)

    def headline(self) -> str:
        shown = dict.fromkeys([self.objective, *self.metrics.index.intersection(["fill_rate"])])
        figures = " and ".join(f"{name} {self._figure(name)}" for name in shown)
        scenarios = f", on {self.replications:,} fresh scenarios" * (self.replications > 2)
        opening = "In the long run this" if self.horizon == "long_run" else "This"
        rest = f"{self._gain()}{self.given_up()}{self.against_floor()}{money_sentence(self.model)}"
        rest += self._money.full_trucks(self.metrics)
        return f"{opening} policy gives {figures}{scenarios}.{rest}{how_it_orders(self.policies)}"

    @property
    def policies(self) -> dict[str, dict[str, str]]:
        """For each node with `policy: auto`, the `kind` chosen and how it `orders`."""
        return chosen_policies(self.original, self.model)

    def against_floor(self) -> str:
        """With a space before it, how the cost compares with the least that any policy can have."""
        unit, is_bound = money_unit(self.model), len(self.requirements) > 0
        return f" {floor_sentence(self.floor, unit, is_bound)}" if self.floor else ""

    def given_up(self) -> str:
        """In a sentence with a space before it, what is worse than with the current values."""
        if self.current_metrics is None:
            return ""
        new, old = self.metrics["mean"], self.current_metrics["mean"]
        worse = []
        for name, sign in _WATCHED.items():
            if name in new and name != self.objective and (name != "profit" or old.get("revenue")):
                is_rate = name in self.rates
                least = _NOTICEABLE_RATE if is_rate else _NOTICEABLE * abs(old[name])
                if sign * (new[name] - old[name]) > least:
                    show = partial(percent, places=2) if is_rate else readable
                    verb = "rises" if sign > 0 else "falls"
                    worse.append(f"{name} {verb} from {show(old[name])} to {show(new[name])}")
        text = f" In return, {', and '.join(worse)}." if worse else ""
        unbought = new.get("lost_purchases", 0) - old.get("lost_purchases", 0)
        if self.objective == "cost" and unbought > 0:  # It may count the lost sales in their place.
            unbought -= new["shortage_cost"] - old["shortage_cost"]
        if (
            self.objective.endswith("cost")
            and self.saving
            and 0 < self.saving["mean"] < 20 * unbought
        ):
            text += f" Selling less accounts for {readable(unbought)} of the lower purchases."
        return text

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "decisions": self._decisions_table(),
            "policies": pd.DataFrame(self.policies).T.rename_axis("node"),
            "kinds": self.kinds,
            "seasonal_levels": seasonal_levels(self.model),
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
            "Kinds of policy, each tuned": kinds_overview(self.kinds),
            "The same policy as a min-max by period": seasonal_levels(self.model),
            "Requirements": self.requirements,
            "Metrics, with 95% intervals": worth_showing(metrics, self.objective),
        }
        return {title: table for title, table in tables.items() if len(table)}

    def _sections(self) -> Iterator[str]:
        yield decisions_text(self.original, self.decisions, self.current)
        for title, table in list(self.overview().items())[bool(self.decisions) :]:
            yield table_text(title, table.rename(columns={"current": "today"}), self.model)

    def summary(self) -> dict[str, Any]:
        names = ("decisions", "metrics", "objective", "saving", "requirements", "algorithm")
        details = ("engine", "seed", "replications", "search_runs", "interrupted", "notes")
        basis = ("horizon", "window", "current_metrics", "floor")
        own = {name: getattr(self, name) for name in (*names, *details, *basis)}
        own |= {"policies": self.policies, "kinds": self.kinds} if self.policies else {}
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
        text, money = (
            f" On {self.objective} it {verb} the current values by {change}{share}.",
            self._money,
        )
        is_money = self.objective.endswith(("cost", "profit")) and money.periods > 1
        return text + f" That is {money.flow(abs(mean))}." * is_money

    @property
    def _money(self) -> Money:
        return Money.of(self.model, self.horizon)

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
    """No policy was found that meets the requirements.

    Args:
        closest: The policy that came nearest.
        *faults: The requirements that it misses.
    """

    def __init__(self, closest: Optimum, *faults: Fault) -> None:
        super().__init__(*faults)
        self.closest = closest
        self.args = (closest, *faults)

    def __str__(self) -> str:
        return f"{super().__str__()}\n\nThe closest policy found:\n{self.closest.text()}"
