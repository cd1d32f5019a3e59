"""The live network as a user's own rule or process sees it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from simkit.errors import suggest
from simkit.fields.numbers import Tune
from simkit.model.rule_spec import allowed_in
from simkit.processes.run import Run
from simkit.steps.goods import take_in
from simkit.steps.orders import count_owed, count_rushed
from simkit.steps.records import given_fields
from simkit.steps.state import LinkState, SiteState


class _Closable:
    __slots__ = ("_part", "_run", "_site")

    def __init__(self, run: Run, part: Any, site: SiteState) -> None:
        self._run, self._part, self._site = run, part, site

    @property
    def name(self) -> str:
        return self._run.names[self._part]

    @property
    def is_up(self) -> bool:
        return bool(self._part.is_up)

    def close(self) -> None:
        """Stop anything leaving, as a disruption does, until `reopen` is called."""
        self._run.change_closures(self._part, 1)

    def reopen(self) -> None:
        if self.is_up:
            raise ValueError(f"{self.name} is not closed")
        self._run.change_closures(self._part, -1)

    def _amount(self, value: Any, whole: float) -> float:
        if not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
            raise ValueError(f"expected a finite number, 0 or more, but got {value!r}")
        if whole and not float(value).is_integer():
            raise ValueError(f"this model needs a whole number here, but got {value!r}")
        return float(value)


class LinkView(_Closable):
    """A link in a running simulation."""

    __slots__ = ()

    def __init__(self, run: Run, link: LinkState) -> None:
        super().__init__(run, link, link.seller)

    @property
    def on_order(self) -> float:
        """Everything ordered on this link that has not yet arrived."""
        return self._part.on_order

    @property
    def owed(self) -> float:
        """Orders that have reached the supplier and are not yet shipped."""
        return self._part.owed

    @property
    def in_transit(self) -> float:
        return self._part.in_transit

    def delay(self, extra_time: float) -> None:
        """Add this to the lead time of shipments sent from now on. 0 ends the delay."""
        self._part.extra_time = self._amount(extra_time, self._run.layout.is_periodic)

    def order(self, quantity: float) -> None:
        """Place an order on top of those of the buyer's policy."""
        if self._part.is_emergency:
            raise ValueError(f"{self.name} is an emergency link, which takes no routine orders")
        self._run.add_order(self._part, self._amount(quantity, self._site.grain))


class SupplierView(_Closable):
    """An outside supplier in a running simulation."""

    __slots__ = ()

    def __init__(self, run: Run, site: SiteState) -> None:
        super().__init__(run, site, site)

    @property
    def owed(self) -> float:
        """To customers and to nodes."""
        return count_owed(self._site)


class NodeView(SupplierView):
    """A node in a running simulation."""

    __slots__ = ()

    @property
    def on_hand(self) -> float:
        return self._site.on_hand

    @property
    def backlog(self) -> float:
        """What customers are waiting for."""
        return self._site.backlog

    @property
    def on_order(self) -> float:
        return self._site.sourcing.count_on_order(self._site) + count_rushed(self._site)

    @property
    def position(self) -> float:
        return self.on_hand + self.on_order - self.owed

    @property
    def links_in(self) -> Mapping[str, LinkView]:
        """The links that supply this node, by supplier."""
        return {self._run.names[k.seller]: LinkView(self._run, k) for k in self._site.inbound}

    @property
    def network(self) -> NetworkView:
        return NetworkView(self._run)

    def add_stock(self, quantity: float) -> None:
        """Put units on the shelf from nowhere, such as returns. They serve the backlog."""
        quantity = self._amount(quantity, self._site.grain)
        self._run.touch(self._site)
        take_in(self._site, quantity)
        self._site.received -= quantity * self._site.is_traced
        self._site.adjusted += quantity
        self._run.restocked(self._site)

    def remove_stock(self, quantity: float) -> float:
        """Take up to this many units off the shelf, and return how many there were."""
        quantity = min(self._amount(quantity, self._site.grain), self.on_hand)
        self._run.touch(self._site)
        self._site.on_hand -= quantity
        self._site.adjusted -= quantity
        return quantity

    def add_demand(self, quantity: float) -> None:
        """Send in a customer, on top of the node's own `demand`."""
        if not self._site.has_customers:
            raise ValueError(f"{self.name} has no demand: give it one, even of 0")
        self._run.add_demand(self._site, self._amount(quantity, self._site.grain))

    def set_policy(self, **values: float) -> None:
        """Change numbers of a built-in policy, such as `level=120`, from now on."""
        site, policy = self._site, self._run.network.nodes[self.name].policy
        given = given_fields(type(site.policy))
        known = [
            name
            for name, value in policy
            if name in given and isinstance(value, int | float | Tune)
        ]
        known = [name for name in known if name not in ("pack_size", "initial_forecast")]
        self._run.touch(site)
        for name, value in values.items():
            if name not in known:
                raise ValueError(f"{name!r} can't be set at {self.name}. {suggest(name, known)}")
            is_whole = site.grain and name not in ("cover", "smoothing")
            is_signed = allowed_in(type(policy), name).low < 0
            size = self._amount(abs(value) if is_signed else value, is_whole)
            setattr(site.policy, name, math.copysign(size, value))
        site.limits_orders |= "min_order" in values


class NetworkView:
    """A running simulation: its `nodes` and `suppliers` by name, and `links` by (from, to)."""

    __slots__ = ("_run",)

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def time(self) -> float:
        return round(self._run.env.now, 7)

    @property
    def nodes(self) -> Mapping[str, NodeView]:
        run = self._run
        return MappingProxyType({run.names[s]: NodeView(run, s) for s in run.sites if s.inbound})

    @property
    def suppliers(self) -> Mapping[str, SupplierView]:
        run = self._run
        return MappingProxyType(
            {run.names[s]: SupplierView(run, s) for s in run.sites if not s.inbound}
        )

    @property
    def links(self) -> Mapping[tuple[str, str], LinkView]:
        run = self._run
        links = sorted(run.links, key=lambda k: not k.is_emergency)  # A routine link wins a tie.
        return MappingProxyType(
            {(run.names[k.seller], run.names[k.buyer]): LinkView(run, k) for k in links}
        )
