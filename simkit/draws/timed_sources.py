"""The random inputs of a network in continuous time. Each has a row for each replication."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.draws.correlation import correlated
from simkit.draws.customers import customers
from simkit.draws.outages import outages
from simkit.draws.sources import Source, checked
from simkit.model.demand import as_distribution
from simkit.model.distributions import Distribution
from simkit.model.network import Network
from simkit.rules.arithmetic import UNLIMITED
from simkit.scenarios.streams import Stream


class TimedSources:
    """A source is a kind and a part's name. `described` says what decides each one's values."""

    def __init__(self, network: Network) -> None:
        self._until, self._calendar = network.periods, network.calendar
        found: dict[Source, Any] = {}
        for name, part in network.sites.items():
            found["outage", name] = part.disruptions or None
        for name, node in network.nodes.items():
            found["demand", name] = node.demand and (
                node.demand,
                node.closed,
                node.demand_correlation,
            )
            found["patience", name] = node.patience
        for link in network.links:
            found["lead time", link.name] = link.lead_time
            found["loss", link.name] = link.can_lose or None
            found["link outage", link.name] = link.disruptions or None
        self.described = {source: what for source, what in found.items() if what is not None}

    def is_constant(self, source: Source) -> bool:
        return source[0] != "loss" and not isinstance(self.described[source], Distribution)

    def values(self, source: Source, stream: Stream, count: int) -> Floats:
        """The first lead times, patiences or chances of loss. More never changes those drawn."""
        stream = stream.child(*source)
        if source[0] == "loss":
            return stream.uniform(count)
        return checked(as_distribution(self.described[source]).draw(stream, count), source)

    def one_by_one(self, source: Source, stream: Stream) -> Iterator[float]:
        """One replication's `values`, without end."""
        done, count = 0, 256
        while True:
            yield from self.values(source, stream, count)[0, done:].tolist()
            done, count = count, 4 * count

    def pairs(self, source: Source, stream: Stream) -> Floats:
        """Each customer's time and size, or each outage's start and end, along a last axis.

        Rows are filled up with pairs that start too late. A customer of size 0 never comes.
        """
        what, stream = self.described[source], stream.child(*source)
        if source[0] != "demand":
            return np.stack(outages(what, stream, self._until), axis=-1)
        demand, closed, correlation = what
        times, sizes = customers(
            self._calendar.lined_up(demand), correlated(stream, correlation), self._until
        )
        if closed:
            sizes = sizes * self._calendar.is_on(closed)[times.clip(0, self._until - 1).astype(int)]
        return np.stack(
            np.broadcast_arrays(np.where(times < self._until, times, UNLIMITED), sizes), axis=-1
        )
