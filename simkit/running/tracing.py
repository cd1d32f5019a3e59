"""One run, period by period, as tables."""

from __future__ import annotations

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simkit import limits
from simkit.arrays import Floats
from simkit.layout import fields
from simkit.processes.continuous import EVENT_COLUMNS
from simkit.rules import accounts
from simkit.running.variant import Variant

# The columns of each table, and the fields that they come from.
_NODE_COLUMNS = {
    "on_hand": "on_hand",
    "backlog": "backlog",
    "demand": "demanded",
    "sold": "sold",
    "filled": "filled",
    "lost": "lost",
    "received": "received",
    "ordered": "ordered",
    "wasted": "wasted",
    "adjusted": "adjusted",
    "mean_on_hand": "stock_held",
    "mean_backlog": "backlog_held",
}
_LINK_COLUMNS = {
    "on_order": "on_order",
    "owed": "owed",
    "in_transit": "in_transit",
    "parts": "parts",
    "orders": "orders",
    "ordered": "ordered",
    "requested": "requested",
    "shipped": "shipped",
    "arrived": "arrived",
    "cancelled": "cancelled",
    "lost": "lost",
    "trucks": "trucks",
    "mean_owed": "owed_held",
    "mean_in_transit": "transit_held",
    "mean_parts": "parts_held",
}


class Trace(NamedTuple):
    nodes: pd.DataFrame
    links: pd.DataFrame
    events: pd.DataFrame | None


def trace_of(variant: Variant) -> Trace:
    """The first replication, warm-up included."""
    layout, network = variant.layout, variant.layout.network
    size = network.periods * (len(network.nodes) + len(network.links))
    limits.at_most("trace", size, limits.MOST_TRACE_ROWS, "rows", "Trace fewer periods")
    row = variant.numbers.rows({}, 1)
    site_values, link_values, events = variant.trace(row[0])
    site_numbers, link_numbers = (each.table[0] for each in variant.numbers.split(row))
    sites = _record(fields.SITE_NUMBERS, site_numbers, fields.TRACED_SITE, site_values)
    links = _record(fields.LINK_NUMBERS, link_numbers, fields.TRACED_LINK, link_values)
    sellers = [route.seller for route in layout.routes]
    buyers = [route.buyer for route in layout.routes]

    def total(values: Floats, ends: list[int]) -> Floats:
        totals = np.zeros(site_values.shape[:2])
        np.add.at(totals.T, ends, np.broadcast_to(values, link_values.shape[:2]).T)
        return totals

    bought, sold = (SimpleNamespace(**dict.fromkeys(fields.BOOK, 0.0)) for _ in range(2))
    accounts.charge_link(links, bought, sold)
    book = SimpleNamespace(
        **{n: total(vars(bought)[n], buyers) + total(vars(sold)[n], sellers) for n in fields.SUMMED}
    )
    accounts.charge_site(sites, book)

    nodes = {name: vars(sites)[field] for name, field in _NODE_COLUMNS.items()}
    on_order = total(links.on_order, buyers)
    for index, site in enumerate(layout.sites):
        if site.sourcing == fields.SourcingCode.assemble:
            kits = ((links.on_order + links.parts) / links.units)[:, site.inbound].min(axis=1)
            on_order[:, index] = np.floor(kits) if sites.grain[index] else kits
    nodes |= {
        "owed_to_nodes": total(links.owed, sellers),
        "on_order": on_order,
        "shipped": total(links.shipped, sellers),
        "cost": book.cost,
    }
    by_link = {name: vars(links)[field] for name, field in _LINK_COLUMNS.items()}
    if layout.is_periodic:  # Costs fall on the closing state, so the means repeat it.
        nodes, by_link = (
            {name: values for name, values in table.items() if not name.startswith("mean_")}
            for table in (nodes, by_link)
        )
    return Trace(
        _table(
            nodes, [layout.site_index[name] for name in network.nodes], {"node": [*network.nodes]}
        ),
        _table(
            by_link,
            layout.route_index,
            {"from": [k.from_ for k in network.links], "to": [k.to for k in network.links]},
        ),
        None
        if layout.is_periodic
        else pd.DataFrame(events, columns=EVENT_COLUMNS).astype({"waited": float}),
    )


def _record(
    number_names: dict[str, float], numbers: Floats, names: tuple[str, ...], values: Floats
) -> SimpleNamespace:
    """Every field as an array by period and part, so that the cost rules apply to it."""
    return SimpleNamespace(
        **dict(zip(number_names, numbers.T, strict=True)),
        **dict(zip(names, np.moveaxis(values, -1, 0), strict=True)),
    )


def _table(
    columns: dict[str, Floats], parts: list[int], labels: dict[str, list[str]]
) -> pd.DataFrame:
    periods = len(next(iter(columns.values())))
    keys = {"period": np.repeat(np.arange(periods), len(parts))}
    keys |= {
        name: np.tile(np.array(values, dtype=object), periods) for name, values in labels.items()
    }
    return pd.DataFrame(keys | {name: values[:, parts].ravel() for name, values in columns.items()})
