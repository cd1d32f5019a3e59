"""What the serial kernel supports. A model that sets anything else runs on the general kernel."""

from __future__ import annotations

from simkit.fields.frozen import Frozen
from simkit.layout.structure import Layout
from simkit.model.distributions import Distribution
from simkit.model.network import Network
from simkit.model.parts import Link, Node, Supplier
from simkit.model.policies import BaseStock, FixedQuantity, MinMax

_POLICY = "kind review_period min_order max_order pack_size"
_RATES = "order_cost unit_cost transit_cost unit_emissions"
_SUPPORTED: dict[type, str] = {
    Network: "kind periods warmup suppliers nodes links horizon period start currency",
    Node: "policy demand holding_cost shortage shortage_cost initial_stock price unit_value",
    Supplier: "fixed_cost active",
    Link: f"from_ to lead_time order_lead_time active share overtaking {_RATES}",
    BaseStock: f"{_POLICY} level",
    MinMax: f"{_POLICY} reorder_point level",
    FixedQuantity: f"{_POLICY} reorder_point quantity max_lots",
}


def is_plain_chain(layout: Layout) -> bool:
    """Whether it is one line of nodes, with customers at the end and fixed lead times."""
    network, nodes = layout.network, layout.network.nodes.values()
    parts = (network, *nodes, *network.suppliers.values(), *network.links)
    return (
        len(layout.sites) == len(layout.routes) + 1
        and all((r.buyer, r.seller) == (i, i + 1) for i, r in enumerate(layout.routes))
        and all(site.has_customers == (i == 0) for i, site in enumerate(layout.sites))
        and not any(
            r.is_instant or isinstance(r.link.lead_time, Distribution) for r in layout.routes
        )
        and not any(node.policy.by_period() for node in nodes)
        and all(map(_is_supported, (*parts, *(node.policy for node in nodes))))
    )


def _is_supported(part: Frozen) -> bool:
    if type(part) not in _SUPPORTED:
        return False
    others = part.model_fields_set.difference(_SUPPORTED[type(part)].split())
    return all(getattr(part, name) == type(part).model_fields[name].default for name in others)
