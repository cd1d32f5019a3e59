"""A node's buyer: reviews the position, and divides each order among suppliers."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from simkit.layout.fields import SourcingCode
from simkit.model.numbers import fixed
from simkit.model.policies import Forecast, Schedule
from simkit.processes.state import LiveLink, LiveSite
from simkit.rules import ordering, shipping
from simkit.rules.arithmetic import TINY, UNLIMITED, cut_to_grain


class Buyer:
    def __init__(
        self, node: LiveSite, whole: LiveSite, extras: list[float], links: list[LiveLink]
    ) -> None:
        assert node.site.node is not None
        self.node, self.whole, self.extras = node, whole, extras
        self.policy = node.site.node.policy
        # A user's own rules. The run sets them, where there are any.
        self.custom_policy: Callable[[float, float, float, float], float]
        self.custom_sourcing: Callable[[float], list[float]]
        self._decide = getattr(self, f"_{node.site.policy.name}")
        self._divide = getattr(self, f"_divide_{node.site.sourcing.name}")
        self._is_dual = node.site.sourcing == SourcingCode.dual_index
        if self._is_dual:
            self._fast, self._slow = links[node.site.fast], links[node.site.slow]
            self._slow_orders: deque[tuple[float, float]] = deque()
            self._expedited = 0.0
        self.forecasts = isinstance(self.policy, Forecast)
        self._window = fixed(self.policy.window) if isinstance(self.policy, Forecast) else None
        self._seen: deque[float] = deque()
        node.forecast = node.initial_forecast
        node.window_total = node.initial_forecast * (self._window or 0)

    def observe(self, demand: float) -> None:
        """Update the forecast with a period's demand."""
        node = self.node
        if not self._window:
            node.forecast = ordering.smoothed(node.forecast, demand, node.smoothing)
            return
        oldest = self._seen.popleft() if len(self._seen) == self._window else node.initial_forecast
        self._seen.append(demand)
        node.window_total += demand - oldest
        node.forecast = node.window_total / self._window

    def review(self, now: float) -> None:
        node = self.node
        owed, on_order = node.count_owed(), node.count_on_order()
        if self._is_dual:
            on_order += self._expedite(now, on_order, owed)
        order = self._decide(now, node.on_hand + on_order - owed, on_order, owed)
        if node.has_limits:
            room = node.storage_capacity - node.on_hand - on_order
            order = ordering.limited(order, node.min_order, node.max_order, node.order_grain, room)
        self._divide(now, order, on_order)

    def place(self, link: LiveLink, order: float) -> None:
        if not order:
            return
        link.on_order += order
        link.ordered += order
        link.orders += order > TINY
        if not link.is_part:
            self.node.ordered_now += order
        if link.from_outside:
            self.whole.ordered_now += order
        link.post(order)

    def _base_stock(self, now: float, position: float, *_: float) -> float:
        return ordering.base_stock(position, self.node.level)

    def _min_max(self, now: float, position: float, *_: float) -> float:
        return ordering.min_max(position, self.node.reorder_point, self.node.level)

    def _fixed_quantity(self, now: float, position: float, *_: float) -> float:
        node = self.node
        return ordering.fixed_quantity(position, node.reorder_point, node.quantity, node.max_lots)

    def _echelon_base_stock(
        self, now: float, position: float, on_order: float, owed: float
    ) -> float:
        return ordering.base_stock(self.node.count_stock_below({}) + on_order, self.node.level)

    def _forecast(self, now: float, position: float, *_: float) -> float:
        node = self.node
        level = ordering.forecast_level(node.forecast, node.cover, node.safety_stock)
        return ordering.base_stock(position, level)

    def _schedule(self, now: float, *_: float) -> float:
        assert isinstance(self.policy, Schedule)
        is_listed = now < len(self.extras) or self.policy.repeat
        return self.extras[int(now) % len(self.extras)] if is_listed else 0.0

    def _custom(self, now: float, position: float, on_order: float, owed: float) -> float:
        return self.custom_policy(now, position, on_order, owed)

    def _divide_single(self, now: float, order: float, on_order: float) -> None:
        self.place(self.node.inbound[0], order)

    def _divide_split(self, now: float, order: float, on_order: float) -> None:
        if not order:
            return
        total = claimed = given = 0.0
        for link in self.node.inbound:
            link.credit += order * link.share
            total += max(link.credit, 0.0)
        for link in self.node.inbound:
            claimed += max(link.credit, 0.0)
            reached = shipping.portion(order, claimed, total, self.node.order_grain)
            link.credit -= reached - given
            self.place(link, reached - given)
            given = reached

    def _divide_assemble(self, now: float, order: float, on_order: float) -> None:
        self.node.ordered_now += order
        for link in self.node.inbound:
            to_come = link.on_order + link.parts
            self.place(link, ordering.parts_order(order, on_order, link.units, to_come))

    def _divide_first_available(self, now: float, order: float, on_order: float) -> None:
        orders = {link: 0.0 for link in self.node.inbound if link.active}
        for link in orders:
            orders[link] = cut_to_grain(min(order, _free_stock(link)), self.node.order_grain)
            order -= orders[link]
        orders[next(iter(orders))] += order
        for link, quantity in orders.items():
            self.place(link, quantity)

    def _expedite(self, now: float, on_order: float, owed: float) -> float:
        node, orders = self.node, self._slow_orders
        while orders and orders[0][0] <= now - node.site.head_start + TINY:
            node.recent_slow -= orders.popleft()[1]
        position = node.on_hand + max(on_order - node.recent_slow, 0.0) - owed
        room = node.storage_capacity - node.on_hand - on_order
        order = ordering.base_stock(position, node.fast_level) * self._fast.active
        self._expedited = ordering.limited(order, 0.0, UNLIMITED, node.order_grain, room)
        return self._expedited

    def _divide_dual_index(self, now: float, order: float, on_order: float) -> None:
        node = self.node
        slow = min(order, cut_to_grain(node.slow_cap, node.order_grain)) * self._slow.active
        self._slow_orders.append((now, slow))
        node.recent_slow += slow
        self.place(self._fast, self._expedited + order * (1.0 - self._slow.active))
        self.place(self._slow, slow)

    def _divide_custom(self, now: float, order: float, on_order: float) -> None:
        if order > TINY:
            for link, quantity in zip(self.node.inbound, self.custom_sourcing(order), strict=True):
                self.place(link, quantity)


def _free_stock(link: Any) -> float:
    seller = link.seller
    if link.closures or seller.closures:
        return 0.0
    promised = 0.0
    for other in seller.outbound:
        promised += other.on_order - other.in_transit
    return min(
        ordering.free_stock(seller.on_hand - seller.backlog, seller.output_capacity, promised),
        ordering.free_stock(UNLIMITED, link.capacity, link.on_order - link.in_transit),
    )
