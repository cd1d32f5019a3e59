"""The metrics of a network and of each of its nodes, and how each follows from a run's book."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from simkit.arrays import Floats
from simkit.metrics.measures import Metric, Sample


class Recipe(NamedTuple):
    """A book's `amount` for each period or, for a ratio, for each unit of `per`."""

    metric: Metric
    amount: str
    per: str | None = None
    empty: float = np.nan

    @property
    def fields(self) -> tuple[str, ...]:
        return (self.amount, self.per) if self.per else (self.amount,)

    def sample(
        self, book: Callable[[str], Floats], periods: int | Floats, stretch: float
    ) -> Sample:
        """`periods` were measured, which is `stretch` times as many as the model asks for."""
        if self.per is None:
            return Sample(book(self.amount) / periods)
        # GMROI alone sets a total against a mean.
        per = book(self.per) * stretch / periods if self.per == "stock_value" else book(self.per)
        return Sample(book(self.amount), per, self.empty)


def _mean(name: str, meaning: str, better: Literal["lower", "higher"] = "lower") -> Recipe:
    return Recipe(Metric(name, better, meaning), name)


_RECIPES = (
    _mean("cost", "All costs, for each period"),
    Recipe(
        Metric("fill_rate", "higher", "Share of customer units served when asked for", True),
        *("filled", "asked", 1.0),
    ),
    Recipe(
        Metric("in_stock_rate", "higher", "Share of periods with no customer left unserved", True),
        *("in_stock", "watched", 1.0),
    ),
    _mean("operating_cost", "Cost less shortage cost"),
    _mean("holding_cost", "On stock, and on parts waiting for assembly"),
    _mean("shortage_cost", "On units owed and sales lost"),
    _mean("order_cost", "On orders placed"),
    _mean("transport_cost", "Unit, transit and truck costs together"),
    _mean("unit_cost", "On units shipped"),
    _mean("transit_cost", "On units in transit"),
    _mean("truck_cost", "On trucks sent"),
    _mean("supplier_cost", "Fixed costs of the suppliers used"),
    _mean("waste_cost", "On units past their shelf life"),
    _mean("stock", "Units on hand"),
    _mean("stock_value", "Units on hand, at their unit_value"),
    _mean("backlog", "Units that customers are waiting for"),
    _mean("owed_to_nodes", "Units that nodes owe to other nodes"),
    _mean("demand", "Units that customers ask for in a period", "higher"),
    _mean("lost_sales", "Customer units lost in a period"),
    _mean("waste", "Units discarded in a period"),
    _mean("transit_loss", "Units lost in transit in a period"),
    Recipe(Metric("waiting_time", "lower", "Mean wait of a customer unit"), "backlog", "demand", 0),
    Recipe(
        Metric("waiting_time_if_short", "lower", "Mean wait of a unit not served at once"),
        *("backlog", "unfilled", 0),
    ),
    Recipe(
        Metric("bullwhip_ratio", "lower", "Variance of orders over variance of demand"),
        *("order_spread", "demand_spread"),
    ),
    _mean("revenue", "Price times units sold, for each period", "higher"),
    _mean("profit", "Revenue less cost", "higher"),
    Recipe(
        Metric("gmroi", "higher", "Gross margin of the whole run over the mean value of stock"),
        *("margin", "stock_value"),
    ),
    _mean("emissions", "From units and trucks, for each period"),
)
# These follow from the stock account, and are worked out only when they are asked for by name.
_ON_REQUEST = (
    _mean("service_cost", "Operating cost, with lost sales bought too, less the unavoidable cost"),
    _mean("unavoidable_cost", "Buying and carrying all demand at the lowest price"),
    _mean("demand_value", "Price times demand", "higher"),
    _mean("lost_purchases", "What it would have cost to buy the sales that were lost"),
    _mean("drawdown", "Units by which stock, less backlog, falls in a period"),
    _mean("drawdown_cost", "The drawdown, at what that stock cost"),
    _mean("outflow", "Units sold, backordered, shipped or discarded in a period", "higher"),
    _mean("transport_spend", "Transport cost as it is paid, without the drawdown"),
)
RECIPES = {recipe.metric.name: recipe for recipe in (*_RECIPES, *_ON_REQUEST)}
METRICS = {recipe.metric.name: recipe.metric for recipe in _RECIPES}
NODE_METRICS = [name for name in METRICS if name != "supplier_cost"]


@lru_cache(maxsize=8)
def every_metric(nodes: tuple[str, ...]) -> Mapping[str, Metric]:
    """The metrics of a network with those nodes, and of each node, by name."""
    whole = [recipe.metric for recipe in RECIPES.values()]
    parts = [m.at(node, "node") for node in nodes for m in whole if m.name != "supplier_cost"]
    return {metric.name: metric for metric in (*whole, *parts)}
