"""Inputs that are valid but are likely to mean something other than what the user intends."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from simkit.errors import listed
from simkit.fields.numbers import Tune, stated_values
from simkit.model.demand import pattern_length
from simkit.model.distributions import Distribution
from simkit.model.parts import Link, Node

if TYPE_CHECKING:
    from simkit.model.network import Network

# Storage is taken to bind once what is on order fills this share of it.
_CROWDED = 0.2


def traps(network: Network) -> Iterator[str]:
    for link in network.links:
        for field in ("lead_time", "order_lead_time"):
            time = getattr(link, field)
            if _usual(time) >= network.periods > 1:
                yield (
                    f"The {field} of {link.name} ({_usual(time):,.10g}) is longer than the run "
                    f"({network.periods:,} periods), so nothing ordered arrives in it. Give it as "
                    "a number of periods, not a date."
                )
            if isinstance(time, Distribution) and time.kind == "normal":  # type: ignore[attr-defined]
                yield from (f"The {field} of {link.name}: {n}" for n in time.notes(network.periods))
    owing = [
        n for n, node in network.nodes.items() if node.initial_backlog and node.stated_stock is None
    ]
    if owing:
        yield (
            f"At {listed(owing)}, the initial_backlog is served at once from the policy's usual "
            "opening stock. If the shelf is empty, set initial_stock: 0."
        )
    blind = [
        name
        for name, node in network.nodes.items()
        if node.policy.follows_demand and not vars(node.policy)["expected_demand"]
        if node.demand and not node.demand.is_random() and pattern_length(node.demand) > 1
    ]
    if blind:
        yield (
            f"At {listed(blind)}, the policy expects the mean of the demand that is replayed, and "
            "not its values. If they are known in advance, give them as expected_demand too."
        )
    lasting = {name for name, node in network.nodes.items() if node.shelf_life}
    renewed = dict.fromkeys(k.to for k in network.links if {k.from_, k.to} <= lasting)
    if renewed and "shelf_life_from" not in network.model_fields_set:
        yield (
            f"Goods count as new when they reach {listed(renewed)}, however long they have waited "
            "elsewhere. For one life through every node, set shelf_life_from: supplier."
        )
    if names := list(_split_minimums(network)):
        yield (
            f"At {listed(names)}, the policy's min_order is for the whole order, before it is "
            "divided among the suppliers. For a supplier's own minimum, put min_order on its link."
        )
    yield from _cost_traps(network)
    if names := list(_crowded(network)):
        yield (
            f"At {listed(names)}, storage_capacity counts what is on order as well as what is on "
            "site, and so holds orders back. To limit only goods on site, set "
            "storage_counts: on_site."
        )


def _cost_traps(network: Network) -> Iterator[str]:
    into: dict[str, list[Link]] = {name: [] for name in network.sites}
    for link in (each for each in network.links if not each.emergency and network.is_usable(each)):
        into[link.to].append(link)
    if names := [n for n, node in network.nodes.items() if _has_free_transit(node, into[n])]:
        yield (
            f"Goods on their way to {listed(names)} cost nothing to hold, which favours the slower "
            "suppliers. Give each link a transit_cost, such as the interest on its price, or 0 if "
            "you pay on delivery."
        )
    routine = [link for links in into.values() for link in links]
    if names := [k.name for k in routine if k.unit_cost and k.unit_cost in _prices(into[k.from_])]:
        yield (
            f"On {listed(names)}, the unit_cost at which the seller buys is paid again. If it is a "
            "purchase price, give it only to the links from outside suppliers. A builder, such as "
            "mesh, does that with purchase_price."
        )
    owing = {link.from_ for link in routine if link.unfilled != "cancel"}
    if names := [
        name
        for name, node in network.nodes.items()
        if name in owing and node.demand and node.shortage == "lost" and node.shortage_cost
    ]:
        yield (
            f"At {listed(names)}, shortage_cost is charged once for a lost sale, but also in every "
            "period for each unit owed to other nodes. To charge lost sales alone, set "
            "unfilled: cancel on the links to those nodes, which drops what can't be shipped."
        )


def _prices(links: list[Link]) -> list[Any]:
    return [link.unit_cost for link in links if not isinstance(link.unit_cost, Tune)]


def _has_free_transit(node: Node, links: list[Link]) -> bool:
    """Whether it chooses among suppliers of which the slowest ties up money at no charge."""
    times = [_usual(link.lead_time) for link in links]
    if len(set(times)) < 2 or node.sourcing_spec.keeps_parts or not node.holding_cost:
        return False
    slowest = links[times.index(max(times))]
    return bool(slowest.unit_cost) and "transit_cost" not in slowest.model_fields_set


def _split_minimums(network: Network) -> Iterator[str]:
    for name, node in network.nodes.items():
        if node.policy.min_order and not node.sourcing_spec.keeps_parts:
            links = [k for k in network.routine_links(name) if network.is_usable(k)]
            if len(links) > 1 and not any(link.min_order for link in links):
                yield name


def _usual(value: Any) -> float:
    if not isinstance(value, Distribution):
        return min(stated_values(value), default=0)
    fields = [*vars(value).values(), *vars(value).get("parameters", {}).values()]
    return 0 if any(isinstance(each, Tune) for each in fields) else value.moments()[0]


def _crowded(network: Network) -> Iterator[str]:
    """The nodes whose pipeline takes up much of their storage, unless their policy fits anyway."""
    for name, node in network.nodes.items():
        if node.order_room is None:
            continue
        room = max(stated_values(node.storage_capacity), default=0)
        level = getattr(node.policy, "level", None)
        if isinstance(level, int | float) and level <= room:
            continue
        times = [
            _usual(k.lead_time) + _usual(k.order_lead_time) for k in network.routine_links(name)
        ]
        # What arrives at the start of the next period needs its room then in any case.
        waiting = max(times) - (network.time == "periodic")
        if waiting > 0 and (not node.demand or waiting * _usual(node.demand) >= _CROWDED * room):
            yield name
