"""What each node expects: its demand period by period, and the periods that an order must cover."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from simkit.arrays import Floats
from simkit.fields.numbers import fixed, stated_values
from simkit.model import graph
from simkit.model.demand import as_distribution, pattern_length
from simkit.model.flows import link_weights, throughput
from simkit.model.inputs import kept_for_last_model
from simkit.scenarios.streams import Stream
from simkit.steps.records import Record

if TYPE_CHECKING:
    from simkit.model.network import Network
    from simkit.model.parts import Link

# Means and variances. The last axis counts periods.
Moments = tuple[Floats, Floats]
_BEYOND_THE_RUN = 366
_LEAST_AHEAD_FOR_LOTS = 14


class Window(Record):
    """The periods, counted from an order, from its arrival until just before the next order's."""

    first: int
    last: int
    is_open: bool  # An order can be placed, and would arrive in time to matter.


class Outlook:
    """Nothing is expected after the run if the horizon is fixed, or a list of demand ends there."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.windows = cache(self._windows)
        self._buyers = network.buyers
        self._names = [name for name in graph.buyers_first(self._buyers) if name in network.nodes]
        self._inbound: dict[str, list[Link]] = {name: [] for name in network.nodes}
        self._outbound: dict[str, list[tuple[Link, float]]] = {name: [] for name in self._buyers}
        for link, weight in zip(network.links, link_weights(network), strict=True):
            if weight:
                self._inbound[link.to].append(link)
                self._outbound[link.from_].append((link, weight))
        self._demands = {
            name: network.calendar.lined_up(node.demand)
            for name, node in network.nodes.items()
            if node.demand
        }
        self._forecast = {n for n, demand in self._demands.items() if demand.revises_forecasts()}
        is_listed_to_the_end = not self._forecast and any(
            demand.is_random() and pattern_length(demand) >= network.periods > 1
            for demand in self._demands.values()
        )
        self.ends = network.horizon == "fixed" if network.horizon else is_listed_to_the_end

    def slowest_link(self, name: str) -> Link:
        """Of those that take a node's routine orders."""
        links = self._inbound[name] or self._network.routine_links(name)
        return max(links, key=lambda link: link.mean_lead_time())

    def lead_time_sd(self, name: str) -> float:
        link = self.slowest_link(name)
        return as_distribution(link.lead_time).moments()[1] * link.time_stretch

    def _windows(self, name: str) -> list[Window]:
        """One for each period, or one that holds for all."""
        network, calendar, link = self._network, self._network.calendar, self.slowest_link(name)
        review = int(fixed(network.nodes[name].policy.review_period or 1))
        if not (self.ends or any(calendar.listed_days())):
            first = max(round(link.mean_lead_time()), 1)
            return [Window(first=first, last=first + review - 1, is_open=True)]
        count = network.periods + 7 * review + _BEYOND_THE_RUN
        links = self._inbound[name] or [link]
        is_open = np.any([calendar.is_on(calendar.without_orders(k), count) for k in links], axis=0)
        is_open &= np.arange(count) % review == 0
        placed = np.flatnonzero(is_open)
        arrivals = np.append(self._arrivals(link, placed), count)
        windows, shared = [Window()] * network.periods, cache(Window)
        for index, now in enumerate(placed[placed < network.periods].tolist()):
            first, following = arrivals[index : index + 2].tolist()
            last = min(following, network.periods if self.ends else following) - 1
            if not self.ends or first < network.periods:
                windows[now] = shared(first=first - now, last=last - now, is_open=True)
        return windows

    def arrival(self, link: Link) -> int:
        """The first period whose customers an order in period 0 can serve."""
        return int(self._arrivals(link, np.zeros(1, int))[0])

    def _arrivals(self, link: Link, placed: Any) -> Any:
        """The first period whose customers an order can serve, for orders in those periods."""
        network, sent = self._network, placed + int(fixed(link.order_lead_time))
        seller = network.nodes.get(link.from_) or network.suppliers[link.from_]
        open_days = np.flatnonzero(
            network.calendar.is_on(seller.closed, sent.max(initial=0) + _BEYOND_THE_RUN)
        )
        sent = open_days[np.searchsorted(open_days, sent).clip(max=len(open_days) - 1)]
        usual = round(as_distribution(link.lead_time).moments()[0])
        reach = int(sent.max(initial=0)) + 2 * usual + _BEYOND_THE_RUN
        times = network.calendar.lead_times(link, sent, usual, periods=reach).astype(int)
        return np.maximum(sent + times, placed + 1)

    @cached_property
    def expected(self) -> dict[str, Moments]:
        """What is asked of each node in each period, as seen from the start. The lists repeat."""
        network = self._network
        closed = {day for name in self._demands for day in network.nodes[name].closed}
        count = network.periods + _BEYOND_THE_RUN * (not self.ends)
        if not (self.ends or closed or self._forecast):
            count = min(math.lcm(*map(pattern_length, self._demands.values())), count)

        def later(values: Floats, periods: int) -> Floats:
            has_ended = self.ends & (np.arange(count) + periods >= count)
            return np.where(has_ended, 0, np.roll(values, -periods))

        own = {name: self._own(name, count) for name in self._demands}
        return self._passed_up(own, (count,), later)

    def ahead(self, name: str) -> int:
        """How many periods of forecast a node's policy gets anew in each period, if any."""
        policy: Any = self._network.nodes[name].policy
        if not (self._forecast and policy.follows_demand) or policy.expected_demand:
            return 0
        if not self._forecast & graph.reachable(self._buyers, [name]):
            return 0
        last = max(1, *(window.last for window in self.windows(name)))
        return last + (0 if policy.cover == 0 else max(last, _LEAST_AHEAD_FOR_LOTS))

    def revised(self, stream_of: Callable[[str], Stream]) -> dict[str, Moments]:
        """Each node's forecasts by replication, period and period ahead, in its own scenarios."""
        count, reach = self._network.periods, {name: self.ahead(name) for name in self._names}
        for name in reversed(self._names):
            for link, _ in self._outbound[name]:
                reach[link.to] = max(reach[link.to], reach[name] and reach[name] + _shift(link))
        ahead = max(reach.values())
        periods = np.arange(1, count + 1)[:, None] + np.arange(ahead)
        own: dict[str, Moments] = {}
        for name, demand in self._demands.items():
            revised = demand.revised_forecasts(stream_of(name), count, ahead)
            if revised is None:
                mean, variance = self._own(name, count + ahead)
                own[name] = mean[periods], variance[periods]
            else:
                share = self._share_that_counts(name, count + ahead)[periods]
                own[name] = revised[0] * share, revised[1] * share

        def later(values: Floats, by: int) -> Floats:
            return values[..., np.minimum(np.arange(ahead) + by, ahead - 1)]

        return self._passed_up(own, periods.shape, later)

    def _own(self, name: str, count: int) -> Moments:
        mean, variance = self._demands[name].moments_by_period(count)
        share = self._share_that_counts(name, count)
        return mean * share, variance * share

    def _share_that_counts(self, name: str, count: int) -> Floats:
        """None on closed days, and less by what comes back."""
        node = self._network.nodes[name]
        kept = 1 - min(stated_values(node.return_rate), default=0)
        return kept * self._network.calendar.is_on(node.closed, count)

    def _passed_up(
        self,
        own: dict[str, Moments],
        shape: tuple[int, ...],
        later: Callable[[Floats, int], Floats],
    ) -> dict[str, Moments]:
        """Add to each node what its buyers will order: their demand of a lead time later."""
        found: dict[str, Moments] = {}
        for name in self._names:
            mean, variance = own.get(name) or (np.zeros(shape), np.zeros(shape))
            for link, weight in self._outbound[name]:
                if (below := found.get(link.to)) is None:  # On a cycle, it has yet to be counted.
                    usual, sd = throughput(self._network)[link.to]
                    below = np.full(shape, usual), np.full(shape, sd**2)
                mean = mean + weight * later(below[0], _shift(link))
                variance = variance + weight**2 * later(below[1], _shift(link))
            found[name] = mean, variance
        return found


def _shift(link: Link) -> int:
    return round(link.mean_lead_time() - fixed(link.order_lead_time))


outlook_of = kept_for_last_model(Outlook)
