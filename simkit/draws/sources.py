"""A network's luck: which sources of randomness it has, and their draws period by period."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.draws.correlation import correlated
from simkit.draws.outages import is_up
from simkit.errors import refuse
from simkit.layout.structure import Layout
from simkit.model.custom import Custom
from simkit.model.demand import as_distribution
from simkit.model.distributions import Distribution
from simkit.model.network import Network
from simkit.model.outlook import outlook_of
from simkit.scenarios.streams import Stream

# What is random, and the name of the part that it belongs to.
Source = tuple[str, str]
# A place in a policy's list: the site's number, the field and the entry.
Entry = tuple[int, str, int]
_PART_VALUES, _FEW_PERIODS = 2**23, 1500


class Sources:
    """The sources of a periodic network, numbered. The entries of `forecasts` follow them."""

    def __init__(self, layout: Layout) -> None:
        self.periods = layout.network.periods
        calendar = self._calendar = layout.network.calendar
        self._links = {link.name: link for link in layout.network.links}
        self._written_names: dict[str, str] = {}
        if sharing := layout.network.sharing:
            self._written_names = {name: node for name, (node, _) in sharing.places.items()}
            for shared in sharing.links:
                members = (layout.network.links[index].name for index in shared.members)
                self._written_names |= dict.fromkeys(members, shared.name)
        described: dict[Source, Any] = {}
        for site in layout.sites:
            demand, closed = site.node and site.node.demand, site.part.closed
            described["demand", site.name] = demand and (
                demand,
                closed,
                vars(site.part)["demand_correlation"],
            )
            if site.part.disruptions or closed:
                described["outage", site.name] = site.part.disruptions, closed
        for link in layout.network.links:
            if (
                isinstance(link.lead_time, Distribution)
                or calendar.moves_arrivals(link)
                or layout.network.passes_age
            ):
                described["lead time", link.name] = link.lead_time, link.name
            described["order day", link.name] = calendar.without_orders(link)
            if layout.network.nodes[link.to].storage_counts == "on_site":
                described["delivery day", link.name] = calendar.without_deliveries(link)
            described["loss", link.name] = link.can_lose
            described["link outage", link.name] = link.disruptions and (link.disruptions, ())
        self._described = {source: what for source, what in described.items() if what}
        self.index = {source: index for index, source in enumerate(self._described)}
        self._network, self._ahead = layout.network, {}
        if any(node.policy.follows_demand for node in layout.network.nodes.values()):
            ahead = outlook_of(layout.network).ahead
            self._ahead = {name: ahead(name) for name in layout.network.nodes if ahead(name)}
        self.forecasts: list[Entry] = [
            (layout.site_index[name], field, entry)
            for name, count in self._ahead.items()
            for field in ("expected_demand", "expected_sd")
            for entry in range(count)
        ]

    @cached_property
    def key(self) -> frozenset[Any]:
        """Equal for layouts that draw the same values. A frozenset remembers its hash."""
        # Forecasts pass up the network, by its lead times and shares.
        routes = (*self._ahead.items(), self._network.links) if self._ahead else ()
        return frozenset([self.periods, routes, *enumerate(self._described.items())])

    def are_quick(self) -> bool:
        """Whether each source's values take so little arithmetic that Python's own time counts."""
        demands = (node.demand for node in self._network.nodes.values() if node.demand)
        return self.periods <= _FEW_PERIODS and all(each.is_whole() for each in demands)

    def __len__(self) -> int:
        return len(self.index) + len(self.forecasts)

    def draw(self, stream: Stream) -> Floats:
        """Every source's values, by source, replication and period."""
        values = np.empty((len(self), len(stream.replications), self.periods))
        for rows, (source, what) in zip(values, self._described.items(), strict=False):
            rows[:] = checked(self._draw(source[0], what, stream.child(*self._key(source))), source)
        if self.forecasts:
            revised = outlook_of(self._network).revised(partial(self._demand_stream, stream))
            first = len(self.index)
            for name, count in self._ahead.items():
                mean, variance = (each[..., :count] for each in revised[name])
                for each in (mean, np.sqrt(variance.clip(0))):
                    by_entry = np.moveaxis(values[first : first + count], 0, -1)
                    by_entry[:], first = each, first + count
        return values

    def _key(self, source: Source) -> Source:
        """Products have their own demand, but meet the same delays, outages and losses."""
        kind, name = source
        return source if kind == "demand" else (kind, self._written_names.get(name, name))

    def _demand_stream(self, stream: Stream, name: str) -> Stream:
        correlation = self._network.nodes[name].demand_correlation
        return correlated(stream.child("demand", name), correlation)

    def draw_in_parts(self, stream: Stream) -> Iterator[tuple[slice, Floats]]:
        """As `draw`, for a few replications at a time, so that long runs need little more space."""
        count = len(stream.replications)
        size = max(_PART_VALUES // max(len(self) * self.periods, 1), 1)
        for first in range(0, count, size):
            some = slice(first, min(first + size, count))
            yield some, self.draw(replace(stream, replications=stream.replications[some]))

    def _draw(self, kind: str, what: Any, stream: Stream) -> Floats:
        calendar = self._calendar
        if kind == "demand":
            demand, closed, correlation = what
            stream = correlated(stream, correlation)
            values = calendar.lined_up(demand).draw(stream, self.periods)
            return values * calendar.is_on(closed) if closed else values
        if kind == "lead time":
            time, link = as_distribution(what[0]), self._links[what[1]]
            times = np.minimum(time.draw_rounded(stream, self.periods), self.periods)
            is_moved = calendar.moves_arrivals(link)
            return calendar.lead_times(link, np.arange(self.periods), times) if is_moved else times
        if kind in ("order day", "delivery day"):
            return calendar.is_on(what).astype(float)
        if kind == "loss":
            return stream.uniform(self.periods)
        disruptions, closed = what
        working = is_up(disruptions, stream, self.periods) if disruptions else 1.0
        return working * calendar.is_on(closed)


def is_random(network: Network) -> bool:
    """Whether replications can differ from each other."""
    parts: tuple[Any, ...] = (*network.sites.values(), *network.links)
    spells = [spell for part in parts for spell in part.disruptions]
    values = [value for part in (*parts, *spells) for value in vars(part).values()]
    return (
        any(isinstance(value, Distribution) and value.is_random() for value in values)
        or any(isinstance(value, Custom) and "rng" in value.wanted() for value in values)
        or any(link.can_lose for link in network.links)
        or bool(network.processes)
    )


def checked(values: Floats, source: tuple[str, ...]) -> Floats:
    if not np.isfinite(values.sum()):
        cause = "drew a value that is infinite or not a number"
        raise refuse(" of ".join(source), cause, "Check the distribution's parameters")
    return values
