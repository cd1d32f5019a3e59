"""A layout as tables of integers, and where each part's values lie in a kernel's memory."""

from __future__ import annotations

from typing import Any

import numpy as np

from simkit.arrays import Array
from simkit.layout.fields import BOOK, LINK, LINK_NUMBERS, SITE, SITE_NUMBERS
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Route, Site
from simkit.model.distributions import Distribution
from simkit.model.numbers import fixed
from simkit.model.policies import Forecast, Schedule
from simkit.scenarios.network import Sources

# A source of randomness that a part doesn't have.
NO_SOURCE = -1

SITE_SHAPE = (
    "is_node",
    "policy",
    "sourcing",
    "by_priority",
    "loses_sales",
    "demand_source",
    "outage_source",
    "review_period",
    "first_in",
    "end_in",
    "first_out",  # These two point into the list of outbound links.
    "end_out",
    "has_limits",
    "has_capacity",
    "in_echelon",
    "extras",
    "extra_count",
    "repeats",
    "window",
    "window_ring",
    "shelf_life",
    "shelf_ring",
    "fast",
    "slow",
    "head_start",
    "slow_ring",
    "rule",  # The address of a compiled custom policy.
)
LINK_SHAPE = (
    "seller",
    "buyer",
    "from_outside",
    "lead_time",
    "lead_source",
    "ring",
    "mask",
    "order_delay",
    "order_ring",
    "order_mask",
    "is_instant",
    "overtakes",
    "cancels",
    "is_part",
    "has_capacity",
    "has_trucks",
    "loss_source",
    "outage_source",
    "first_arrival",  # These two point into the list of goods in transit at the start.
    "end_arrival",
)
SIZES = (
    "periods",
    "warmup",
    "sites",
    "links",
    "sources",
    "same_period",
    "links_at",
    "books_at",
    "rings_at",
    "length",
    "tracing",
)


class Shapes:
    """Memory holds the sites, the links, the books, the extras and then the ring buffers.

    One more site and book than there are sites stand for the network as a whole.
    """

    def __init__(self, numbers: Numbers, sources: Sources, rules: dict[str, Any]) -> None:
        layout = self.layout = numbers.layout
        self._numbers, self._sources, self._rules = numbers, sources.index, rules
        self.links_at = (len(layout.sites) + 1) * len(SITE)
        self.books_at = self.links_at + len(layout.routes) * len(LINK)
        self._extras_at = self.books_at + (len(layout.sites) + 1) * len(BOOK)
        self.length = self.rings_at = self._extras_at + len(numbers.base) - numbers.extras_at
        # Where each column of a row of numbers goes.
        self.inputs = np.concatenate(
            [
                _grid(0, len(layout.sites), len(SITE), len(SITE_NUMBERS)),
                _grid(self.links_at, len(layout.routes), len(LINK), len(LINK_NUMBERS)),
                np.arange(self._extras_at, self.length),
            ]
        )
        self._outbound: list[int] = []
        self._arrivals: list[float] = []
        sites = _table(SITE_SHAPE, [self._site(i, s) for i, s in enumerate(layout.sites)])
        links = _table(LINK_SHAPE, [self._link(route) for route in layout.routes])
        sizes = {
            "periods": layout.network.periods,
            "warmup": layout.network.warmup,
            "sites": len(layout.sites),
            "links": len(layout.routes),
            "sources": len(sources),
            "same_period": len(layout.same_period),
            "links_at": self.links_at,
            "books_at": self.books_at,
            "rings_at": self.rings_at,
            "length": self.length,
        }
        self._sizes = {on: _table(SIZES, [sizes | {"tracing": on}]) for on in (False, True)}
        self._tables = (
            sites,
            links,
            np.array(self._outbound, dtype=np.int64),
            np.array(layout.same_period, dtype=np.int64),
            np.array(self._arrivals, dtype=float),
        )

    def arrays(self, tracing: bool = False) -> tuple[Array, ...]:
        """The tables, as a kernel takes them."""
        return self._sizes[tracing], *self._tables

    def place(self, table: str, row: int, field: str) -> int:
        """The position in memory of one field of a site, link or book."""
        start, fields = {
            "site": (0, SITE),
            "link": (self.links_at, LINK),
            "book": (self.books_at, BOOK),
        }[table]
        return start + row * len(fields) + fields.index(field)

    def _reserve(self, size: int) -> int:
        self.length += size
        return self.length - size

    def _site(self, index: int, site: Site) -> dict[str, Any]:
        node, periods = site.node, self.layout.network.periods
        capacity = node.output_capacity if node else vars(site.part)["capacity"]
        shape = {
            "by_priority": site.part.allocation == "priority",
            "demand_source": self._sources.get(("demand", site.name), NO_SOURCE),
            "outage_source": self._sources.get(("outage", site.name), NO_SOURCE),
            "first_out": len(self._outbound),
            "end_out": len(self._outbound) + len(site.outbound),
            "has_capacity": capacity is not None,
        }
        self._outbound += site.outbound
        if node is None:
            return shape
        policy, extras = node.policy, self._numbers.extras[index]
        window = fixed(policy.window or 0) if isinstance(policy, Forecast) else 0
        life = int(min(fixed(node.shelf_life or 0), periods + 1))
        head_start = int(min(site.head_start, periods + 1))
        return shape | {
            "is_node": True,
            "policy": site.policy,
            "sourcing": site.sourcing,
            "loses_sales": node.shortage == "lost",
            "review_period": fixed(policy.review_period or 1),
            "first_in": site.inbound[0],
            "end_in": site.inbound[-1] + 1,
            "has_limits": site.has_limits,
            "in_echelon": site.in_echelon,
            "extras": self._extras_at + extras.start - self._numbers.extras_at,
            "extra_count": len(extras),
            "repeats": isinstance(policy, Schedule) and policy.repeat,
            "window": window,
            "window_ring": self._reserve(min(window, periods)),
            "shelf_life": life,
            "shelf_ring": self._reserve(life),
            "fast": site.fast,
            "slow": site.slow,
            "head_start": head_start,
            "slow_ring": self._reserve(head_start),
            "rule": self._rules[site.name].address if site.name in self._rules else 0,
        }

    def _link(self, route: Route) -> dict[str, Any]:
        link, periods = route.link, self.layout.network.periods
        time = link.lead_time
        longest = time.extremes()[1] + 0.5 if isinstance(time, Distribution) else fixed(time)
        longest, delay = int(min(longest, periods)), int(min(route.order_delay, periods))
        # A period's slot is emptied before anything is sent, so the longest time can reuse it.
        size = _power_of_two(max(longest + route.is_instant, len(link.in_transit)))
        order_size = _power_of_two(delay + 1)
        self._arrivals += link.in_transit
        buyer = self.layout.sites[route.buyer].node
        return {
            "seller": route.seller,
            "buyer": route.buyer,
            "from_outside": link.from_ in self.layout.network.suppliers,
            "lead_time": longest,
            "lead_source": self._sources.get(("lead time", link.name), NO_SOURCE),
            "ring": self._reserve(size),
            "mask": size - 1,
            "order_delay": delay,
            "order_ring": self._reserve(order_size if delay else 0),
            "order_mask": order_size - 1,
            "is_instant": route.is_instant,
            "overtakes": link.overtaking,
            "cancels": link.unfilled == "cancel",
            "is_part": buyer is not None and buyer.sourcing == "assemble",
            "has_capacity": link.capacity is not None,
            "has_trucks": link.truck_size is not None,
            "loss_source": self._sources.get(("loss", link.name), NO_SOURCE),
            "outage_source": self._sources.get(("link outage", link.name), NO_SOURCE),
            "first_arrival": len(self._arrivals) - len(link.in_transit),
            "end_arrival": len(self._arrivals),
        }


def _grid(start: int, rows: int, stride: int, columns: int) -> Array:
    return (start + np.arange(rows)[:, None] * stride + np.arange(columns)).ravel()


def _table(fields: tuple[str, ...], rows: list[dict[str, Any]]) -> Array:
    return np.array([[int(row.get(name, 0)) for name in fields] for row in rows], dtype=np.int64)


def _power_of_two(least: int) -> int:
    return 1 << max(least - 1, 0).bit_length()
