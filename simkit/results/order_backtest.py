"""How `orders` would really have done, period after period, beside other rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from simkit.results.base import Result, json_ready, with_interval
from simkit.results.money import Money
from simkit.results.notes import to_act_on
from simkit.results.printing import table_text
from simkit.text import counted, percent, readable

OURS = "simkit"
RULES = {
    OURS: "simkit's orders",
    "current": "today's rule",
    "textbook": "the textbook rule",
    "perfect foresight": "perfect foresight",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OrderBacktest(Result):
    """Figures are for a period from `first` to `last`, over all items. Intervals are over items.

    `comparison` has a row for each rule, with the share of its cost that simkit saves. `service`
    sets promises against outcomes, `items` has each item's figures, and `orders` what was ordered.
    """

    first: str
    last: str
    unit: str
    comparison: pd.DataFrame
    service: pd.DataFrame
    items: pd.DataFrame
    orders: pd.DataFrame
    failed: dict[str, str]
    currency: str | None = None
    # By item, node and figure, with a column for each period: `sales`, `forecast` and `stock`.
    course: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def metrics(self) -> pd.DataFrame:
        """Those of simkit's orders."""
        return self.metrics_of(OURS).drop("saving_share")

    def metrics_of(self, rule: str) -> pd.DataFrame:
        """One row of the `comparison`, with a row for each metric.

        Args:
            rule: Such as "current", "textbook" or "perfect foresight".
        """
        row: Any = self.comparison.loc[rule]
        return pd.DataFrame({name: row[name] for name in row.index.unique(0)}).T

    def headline(self) -> str:
        cost, service = self.metrics["mean"][["cost", "fill_rate"]]
        rival = "current" if "current" in self.comparison.index else "textbook"
        other, other_service = self.metrics_of(rival)["mean"][["cost", "fill_rate"]]
        money = Money.by(self.unit, self.currency)
        text = (
            f"From {self.first} to {self.last}, these orders would have cost {readable(cost)} a"
            f" {self.unit} and filled {percent(service)} of demand. The {rival} rule would have"
            f" cost {readable(other)} and filled {percent(other_service)}."
        ) + money.full_trucks(self.metrics)
        return text + f" {counted(len(self.failed), 'item')} could not be replayed." * bool(
            self.failed
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        failed = pd.DataFrame(self.failed.items(), columns=["item", "error"])
        own = ("comparison", "service", "items", "orders")
        return {name: getattr(self, name) for name in own} | {"failed": failed}

    def overview(self) -> dict[str, pd.DataFrame]:
        return {"Rules compared": self.comparison, "Promised and delivered": self.service}

    def _shown_notes(self) -> list[str]:
        return to_act_on(self.notes)

    def _sections(self) -> Iterator[str]:
        rows = {}
        for rule in self.comparison.index:
            metrics = self.metrics_of(rule)
            rows[rule] = {
                "cost": readable(metrics["mean"]["cost"]),
                "fill_rate": _share(metrics.loc["fill_rate"]),
                "stock": readable(metrics["mean"]["stock"]),
                "simkit saves": _share(metrics.loc["saving_share"]),
            }
        tables = self.overview() | {"Rules compared": pd.DataFrame(rows).T}
        yield from (table_text(*each) for each in tables.items())
        if currency := getattr(self, "currency", None):
            yield f"Money is in {currency} a {self.unit}."

    def summary(self) -> dict[str, Any]:
        return json_ready(
            {
                "metrics": self.metrics,
                "rules": {rule: self.metrics_of(rule) for rule in self.comparison.index},
                "service": self.service,
                "failed": [{"item": name, "error": error} for name, error in self.failed.items()],
                **{name: getattr(self, name) for name in ("first", "last", "seed", "notes")},
            }
        )


def _share(figures: Any) -> str:
    mean, low, high = figures
    return with_interval(mean, low, high, is_rate=True) if mean == mean else "-"
