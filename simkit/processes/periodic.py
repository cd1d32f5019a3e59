"""A run in whole periods. Each node, link and demand source is a process with a turn in each."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

from simkit.arrays import Floats
from simkit.layout.numbers import Numbers
from simkit.model.numbers import fixed
from simkit.processes.clock import Phase, Turn
from simkit.processes.run import Run
from simkit.processes.state import LiveLink, LiveSite
from simkit.rules import shipping
from simkit.rules.arithmetic import TINY
from simkit.scenarios.network import Sources
from simkit.scenarios.streams import Stream

Turns = Iterator[Turn]


class Transport:
    """The goods and orders under way on one link, by the period in which they arrive."""

    def __init__(self, run: PeriodicRun, link: LiveLink) -> None:
        self.env, self.link, details = run.env, link, link.route.link
        self.goods: dict[int, float] = dict(enumerate(map(float, details.in_transit)))
        self.orders: dict[int, float] = {}
        self.times = run.draws.get(("lead time", link.name))
        self.luck = run.draws.get(("loss", link.name))
        self.lead_time: Any = details.lead_time
        self.overtakes, self.order_delay = details.overtaking, int(link.route.order_delay)
        link.carry, link.post = self.carry, self.post

    def carry(self, quantity: float) -> None:
        link, now = self.link, self.env.now
        time = self.times[int(now)] if self.times else self.lead_time
        due = int(now + time + link.extra_lead_time)
        if not self.overtakes:
            due = max(due, int(link.last_due))
            link.last_due = due if quantity > TINY else link.last_due
        self.goods[due] = self.goods.get(due, 0.0) + quantity

    def post(self, order: float) -> None:
        if self.order_delay:
            due = math.ceil(self.env.now) + self.order_delay
            self.orders[due] = self.orders.get(due, 0.0) + order
        else:
            self.link.taken_now += order

    def deliver(self, period: int) -> None:
        if quantity := self.goods.pop(period, 0.0):
            self.link.deliver(quantity, self.luck[period] if self.luck else None)


class PeriodicRun(Run):
    def __init__(self, numbers: Numbers, row: Floats, stream: Stream, tracing: bool) -> None:
        super().__init__(numbers, row, stream, tracing)
        sources = Sources(self.layout)
        self.draws = dict(zip(sources.index, sources.draw(stream)[:, 0].tolist(), strict=True))
        self.transports = {link: Transport(self, link) for link in self.links}
        self._periods = range(self.network.periods)
        self._extra_demand: dict[LiveSite, float] = {}

    def play(self) -> None:
        start: Any = self.env.process
        for source, parts in (("outage", self.sites), ("link outage", self.links)):
            for part in parts:
                if (source, part.name) in self.draws:
                    start(self._outages(part, self.draws[source, part.name]))
        for transport in self.transports.values():
            start(self._link(transport))
        late = {index: rank for rank, index in enumerate(self.layout.same_period)}
        for index, site in enumerate(self.sites):
            if site.site.has_customers:
                start(self._demand(site, self.draws["demand", site.name]))
            start(self._site(site, index, late.get(index)))
        self.env.run(start(self._bookkeeper()))

    def add_demand(self, site: LiveSite, quantity: float) -> None:
        self._extra_demand[site] = self._extra_demand.get(site, 0.0) + quantity

    def _outages(self, part: LiveSite | LiveLink, is_up: list[float]) -> Turns:
        was_up = 1.0
        for period in self._periods:
            if is_up[period] != was_up:
                yield Turn(self.env, Phase.OUTAGES, period - self.env.now)
                part.closures += int(was_up - is_up[period])
                was_up = is_up[period]

    def _link(self, transport: Transport) -> Turns:
        env, link, orders, phase = self.env, transport.link, transport.orders, int(Phase.RECEIVE)
        for period in self._periods:
            yield Turn(env, phase, period - env.now)
            transport.deliver(period)
            if orders:
                link.taken_now += orders.pop(period, 0.0)

    def _demand(self, site: LiveSite, demands: list[float]) -> Turns:
        env, phase = self.env, int(Phase.CUSTOMERS)
        for period, demand in enumerate(demands):
            yield Turn(env, phase, period - env.now)
            site.demand_now = site.seen_now = demand + self._extra_demand.pop(site, 0.0)
            site.serve(site.demand_now)

    def _site(self, site: LiveSite, rank: int, late_rank: int | None) -> Turns:
        env, node, phase = self.env, site.site.node, Phase.ACT + rank
        buyer = self.buyers.get(site.name)
        review_period = fixed(node.policy.review_period or 1) if node else 1
        shelf_life = fixed(node.shelf_life) if node else None
        receipts: deque[float] = deque()
        instant = [self.transports[link] for link in site.inbound if link.route.is_instant]
        for period in self._periods:
            yield Turn(env, phase, period - env.now)
            if site.outbound:
                for link in site.outbound:
                    link.owed += link.taken_now
                    site.seen_now += link.taken_now
                site.ship()
            if shelf_life:
                receipts.append(site.just_received)
                too_old = receipts.popleft() if len(receipts) == shelf_life else 0.0
                site.fresh += site.just_received - too_old
                site.just_received = 0.0
                site.discard_expired()
            if buyer:
                if buyer.forecasts:
                    buyer.observe(site.seen_now)
                if period % review_period == 0:
                    buyer.review(period)
            if late_rank is not None:
                yield Turn(env, Phase.SAME_PERIOD + late_rank)
                for transport in instant:
                    transport.deliver(period)
                site.serve(0.0)
                site.ship()

    def _bookkeeper(self) -> Turns:
        env, phase, whole = self.env, int(Phase.CLOSE), self.whole
        sites = [(site, site.site.has_customers) for site in self.sites]
        for period in self._periods:
            yield Turn(env, phase, period - env.now)
            for site, has_customers in sites:
                unmet = _close_links(site)
                if not site.inbound:
                    continue
                site.stock_held += site.on_hand
                if has_customers:
                    whole.seen_now += site.demand_now
                    unmet = _close_customers(site)
                site.in_stock += unmet <= TINY
                site.close_flows()
            whole.close_flows()
            self.end_period(period)


def _close_links(site: LiveSite) -> float:
    """Tally a site's outbound links, and return what it has failed to ship on them."""
    site.output_left = site.output_capacity
    unmet = 0.0
    for link in site.outbound:
        taken, sent = link.taken_now, link.sent_now
        link.requested += taken
        link.shipped += sent
        link.transit_held += link.in_transit
        link.parts_held += link.parts
        if link.cancels:
            unmet += taken - sent
        elif link.owed:
            unmet += link.owed
            link.owed_held += link.owed
            link.late += min(link.owed, taken)
        if link.route.link.truck_size is not None:
            link.trucks += shipping.trucks(sent, link.truck_size)
        link.taken_now = link.sent_now = 0.0
    return unmet


def _close_customers(site: LiveSite) -> float:
    """Tally a site's customers, and return what they have gone without."""
    delayed, lost = min(site.backlog, site.demand_now), site.lost_now
    site.demanded += site.demand_now
    site.filled += site.demand_now - delayed - lost
    site.lost += lost
    site.backlog_held += site.backlog
    site.lost_now = 0.0
    return site.backlog + lost
