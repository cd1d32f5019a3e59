"""Sites and links while they run, and how goods move between them in either kind of time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from simkit.layout import fields
from simkit.layout.fields import SourcingCode
from simkit.layout.structure import Route, Site
from simkit.rules import shipping
from simkit.rules.arithmetic import TINY, cut_to_grain


class Counted:
    """A record with the same fields as the kernels' own, so that the same rules apply to both."""

    __slots__ = ()
    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...

    def fill(self, names: Iterable[str], values: Iterable[float] = ()) -> None:
        """Set fields to the values in turn, and to 0 once those run out."""
        given = iter(values)
        for name in names:
            setattr(self, name, next(given, 0.0))


class Book(Counted):
    __slots__ = fields.BOOK

    def __init__(self) -> None:
        self.fill(fields.BOOK)


class LiveLink(Counted):
    """`carry` and `post` take a shipment and an order on their way: each engine supplies them."""

    __slots__ = (
        *fields.LINK,
        *("route", "name", "seller", "buyer", "cancels", "is_part", "from_outside"),
        *("closures", "extra_lead_time", "carry", "post", "accrued"),
    )

    def __init__(
        self, route: Route, numbers: list[float], seller: LiveSite, buyer: LiveSite
    ) -> None:
        self.fill(fields.LINK, numbers)
        self.route, self.name, self.seller, self.buyer = route, route.link.name, seller, buyer
        self.cancels = route.link.unfilled == "cancel"
        self.is_part = buyer.site.sourcing == SourcingCode.assemble
        self.from_outside = seller.site.node is None
        self.closures, self.extra_lead_time, self.accrued = 0, 0, 0.0
        self.in_transit = self.on_order = float(sum(route.link.in_transit))

    def deliver(self, quantity: float, luck: float | None) -> float:
        """Hand a shipment to the buyer, and return how much of it arrived."""
        self.on_order -= quantity
        self.in_transit -= quantity
        if luck is not None:
            grain = self.buyer.grain
            lost = shipping.lost_in_transit(quantity, self.loss_rate, self.loss_chance, luck, grain)
            self.lost += lost
            quantity -= lost
        self.arrived += quantity
        if self.is_part:
            self.parts += quantity
            self.buyer.assemble()
        else:
            self.buyer.take_in(quantity)
        return quantity


class LiveSite(Counted):
    backlog: float
    seen_now: float
    ordered_now: float
    __slots__ = (
        *fields.SITE,
        *("site", "name", "inbound", "outbound", "closures", "loses_sales", "in_turn"),
        *("allocate", "has_limits", "accrued"),
    )

    def __init__(self, site: Site, numbers: list[float]) -> None:
        self.fill(fields.SITE, numbers)
        self.site, self.name = site, site.name
        self.inbound: list[LiveLink] = []
        self.outbound: list[LiveLink] = []
        self.closures, self.accrued, self.has_limits = 0, 0.0, site.has_limits
        self.loses_sales = site.node is not None and site.node.shortage == "lost"
        self.in_turn = site.part.allocation == "priority" or len(site.outbound) == 1
        self.allocate: Callable[[float], list[float]] | None = None  # A user's own rule.
        self.on_hand = self.just_received = self.initial_stock
        self.output_left = self.output_capacity

    def take_in(self, quantity: float) -> None:
        self.on_hand += quantity
        self.just_received += quantity
        self.received += quantity

    def assemble(self) -> None:
        made = cut_to_grain(min(link.parts / link.units for link in self.inbound), self.grain)
        if made:
            for link in self.inbound:
                link.parts = max(link.parts - made * link.units, 0.0)
            self.take_in(made)

    def serve(self, demand: float) -> float:
        """Serve the backlog and then `demand`, and return what was sold."""
        wanted = self.backlog + demand
        sold = 0.0 if self.closures else min(self.on_hand, wanted)
        self.on_hand -= sold
        self.sold += sold
        if self.loses_sales:
            self.lost_now += wanted - sold
        else:
            self.backlog = wanted - sold
        return sold

    def ship(self) -> None:
        total = 0.0
        for link in self.outbound:
            room = link.capacity - link.sent_now
            link.wanted = 0.0 if link.closures or room < 0 else min(link.owed, room)
            total += link.wanted
        supply = 0.0 if self.closures else min(self.on_hand, total, self.output_left)
        if supply < total:
            supply = self._ration(supply, total)
        self.on_hand -= supply
        self.output_left -= supply
        for link in self.outbound:
            if sent := link.wanted:
                link.owed -= sent
                link.sent_now += sent
                link.in_transit += sent
                link.carry(sent)
            if link.cancels:
                link.late += link.owed
                link.cancelled += link.owed
                link.on_order -= link.owed
                link.owed = 0.0

    def _ration(self, supply: float, total: float) -> float:
        """Cut what each link wants to its part of `supply`, and return how much is handed out."""
        if self.allocate and supply > TINY:
            shares = self.allocate(supply)
            for link, share in zip(self.outbound, shares, strict=True):
                link.wanted = share
            return min(sum(shares), supply)
        claimed = given = 0.0
        for link in self.outbound:
            claimed += link.wanted
            if self.in_turn:
                reached = min(claimed, supply)
            else:
                reached = shipping.portion(supply, claimed, total, self.grain)
            link.wanted = min(reached - given, link.wanted)
            given = reached
        return supply

    def discard_expired(self) -> float:
        waste = shipping.spoilt(self.on_hand, self.fresh)
        self.on_hand -= waste
        self.wasted += waste
        return waste

    def count_owed(self) -> float:
        owed = self.backlog
        for link in self.outbound:
            owed += link.owed
        return owed

    def count_on_order(self) -> float:
        """In the node's own units: for an assembly, the complete kits to come."""
        if self.inbound and self.inbound[0].is_part:
            kits = min((link.on_order + link.parts) / link.units for link in self.inbound)
            return cut_to_grain(kits, self.grain)
        on_order = 0.0
        for link in self.inbound:
            on_order += link.on_order
        return on_order

    def count_stock_below(self, known: dict[str, float]) -> float:
        if self.name not in known:
            stock = self.on_hand - self.backlog
            for link in self.outbound:
                below = link.buyer.count_stock_below(known)
                stock += link.in_transit + link.parts + link.share * below
            known[self.name] = stock
        return known[self.name]

    def close_flows(self) -> None:
        """Tally a period's demand and orders, for the bullwhip ratio."""
        seen, ordered = self.seen_now, self.ordered_now
        self.seen += seen
        self.seen_squares += seen * seen
        self.ordered += ordered
        self.ordered_squares += ordered * ordered
        self.seen_now = self.ordered_now = 0.0
