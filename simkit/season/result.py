"""What simulating a season gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from simkit.errors import refuse
from simkit.results.base import Result, json_ready, with_interval
from simkit.season.model import Season

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BUY_PLAN = [
    "planned_units",
    "first_drop",
    "first_drop_cost",
    "reordered",
    "sales",
    "leftover",
    "fill_rate",
]
_BY_VOLUME = ["gmroi", "fill_rate", "gross_margin", "in_stock_rate", "lost_sales", "leftover"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SeasonSimulation(Result):
    """`low` and `high` bound a mean's 95% interval, and `sd` is the spread between seasons."""

    model: Season
    engine: str
    replications: int
    metrics: pd.DataFrame
    runs: pd.DataFrame  # Every metric in each replication.
    by_volume_error: pd.DataFrame  # As `spread`, by volume error and metric.
    skus: pd.DataFrame  # Each SKU's attributes, first drop and mean metrics.
    orders: pd.DataFrame  # Each order's vendor and weeks.
    trace: pd.DataFrame | None = None  # The first replication, by week and SKU.

    @property
    def spread(self) -> pd.DataFrame:
        """`metrics`, with the standard deviation between seasons."""
        return self.metrics.assign(sd=self.runs.std())

    @property
    def buy_plan(self) -> pd.DataFrame:
        """What to buy of each SKU before the season, and what to expect of it on average."""
        return self.skus[_BUY_PLAN]

    @property
    def weeks(self) -> pd.DataFrame:
        """The trace, summed over SKUs."""
        if self.trace is None:
            raise refuse("trace", "this result has none", "Simulate with trace=True")
        counted = self.trace.drop(columns="price").assign(skus_in_stock=self.trace["stock"] > 0)
        return counted.groupby(level="week").sum()

    def headline(self) -> str:
        def figure(name: str, is_rate: bool = False) -> str:
            mean, low, high = self.metrics.loc[name]
            return with_interval(mean, low, high, is_rate)

        return (
            f"GMROI {figure('gmroi')} at a fill rate of {figure('fill_rate', True)}, with a gross "
            f"margin of {figure('gross_margin')}. The first drop is "
            f"{self.skus['first_drop'].sum():,} units. Seasons run: {self.replications:,} "
            f"({self.engine})."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ["metrics", "spread", "by_volume_error", "buy_plan", "orders", "skus", "runs"]
        names += [] if self.trace is None else ["weeks", "trace"]
        return {name: getattr(self, name) for name in names}

    def overview(self) -> dict[str, pd.DataFrame]:
        tables = {"Metrics": self.spread}
        means = self.by_volume_error["mean"].unstack()[_BY_VOLUME].rename_axis(columns=None)
        if len(means) > 1:
            tables["By volume error"] = means.rename(index=lambda error: f"{100 * error:+g}%")
        tables |= {"Orders": self.orders, "Buy plan": self.buy_plan}
        return tables if self.trace is None else tables | {"The first season": self.weeks}

    def summary(self) -> dict[str, Any]:
        errors = self.by_volume_error.groupby(level="volume_error")
        summary = {
            "engine": self.engine,
            "seed": self.seed,
            "replications": self.replications,
            "metrics": self.spread,
            "by_volume_error": [
                {"volume_error": error, "metrics": table.droplevel(0)} for error, table in errors
            ],
            "orders": self.orders,
            "buy_plan": self.buy_plan,
            "notes": self.notes,
        }
        return json_ready(summary if self.trace is None else summary | {"weeks": self.weeks})

    def plot(self) -> Figure:
        """The weeks of the first season if they were traced, and otherwise the buy plan."""
        from simkit.season import plots

        if self.trace is None:
            return plots.buy_plan(self.buy_plan)
        return plots.weeks(self.weeks, self.model)

    def figures(self) -> dict[str, Figure]:
        from simkit.season import plots

        figures = {"buy_plan": plots.buy_plan(self.buy_plan)}
        if len(set(self.model.demand.volume_errors)) > 1:
            figures["by_volume_error"] = plots.by_volume_error(self.by_volume_error)
        return figures if self.trace is None else figures | {"weeks": self.plot()}
