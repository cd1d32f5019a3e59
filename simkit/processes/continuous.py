"""A run in continuous time. Sites sleep until something changes, and costs accrue with time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, repeat
from typing import Any

import simpy

from simkit.arrays import Floats
from simkit.layout.fields import PolicyCode
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Site
from simkit.model.demand import as_distribution
from simkit.model.distributions import Distribution
from simkit.model.numbers import fixed
from simkit.model.parts import Disruption
from simkit.processes.clock import Phase, Turn, at, tidy
from simkit.processes.run import Run
from simkit.processes.state import LiveLink, LiveSite
from simkit.rules import shipping
from simkit.rules.arithmetic import TINY
from simkit.scenarios.customers import customers, one_by_one
from simkit.scenarios.outages import outages
from simkit.scenarios.streams import Stream

Turns = Iterator[simpy.Event]
EVENT_COLUMNS = ("time", "place", "event", "quantity", "waited")


@dataclass(slots=True)
class _Customer:
    arrived: float
    wants: float


class _Site(LiveSite):
    __slots__ = (
        "alarm",
        "echelons",
        "is_behind",
        "is_review_due",
        "patience",
        "queue",
        "rank",
        "shelf",
    )

    def take_in(self, quantity: float) -> None:
        super().take_in(quantity)
        if self.shelf:
            self.shelf(self, quantity)


class ContinuousRun(Run):
    def __init__(self, numbers: Numbers, row: Floats, stream: Stream, tracing: bool) -> None:
        super().__init__(numbers, row, stream, tracing)
        for rank, site in enumerate(self.sites):
            node = site.site.node
            site.rank, site.alarm, site.is_review_due = Phase.ACT + rank, None, False
            site.queue, site.is_behind = deque(), False
            site.shelf = self._shelve if node and node.shelf_life else None
            site.patience = None
            if node and node.patience is not None:
                site.patience = self._values(node.patience, "patience", site.name)
        # An echelon policy must hear of every change below it. Suppliers come later in the list.
        for site in reversed(self.sites):
            above = [link.seller for link in site.inbound if link.seller.site.in_echelon]
            watchers = [s for s in above if s.site.policy == PolicyCode.echelon_base_stock]
            site.echelons = list(dict.fromkeys(watchers + [e for s in above for e in s.echelons]))
        for link in self.links:
            self._equip(link)

    def new_site(self, site: Site, numbers: list[float]) -> LiveSite:
        return _Site(site, numbers)

    def play(self) -> None:
        start: Any = self.env.process
        for link in self.links:
            self._plan_outages(link, link.seller, link.route.link.disruptions, "link outage")
        for site in self.sites:
            self._plan_outages(site, site, site.site.part.disruptions, "outage")
            node, interval = site.site.node, None
            if node and node.demand:
                start(self._demand(site, node.demand))
            if node:
                is_scheduled = site.site.policy == PolicyCode.schedule
                interval = 1 if is_scheduled else fixed(node.policy.review_period)
            if interval:
                start(self._reviews(site, interval))
            if site.shelf:
                site.shelf(site, site.on_hand)
            start(self._site(site, reviews_every_change=interval is None))
        self.env.run(start(self._bookkeeper()))

    def touch(self, site: LiveSite) -> None:
        self._accrue(site)
        if site.alarm is not None:
            alarm, site.alarm = site.alarm, None
            alarm._ok, alarm._value = True, None
            self.env.schedule(alarm, site.rank)

    def add_demand(self, site: LiveSite, quantity: float) -> None:
        self.touch(site)
        self._log(site, "demand", quantity)
        site.demanded += quantity
        site.seen_now += quantity
        self.whole.seen_now += quantity
        customer = _Customer(self.env.now, quantity)
        site.queue.append(customer)
        self._serve(site, quantity)
        if customer.wants > TINY and site.patience:
            limit = self.env.now + next(site.patience)
            self._later(limit, Phase.SAME_PERIOD, self._give_up, site, customer)

    def _values(self, value: Any, *source: str) -> Iterator[float]:
        if isinstance(value, Distribution):
            return one_by_one(value.draw, self.stream.child(*source))
        return repeat(as_distribution(value).extremes()[0])

    def _later(self, time: float, phase: int, action: Callable[..., None], *details: Any) -> None:
        at(self.env, time, phase).callbacks.append(lambda _: action(*details))

    def _log(self, part: Any, event: str, quantity: float, waited: float | None = None) -> None:
        if self.tracing:
            self.events.append((round(self.env.now, 7), part.name, event, quantity, waited))

    def _accrue(self, site: LiveSite) -> None:
        """Charge for the time since a site, or a link of its, last changed."""
        now = self.env.now
        if elapsed := now - site.accrued:
            site.accrued = now
            site.stock_held += elapsed * site.on_hand * bool(site.inbound)
            site.backlog_held += elapsed * site.backlog
            site.in_stock += elapsed * (site.on_hand > TINY and not site.closures)
            for link in (*site.inbound, *site.outbound):
                elapsed, link.accrued = now - link.accrued, now
                link.owed_held += elapsed * link.owed
                link.transit_held += elapsed * link.in_transit
                link.parts_held += elapsed * link.parts

    def _site(self, site: LiveSite, reviews_every_change: bool) -> Turns:
        env, buyer, reviewed = self.env, self.buyers.get(site.name), -1.0
        yield Turn(env, site.rank)
        while True:
            now = env.now
            self._accrue(site)
            if site.queue:
                self._serve(site, 0.0)
            for link in site.outbound:
                if link.owed:
                    self._ship(site)
                    break
            # One review in an instant is the limit, or orders could chase each other round a cycle.
            site.is_behind = now == reviewed
            if buyer and not site.is_behind and (reviews_every_change or site.is_review_due):
                site.is_review_due, reviewed = False, now
                buyer.review(round(now, 7))
            for watcher in site.echelons:
                self.touch(watcher)
            site.alarm = env.event()
            yield site.alarm

    def _ship(self, site: LiveSite) -> None:
        before = [link.cancelled for link in site.outbound]
        site.ship()
        for link, cancelled in zip(site.outbound, before, strict=True):
            link.late += min(link.owed, link.taken_now)
            link.taken_now = 0.0
            if link.cancelled > cancelled:
                self._log(link, "cancelled", link.cancelled - cancelled)
                link.buyer.is_behind = True

    def _serve(self, site: LiveSite, demand: float) -> None:
        """Hand what can be sold to those waiting, first come first served."""
        sold, queue, now = site.serve(demand), site.queue, self.env.now
        while queue and (sold > 0 or queue[0].wants <= TINY):
            customer = queue[0]
            if quantity := min(customer.wants, sold):
                sold, customer.wants = sold - quantity, customer.wants - quantity
                if customer.arrived == now:
                    site.filled += quantity
                self._log(site, "sold", quantity, round(now - customer.arrived, 7))
            if customer.wants <= TINY:
                queue.popleft()
        if site.lost_now:
            self._log(site, "lost", site.lost_now, 0.0)
            site.lost, site.lost_now = site.lost + site.lost_now, 0.0
            queue.clear()

    def _give_up(self, site: LiveSite, customer: _Customer) -> None:
        if customer.wants > TINY:
            self.touch(site)
            self._log(site, "lost", customer.wants, round(self.env.now - customer.arrived, 7))
            site.lost += customer.wants
            site.backlog = max(site.backlog - customer.wants, 0.0)
            customer.wants = 0.0

    def _shelve(self, site: LiveSite, quantity: float) -> None:
        assert site.site.node is not None
        site.fresh += quantity
        expiry = self.env.now + fixed(site.site.node.shelf_life)
        self._later(expiry, Phase.OUTAGES, self._expire, site, quantity)

    def _expire(self, site: LiveSite, quantity: float) -> None:
        site.fresh -= quantity
        if shipping.spoilt(site.on_hand, site.fresh) > TINY:
            self.touch(site)
            self._log(site, "wasted", site.discard_expired())

    def _demand(self, site: LiveSite, demand: Distribution) -> Turns:
        stream = self.stream.child("demand", site.name)
        for time, size in customers(demand, stream, self.network.periods):
            if size:
                yield at(self.env, time, Phase.CUSTOMERS)
                self.add_demand(site, size)

    def _reviews(self, site: LiveSite, interval: float) -> Turns:
        for number in count():
            yield at(self.env, number * interval, Phase.CUSTOMERS)
            site.is_review_due = True
            self.touch(site)

    def _equip(self, link: LiveLink) -> None:
        """Each shipment and each delayed order on the link is a process of its own."""
        details, env = link.route.link, self.env
        times = self._values(details.lead_time, "lead time", link.name)
        losses = one_by_one(Stream.uniform, self.stream.child("loss", link.name))
        start: Any = env.process

        def shipment(due: float, quantity: float) -> Turns:
            yield at(env, due, Phase.RECEIVE)
            self.touch(link.buyer)
            arrived = link.deliver(quantity, next(losses) if details.can_lose else None)
            self._log(link, "arrived", arrived)
            if arrived < quantity:
                self._log(link, "lost_in_transit", quantity - arrived)

        def carry(quantity: float) -> None:
            due = env.now + next(times) + link.extra_lead_time
            if not details.overtaking:
                due = link.last_due = max(due, link.last_due)
            link.shipped += quantity
            link.trucks += shipping.trucks(quantity, link.truck_size)
            self._log(link, "shipped", quantity)
            start(shipment(due, quantity))

        def reach_seller(quantity: float) -> None:
            self.touch(link.seller)
            link.owed += quantity
            link.taken_now += quantity
            link.requested += quantity
            link.seller.seen_now += quantity

        def post(quantity: float) -> None:
            self._log(link, "ordered", quantity)
            if delay := link.route.order_delay:
                self._later(env.now + delay, Phase.RECEIVE, reach_seller, quantity)
            else:
                reach_seller(quantity)

        link.carry, link.post = carry, post
        for due, quantity in enumerate(details.in_transit):
            if quantity:
                start(shipment(due, quantity))

    def _plan_outages(
        self, part: Any, site: LiveSite, disruptions: tuple[Disruption, ...], source: str
    ) -> None:
        def change(step: int) -> None:
            self.touch(site)
            part.closures += step
            self._log(part, "down" if step > 0 else "up", 0.0)

        if disruptions:
            until = self.network.periods
            starts, ends = outages(disruptions, self.stream.child(source, part.name), until)
            for begin, end in zip(starts[0].tolist(), ends[0].tolist(), strict=True):
                if begin < until and tidy(end) > tidy(begin):
                    self._later(begin, Phase.OUTAGES, change, 1)
                    self._later(end, Phase.OUTAGES, change, -1)

    def _bookkeeper(self) -> Turns:
        """Each unit of time is a period for capacities, forecasts, missed reviews and traces."""
        for period in range(self.network.periods):
            yield at(self.env, period + 1, priority=0)
            for site in self.sites:
                self._accrue(site)
                buyer = self.buyers.get(site.name)
                if buyer and buyer.forecasts:
                    buyer.observe(site.seen_now)
                    self.touch(site)
                site.output_left = site.output_capacity
                if site.is_behind or any(link.owed for link in site.outbound):
                    self.touch(site)
                site.close_flows()
            for link in self.links:
                link.sent_now = 0.0
            self.whole.close_flows()
            self.end_period(period)
