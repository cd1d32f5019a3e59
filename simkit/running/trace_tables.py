"""One run, period by period, as tables."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simkit import limits
from simkit.arrays import Floats
from simkit.model.network import Network
from simkit.processes.continuous import EVENT_COLUMNS
from simkit.running.variant import Variant
from simkit.steps import accounts
from simkit.steps.state import Book, LinkState, SiteState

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
    "returned": "returned",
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
    "discount": "discount",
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
    node_columns, link_columns = _NODE_COLUMNS, _LINK_COLUMNS
    if network.sharing:
        node_columns = node_columns | {"substituted": "substituted"}
        link_columns = link_columns | {"shared_order_cost": "joint_cost"}
    traced = (("site", layout.sites, node_columns), ("link", layout.routes, link_columns))
    outputs = [(t, i, f) for t, parts, of in traced for f in of.values() for i in range(len(parts))]
    values, events = variant.trace(row[0], outputs)
    values[abs(values) < 1e-11] = 0  # What rounding leaves behind is not stock.
    site_values, link_values = np.split(values, [len(layout.sites) * len(node_columns)])
    site_numbers, link_numbers = variant.numbers.split(row)
    # Records whose fields are arrays by period and part, so that the cost rules apply to them.
    sites: Any = SiteState(**site_numbers, **_by_field(node_columns, site_values))
    links: Any = LinkState(**link_numbers, **_by_field(link_columns, link_values))
    sellers = [route.seller for route in layout.routes]
    buyers = [route.buyer for route in layout.routes]

    def total(values: Floats, ends: list[int]) -> Floats:
        totals = np.zeros(sites.on_hand.shape)
        np.add.at(totals.T, ends, np.broadcast_to(values, links.owed.shape).T)
        return totals

    bought, sold = Book(), Book()
    accounts.charge_link(links, bought, sold)
    book = Book(
        **{n: total(vars(bought)[n], buyers) + total(v, sellers) for n, v in vars(sold).items()}
    )
    accounts.charge_site(sites, book)

    nodes = {name: vars(sites)[field] for name, field in node_columns.items()}
    on_order = total(links.on_order, buyers)
    for index, site in enumerate(layout.sites):
        if site.node and site.node.sourcing_spec.keeps_parts:
            kits = ((links.on_order + links.parts) / links.units)[:, site.inbound].min(axis=1)
            on_order[:, index] = np.floor(kits) if sites.grain[0, index] else kits
    nodes |= {
        "owed_to_nodes": total(links.owed, sellers),
        "on_order": on_order,
        "shipped": total(links.shipped, sellers),
        "cost": book.cost,
    }
    by_link = {name: vars(links)[field] for name, field in link_columns.items()}
    if layout.is_periodic:  # Costs fall on the closing state, so the means repeat it.
        nodes, by_link = (
            {name: values for name, values in table.items() if not name.startswith("mean_")}
            for table in (nodes, by_link)
        )
    node_labels = {"node": [*network.nodes]}
    ends = {"from": [k.from_ for k in network.links], "to": [k.to for k in network.links]}
    link_labels: dict[str, list[Any]] = ends | emergency_column(network)
    if sharing := network.sharing:
        for labels, end in ((node_labels, "node"), (link_labels, "to")):
            labels["product"] = [sharing.places[name][1] for name in labels[end]]
    return Trace(
        _table(nodes, [layout.site_index[name] for name in network.nodes], node_labels),
        _table(by_link, layout.route_index, link_labels),
        None
        if layout.is_periodic
        else pd.DataFrame(events, columns=EVENT_COLUMNS).astype({"waited": float}),
    )


def emergency_column(network: Network) -> dict[str, list[Any]]:
    """For a table of links. It tells an emergency link from a routine one with the same ends."""
    flags = [link.emergency for link in network.links]
    return {"emergency": flags} if any(flags) else {}


def _by_field(columns: dict[str, str], values: Floats) -> dict[str, Floats]:
    parts = np.split(values, len(columns))
    return {field: part.T for field, part in zip(columns.values(), parts, strict=True)}


def _table(
    columns: dict[str, Floats], parts: list[int], labels: dict[str, list[Any]]
) -> pd.DataFrame:
    periods = len(next(iter(columns.values())))
    keys = {"period": np.repeat(np.arange(periods), len(parts))}
    keys |= {
        name: np.tile(np.array(values, bool if name == "emergency" else object), periods)
        for name, values in labels.items()
    }
    return pd.DataFrame(keys | {name: values[:, parts].ravel() for name, values in columns.items()})
