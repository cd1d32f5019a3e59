"""What every network kernel does round its periods: load candidates, settle up and hand back."""

from __future__ import annotations

from typing import Any, NamedTuple

from numba.extending import register_jitable

from simkit.kernels.records import list_of, table_of
from simkit.kernels.shapes import LINK_SHAPE, NO_SOURCE, SITE_SHAPE, SIZES
from simkit.layout import fields
from simkit.rules import accounts, arithmetic, ordering, shipping

RULES = (accounts, arithmetic, ordering, shipping)
FIRST_SITE_TALLY = len(fields.SITE) - len(fields.SITE_TALLIES)
FIRST_LINK_TALLY = len(fields.LINK) - len(fields.LINK_TALLIES)
SITE_LENGTH, LINK_LENGTH, SUMMED = len(fields.SITE), len(fields.LINK), len(fields.SUMMED)


class Net(NamedTuple):
    """Views of a kernel's memory and of the tables that describe it."""

    size: Any
    site_shapes: Any
    link_shapes: Any
    outbound: Any
    same_period: Any
    arrivals: Any
    memory: Any
    sites: Any
    links: Any
    books: Any
    draws: Any


def opener(lanes: int) -> Any:
    """A function for kernels that makes a `Net` of so many lanes."""
    sizes_in, site_shapes_in, link_shapes_in = map(table_of, (SIZES, SITE_SHAPE, LINK_SHAPE))
    numbers_in, values_in = list_of(), list_of(lanes)
    sites_in, links_in, books_in = (
        table_of(f, lanes) for f in (fields.SITE, fields.LINK, fields.BOOK)
    )

    @register_jitable(inline="always")
    def open_net(shapes: Any, scratch: Any, draws: Any) -> Net:
        sizes, site_shapes, link_shapes, outbound, same_period, arrivals = shapes
        size = sizes_in(sizes, 0)[0]
        return Net(
            size,
            site_shapes_in(site_shapes, 0),
            link_shapes_in(link_shapes, 0),
            numbers_in(outbound, 0),
            numbers_in(same_period, 0),
            numbers_in(arrivals, 0),
            values_in(scratch, 0),
            sites_in(scratch, 0),
            links_in(scratch, size.links_at),
            books_in(scratch, size.books_at),
            values_in(draws, 0),
        )

    return open_net


def load(net: Net, rows: Any, first: int, places: Any, width: int, lanes: int, used: int) -> None:
    """Clear the `used` memory, and give each candidate from `first` on its `width` lanes."""
    memory = net.memory
    for position in range(used):
        memory[position] = 0.0
    if width == lanes:
        for column in range(len(places)):
            memory[places[column]] = rows[first, column]
        return
    for run in range(lanes):
        candidate = min(first + run // width, len(rows) - 1)
        for column in range(len(places)):
            memory[places[column], run] = rows[candidate, column]


def store(net: Net, out: Any, first: int, places: Any, width: int, lanes: int) -> None:
    """Copy the wanted values to `out`, by value, candidate and replication."""
    for offset in range(min(lanes // width, out.shape[1] - first)):
        for value in range(len(places)):
            for run in range(width):
                out[value, first + offset, run] = net.memory[places[value], offset * width + run]


def clear_tallies(net: Net) -> None:
    for index in range(net.size.sites + 1):
        for position in range(FIRST_SITE_TALLY, SITE_LENGTH):
            net.sites[index][position] = 0.0
    for index in range(net.size.links):
        for position in range(FIRST_LINK_TALLY, LINK_LENGTH):
            net.links[index][position] = 0.0


def settle(net: Net) -> None:
    """Fill in each site's book, and the network's."""
    periods = float(net.size.periods - net.size.warmup)
    total = net.books[net.size.sites]
    for index in range(net.size.links):
        link, shape = net.links[index], net.link_shapes[index]
        accounts.charge_link(link, net.books[shape.buyer], net.books[shape.seller])
        if net.site_shapes[shape.seller].demand_source == NO_SOURCE:
            accounts.rate_link_service(link, net.books[shape.seller])
    for index in range(net.size.sites):
        site, book, shape = net.sites[index], net.books[index], net.site_shapes[index]
        if not shape.is_node:
            accounts.charge_supplier(site, book, periods)
        accounts.charge_site(site, book)
        accounts.rate_site(site, book, periods)
        if shape.demand_source != NO_SOURCE:
            accounts.rate_customer_service(site, book)
            accounts.add_shop(book, total)
        for position in range(SUMMED):
            total[position] += book[position]
    accounts.rate_variability(net.sites[net.size.sites], total, periods)
