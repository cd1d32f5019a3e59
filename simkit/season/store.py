"""Scenarios kept between runs, up to a limit, so that a search draws each only once."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from simkit.arrays import Floats
from simkit.running.runner import Settings
from simkit.scenarios.streams import Stream
from simkit.season.catalogue import planned_mix
from simkit.season.model import Season
from simkit.season.scenarios import Customers, draw_customers

# Traffic that has outgrown a drawing once will probably do so again.
_HEADROOM = 1.15


@dataclass(frozen=True)
class Block:
    """The replications of `stream`, which are drawn together, and those of them `wanted` now."""

    model: Season
    stream: Stream
    traffic: Floats
    wanted: range
    key: Hashable
    store: Store | None

    @property
    def runs(self) -> range:
        first = self.stream.replications.start
        return range(self.wanted.start - first, self.wanted.stop - first)

    def customers(self) -> Customers:
        if self.store is None:
            return draw_customers(self.model, self.stream, self.traffic)
        return self.store.customers(self)

    def __getstate__(self) -> dict[str, Any]:
        """Another process draws its own, which is quicker than being sent them."""
        return vars(replace(self, store=None))


class Store:
    def __init__(self, settings: Settings, most_bytes: int) -> None:
        self._settings, self._most_bytes = settings, most_bytes
        self._kept: dict[Hashable, tuple[Floats, Customers]] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def blocks(
        self, model: Season, traffic: Floats, replications: range, size: int
    ) -> Iterator[Block]:
        """Blocks start at multiples of `size`, so any range finds those that another drew."""
        source = (model.weeks, model.demand, planned_mix(model).tobytes())
        for start in range(replications.start // size * size, replications.stop, size):
            drawn = range(start, start + size)
            wanted = range(max(start, replications.start), min(drawn.stop, replications.stop))
            stream = Stream(self._settings.seed, drawn, self._settings.antithetic)
            yield Block(model, stream, traffic, wanted, (source, drawn), self)

    def customers(self, block: Block) -> Customers:
        traffic = block.traffic
        if known := self._kept.get(block.key):
            if (known[0] >= traffic).all():
                return known[1]
            traffic = known[0].clip(min=traffic * _HEADROOM)
        customers = draw_customers(block.model, block.stream, traffic)
        self._keep(block.key, traffic, customers)
        return customers

    def _keep(self, key: Hashable, traffic: Floats, customers: Customers) -> None:
        # The first to come stay. Runs sweep through in order, so dropping the oldest would
        # always drop the one needed next.
        with self._lock:
            if outgrown := self._kept.pop(key, None):
                self._bytes -= outgrown[1].nbytes
            if self._bytes + customers.nbytes <= self._most_bytes:
                self._kept[key] = (traffic, customers)
                self._bytes += customers.nbytes
