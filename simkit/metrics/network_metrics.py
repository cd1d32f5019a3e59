"""The metrics of a network and of each of its nodes, and how each follows from a run's book."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from simkit.arrays import Floats
from simkit.metrics.measures import Metric, Sample
from simkit.model.network import Network

_OF_CUSTOMERS = ("asked", "filled", "watched", "in_stock", "cycles", "full_cycles", "issued")
_DAYS_IN = {"day": 1, "week": 7, "month": 365 / 12}


class Recipe(NamedTuple):
    """A book's `amount` for each period or, for a ratio, for each unit of `per`."""

    metric: Metric
    amount: str
    per: str | None = None
    empty: float = np.nan
    days_power: int = 0  # 1 for a ratio that is a time in days, and -1 for a rate in a year.

    @property
    def fields(self) -> tuple[str, ...]:
        return (self.amount, self.per) if self.per else (self.amount,)

    def sample(
        self,
        book: Callable[[str], Floats],
        periods: int | Floats,
        stretch: float,
        period: str | None,
    ) -> Sample:
        """`periods` were measured, which is `stretch` times as many as the model asks for."""
        if self.per is None:
            return Sample(book(self.amount) / periods)
        if self.days_power:
            if period is None:
                return Sample(book(self.amount), 0 * book(self.per))
            scale = _DAYS_IN[period] if self.days_power > 0 else 365 / _DAYS_IN[period]
            return Sample(book(self.amount) * scale, book(self.per))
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
    Recipe(
        Metric("cycle_service", "higher", "Share of deliveries that follow no shortage", True),
        *("full_cycles", "cycles", 1.0),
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
    Recipe(
        Metric("stock_turns", "higher", "Units issued in a year over units on hand"),
        "issued",
        "stock",
        days_power=-1,
    ),
    Recipe(
        Metric("days_of_cover", "lower", "Days that the units on hand last"),
        "stock",
        "issued",
        days_power=1,
    ),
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
    Recipe(
        Metric("truck_fill", "higher", "Share of the room on trucks that is used", True),
        *("truck_load", "trucks"),
    ),
    _mean("substituted", "Customer units that took another product, in a period"),
    _mean("left_off", "Units cut from a period's orders because max_trucks were full"),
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
_OF_SUPPLIERS = (
    _mean("volume", "Units that it ships in a period"),
    _mean("spend", "Paid for its goods in a period, after price breaks"),
    Recipe(Metric("orders", "lower", "Orders that it gets in a period"), "orders_taken"),
    Recipe(Metric("order_size", "higher", "Mean units in an order"), "ordered", "orders_taken", 0),
    Recipe(
        Metric("share", "lower", "Its share of the units that outside suppliers ship", True),
        *("volume", "all_volume", 0),
    ),
)
RECIPES = {recipe.metric.name: recipe for recipe in (*_RECIPES, *_ON_REQUEST, *_OF_SUPPLIERS)}
SUPPLIER_METRICS = [recipe.metric.name for recipe in _OF_SUPPLIERS]
METRICS = {recipe.metric.name: recipe.metric for recipe in _RECIPES}
NODE_METRICS = [name for name in METRICS if name != "supplier_cost"]


def every_metric(network: Network) -> Mapping[str, Metric]:
    """The metrics of a network, and of each of its nodes and suppliers, by name."""
    network = network.flat
    totals = tuple(network.sharing.groups()) if network.sharing else ()
    return _every_metric(tuple(network.nodes), tuple(network.suppliers), totals, network.period)


def added_up(network: Network, members: tuple[str, ...], field: str) -> list[str]:
    """The nodes whose books add up to a node's or a product's total. Service is to customers."""
    selling = [name for name in members if network.nodes[name].demand]
    return (selling if field in _OF_CUSTOMERS else []) or list(members)


@lru_cache(maxsize=8)
def _every_metric(
    nodes: tuple[str, ...], suppliers: tuple[str, ...], totals: tuple[str, ...], period: str | None
) -> Mapping[str, Metric]:
    whole = [
        replace(recipe.metric, needs="period")
        if recipe.days_power and not period
        else recipe.metric
        for recipe in (*_RECIPES, *_ON_REQUEST)
    ]
    parts = [m.at(node, "node") for node in nodes for m in whole if m.name != "supplier_cost"]
    parts += [m.at(name, "total") for name in totals for m in whole if m.name != "supplier_cost"]
    parts += [each.metric.at(name, "supplier") for name in suppliers for each in _OF_SUPPLIERS]
    return {metric.name: metric for metric in (*whole, *parts)}
