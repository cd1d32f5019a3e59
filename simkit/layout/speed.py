"""Which kernel suits a network, and roughly how long a run takes.

The times come from the model's size and never from a clock, so that anything decided by them,
such as a search's effort, is the same on every machine.
"""

from __future__ import annotations

from simkit.layout.fields import PolicyCode, SourcingCode
from simkit.layout.structure import Layout, Route, Site
from simkit.model.demand import Arrivals, as_distribution
from simkit.model.distributions import Distribution, Poisson
from simkit.model.numbers import fixed
from simkit.model.parts import Node

_PLAIN_POLICIES = (PolicyCode.base_stock, PolicyCode.min_max, PolicyCode.fixed_quantity)


def is_plain_chain(layout: Layout) -> bool:
    """Whether the serial kernel covers everything in the network."""
    return (
        len(layout.sites) == len(layout.routes) + 1
        and all(_is_plain_link(index, route) for index, route in enumerate(layout.routes))
        and all(_is_plain_site(index, site) for index, site in enumerate(layout.sites))
    )


def _is_plain_link(index: int, route: Route) -> bool:
    link = route.link
    return (
        (route.buyer, route.seller) == (index, index + 1)
        and not (route.is_instant or isinstance(link.lead_time, Distribution))
        and (link.capacity, link.truck_size, link.unfilled) == (None, None, "wait")
        and not (link.disruptions or link.in_transit or link.can_lose)
    )


def _is_plain_site(index: int, site: Site) -> bool:
    part = site.part
    if not isinstance(part, Node):
        return part.capacity is None and not part.disruptions
    return (
        site.has_customers == (index == 0)
        and site.policy in _PLAIN_POLICIES
        and site.sourcing == SourcingCode.single
        and (part.storage_capacity, part.output_capacity, part.shelf_life) == (None, None, None)
        and not part.disruptions
    )


def compiled_seconds(layout: Layout) -> float:
    parts, periods = len(layout.sites) + len(layout.routes), layout.network.periods
    if is_plain_chain(layout):
        return parts * (periods + 120) * 0.15e-9
    custom = sum(site.policy == PolicyCode.custom for site in layout.sites)
    # A large network's records no longer fit in a core's own cache.
    each = 1.5e-9 + 3.5e-9 * min(max(parts - 100, 0) / 400, 1)
    return (parts + 4 * custom) * (periods + 10) * each


def simpy_seconds(layout: Layout) -> float:
    parts, periods = len(layout.sites) + len(layout.routes), layout.network.periods
    if layout.is_periodic:
        return parts * (periods + 10) * 4e-6
    customers = sum(
        _customers(node.demand) for node in layout.network.nodes.values() if node.demand
    )
    intervals = (node.policy.review_period for node in layout.network.nodes.values())
    reviews = sum(1 / fixed(interval) for interval in intervals if interval)
    return periods * (parts * 2e-6 + reviews * 10e-6 + customers * min(parts, 10) * 10e-6)


def _customers(demand: Distribution) -> float:
    """How many come in a unit of time."""
    if isinstance(demand, Arrivals):
        return demand.moments()[0] / (as_distribution(demand.size).moments()[0] or 1)
    return demand.moments()[0] if isinstance(demand, Poisson) else 1
