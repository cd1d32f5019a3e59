"""Paying for the stock that a run uses up, and crediting what it builds up.

A node's stock here is what it holds or has in transit, less its customers' backlog. Its drawdown
is how far that fell over the measured periods, which follows from the flows in and out. Priced at
what the stock cost to get there, it turns the cost of what was bought into that of what was used.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from simkit.arrays import Floats
from simkit.fields.numbers import Tune
from simkit.horizon.choice import is_one_off_plan
from simkit.horizon.unit_values import UnitValues, Valuation
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Output
from simkit.rules.arithmetic import TINY

# How much of the drawdown's goods, trucks and emissions each field of a book takes on.
_CHARGED = {
    "unit_cost": (1, 0, 0),
    "truck_cost": (0, 1, 0),
    "emissions": (0, 0, 1),
    "transport_cost": (1, 1, 0),
    "operating_cost": (1, 1, 0),
    "cost": (1, 1, 0),
    "profit": (-1, -1, 0),
}
# The fields that the account adds to a book, each with any field that it starts from.
_ADDED = {
    "drawdown": "",
    "outflow": "",
    "drawdown_cost": "",
    "lost_purchases": "",
    "unavoidable_cost": "",
    "demand_value": "",
    "service_cost": "operating_cost",
    "transport_spend": "transport_cost",
}
_MOST_VALUES = 2_000_000

Engine = Callable[[Floats, Sequence[Output]], Floats]


class StockAccount:
    """Stands between an engine and whoever reads its books."""

    def __init__(self, numbers: Numbers) -> None:
        self.numbers, layout = numbers, numbers.layout
        self.valuation, self.is_plan = Valuation(numbers), is_one_off_plan(layout.network)
        routes = layout.routes
        self.flows: list[Output] = [("link", index, "shipped") for index in range(len(routes))]
        self.flows += [("link", i, "lost") for i, route in enumerate(routes) if route.link.can_lose]
        self.flows += [("link", i, "discount") for i, r in enumerate(routes) if r.link.price_breaks]
        for index, site in enumerate(layout.sites):
            if node := site.node:
                can_happen = {
                    "demanded": node.demand,
                    "lost": node.demand and (node.shortage == "lost" or node.patience is not None),
                    "returned": node.return_rate,
                    "wasted": node.shelf_life,
                    "adjusted": layout.network.processes or node.policy.kind == "custom",
                }
                self.flows += [("site", index, name) for name, can in can_happen.items() if can]

    def read(self, engine: Engine, rows: Floats, outputs: Sequence[Output], pays: bool) -> Floats:
        """The outputs, by output, candidate and replication. If `pays`, costs include drawdown."""
        if not self.changes(outputs, pays):
            return engine(rows, outputs)
        accounted = self.changed(pays)
        bases = [(t, row, _ADDED.get(f, f) if t == "book" else f) for t, row, f in outputs]
        asked = list(dict.fromkeys([*self.flows, *((t, r, f) for t, r, f in bases if f)]))
        values = dict(zip(asked, engine(rows, asked), strict=True))
        runs = _Flows(self, rows, values)
        return np.stack(
            [
                values.get(base, 0.0)
                + (runs.change(field, row) if table == "book" and field in accounted else 0)
                for (table, row, field), base in zip(outputs, bases, strict=True)
            ]
        )

    def changes(self, outputs: Sequence[Output], pays: bool) -> bool:
        accounted = self.changed(pays)
        return any(table == "book" and field in accounted for table, _, field in outputs)

    def changed(self, pays: bool) -> set[str]:
        """The fields of a book that it adds or changes, and so needs the flows for."""
        return {*(_CHARGED if pays and self.valuation.is_priced else ()), *_ADDED}

    def rows_at_once(self, replications: int) -> int:
        """How many candidates keep the flows of their runs small."""
        return max(_MOST_VALUES // (len(self.flows) * replications), 1)


class _Flows:
    """The flows of some runs, by part, candidate and replication, and what follows from them."""

    def __init__(self, account: StockAccount, rows: Floats, values: dict[Output, Floats]) -> None:
        self._account, self._rows, self._valuation = account, rows, account.valuation
        self._sites = sites = account.numbers.layout.sites
        links = len(self._valuation.sellers)
        self._inflow = np.stack([values[flow] for flow in account.flows[:links]])
        shape = (3, len(sites), *self._inflow.shape[1:])
        self._outflow, self._demand, self._lost_sales = np.zeros(shape)
        self._discounts: Floats | None = None
        for table, index, field in account.flows:
            value = values[table, index, field]
            if field == "shipped":
                if sites[seller := self._valuation.sellers[index]].node:
                    self._outflow[seller] += value
            elif field == "discount":
                if self._discounts is None:
                    self._discounts = np.zeros_like(self._inflow)
                self._discounts[index] = value / np.maximum(values[table, index, "shipped"], TINY)
            elif table == "link":
                self._inflow[index] -= value
            else:
                self._outflow[index] += value if field in ("demanded", "wasted") else -value
                if field in ("demanded", "lost"):
                    (self._lost_sales if field == "lost" else self._demand)[index] = value

    def change(self, field: str, book: int) -> Floats | float:
        """What the account adds to one field of a site's book, or of the network's."""
        if field == "transport_spend":
            return 0.0
        if field in _CHARGED or field == "drawdown_cost":
            weights = _CHARGED.get(field, _CHARGED["cost"])
            return sum(w * each[book] for w, each in zip(weights, self._charges, strict=True) if w)
        if field == "service_cost":
            bought_for_all = self.change("cost", book) + self.change("lost_purchases", book)
            return bought_for_all - self.unavoidable_cost[book]
        return getattr(self, field)[book]

    @cached_property
    def _values(self) -> UnitValues:
        return self._valuation.as_paid(self._rows, self._discounts)

    @cached_property
    def _kept_demand(self) -> Floats:
        rates = self._account.numbers.split(self._rows)[0]["return_rate"].T
        return (1 - rates[..., None]) * self._demand

    @cached_property
    def outflow(self) -> Floats:
        return _with_total(self._outflow)

    @cached_property
    def drawdown(self) -> Floats:
        """In each site's own units. The parts of an assembly count as the kits that they make."""
        valuation, units = self._valuation, self._account.numbers.split(self._rows)[1]["units"].T
        parts = np.bincount(valuation.buyers)[valuation.buyers, None]
        weights = np.where(valuation.is_part, 1 / (units * parts), 1)
        return _with_total(self._outflow - valuation.by_buyer(self._inflow * weights[..., None]))

    @cached_property
    def lost_purchases(self) -> Floats:
        return _with_total(self._values.price * self._lost_sales)

    @cached_property
    def unavoidable_cost(self) -> Floats:
        lowest = self._valuation.of(self._rows, lowest=True).price
        return _with_total(lowest[..., None] * self._kept_demand)

    @cached_property
    def demand_value(self) -> Floats:
        prices = self._account.numbers.split(self._rows)[0]["price"].T
        return _with_total(prices[..., None] * self._kept_demand)

    @cached_property
    def _charges(self) -> list[Floats]:
        values = self._values
        return [self._charge(*each) for each in zip(values.at_site, values.on_link, strict=True)]

    def _charge(self, at_site: Floats, on_link: Floats) -> Floats:
        if not on_link.any():
            return np.broadcast_to(0.0, (len(at_site) + 1, *self._inflow.shape[1:]))
        received = self._valuation.by_buyer(on_link * self._inflow)
        used = _with_total(at_site * self._outflow - received)
        if not self._account.is_plan:
            return used
        # A plan buys for these periods alone: leftovers earn nothing, and opening stock isn't free.
        is_chosen = [s.node and isinstance(s.node.stated_stock, Tune | None) for s in self._sites]
        stock = self._account.numbers.split(self._rows)[0]["initial_stock"]
        opening = np.where(np.array(is_chosen, dtype=bool), stock, 0).T
        return np.maximum(used, _with_total(at_site * opening[..., None]))


def _with_total(by_site: Floats) -> Floats:
    """With one more row, for the whole network."""
    return np.concatenate([by_site, by_site.sum(axis=0, keepdims=True)])
