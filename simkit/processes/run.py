"""One run of a network on SimPy: what periodic and continuous time have in common."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np
import simpy

from simkit.arrays import Floats
from simkit.layout import fields
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Site
from simkit.model.parts import Supplier
from simkit.processes.buying import Buyer
from simkit.processes.state import Book, LiveLink, LiveSite
from simkit.rules import accounts
from simkit.scenarios.streams import Stream

_SITE_ROW, _LINK_ROW = attrgetter(*fields.TRACED_SITE), attrgetter(*fields.TRACED_LINK)


class Run:
    """The live network for one row of numbers and one replication."""

    def __init__(self, numbers: Numbers, row: Floats, stream: Stream, tracing: bool) -> None:
        layout = self.layout = numbers.layout
        self.network, self.stream, self.tracing = layout.network, stream, tracing
        self.env = simpy.Environment()
        sites, links = (each.table[0].tolist() for each in numbers.split(row[None]))
        self.sites = [self.new_site(*each) for each in zip(layout.sites, sites, strict=True)]
        self.whole = LiveSite(Site("", Supplier()), [])
        self.links = [
            LiveLink(route, values, self.sites[route.seller], self.sites[route.buyer])
            for route, values in zip(layout.routes, links, strict=True)
        ]
        self.buyers: dict[str, Buyer] = {}
        for site, extras in zip(self.sites, numbers.extras, strict=True):
            site.inbound = [self.links[index] for index in site.site.inbound]
            site.outbound = [self.links[index] for index in site.site.outbound]
            if site.site.node:
                self.buyers[site.name] = Buyer(site, self.whole, row[extras].tolist(), self.links)
        self.site_trace: list[list[tuple[float, ...]]] = []
        self.link_trace: list[list[tuple[float, ...]]] = []
        self.events: list[tuple[Any, ...]] = []

    def new_site(self, site: Site, numbers: list[float]) -> LiveSite:
        return LiveSite(site, numbers)

    def play(self) -> None:
        """Start the processes and run them to the end of the last period."""
        raise NotImplementedError

    def add_demand(self, site: LiveSite, quantity: float) -> None:
        raise NotImplementedError

    def touch(self, site: LiveSite) -> None:
        """Called before a user's process changes a site or its links."""

    def end_period(self, period: int) -> None:
        if self.tracing:
            self.site_trace.append([_SITE_ROW(site) for site in self.sites])
            self.link_trace.append([_LINK_ROW(link) for link in self.links])
        if self.tracing or period + 1 == self.network.warmup:
            for site in (*self.sites, self.whole):
                site.fill(fields.SITE_TALLIES)
            for link in self.links:
                link.fill(fields.LINK_TALLIES)

    def trace(self) -> tuple[Floats, Floats]:
        """The sites' and the links' traced fields, by period, part and field."""
        return np.array(self.site_trace, dtype=float), np.array(self.link_trace, dtype=float)

    def settle(self) -> list[Book]:
        """Each site's book, and then the network's."""
        periods = float(self.layout.measured)
        *books, total = (Book() for _ in range(len(self.sites) + 1))
        for link in self.links:
            accounts.charge_link(link, books[link.route.buyer], books[link.route.seller])
            if not link.seller.site.has_customers:
                accounts.rate_link_service(link, books[link.route.seller])
        for site, book in zip(self.sites, books, strict=True):
            if site.site.node is None:
                accounts.charge_supplier(site, book, periods)
            accounts.charge_site(site, book)
            accounts.rate_site(site, book, periods)
            if site.site.has_customers:
                accounts.rate_customer_service(site, book)
                accounts.add_shop(book, total)
            total.fill(fields.SUMMED, [getattr(total, n) + getattr(book, n) for n in fields.SUMMED])
        accounts.rate_variability(self.whole, total, periods)
        return [*books, total]
