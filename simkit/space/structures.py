"""Ways to run a network that no small step leads between: who supplies, and a common rhythm.

Each is a set of values for some decisions. The search gets starting points sized for each.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from simkit.fields.numbers import fixed
from simkit.model import graph
from simkit.model.flows import link_weights
from simkit.model.network import Network
from simkit.model.parts import Link
from simkit.space.decisions import Decision
from simkit.space.textbook_sizes import Size

Structure = dict[str, Any]

_MOST_SOURCES = 8
# A queue builds up at a supplier that is asked for all that it can ship.
_USABLE_CAPACITY = 0.95
_AROUND_THE_BEST = (1, 0.7, 1.4, 0.5, 2)


def supplier_choices(
    network: Network, needs: Mapping[str, Size], decisions: Mapping[str, Decision]
) -> Iterator[Structure]:
    """Each source alone or with a faster one, cheapest first. `network` has its usual shares."""
    choices = {}
    for name, positions in graph.links_into(network.nodes, network.links).items():
        links = sorted((network.links[index] for index in positions), key=_price)
        is_open = any(n in decisions for k in links for n in (f"{k.name}.share", *_switches(k)))
        if len(links) > 1 and is_open and network.nodes[name].sourcing != "assemble":
            choices[name] = links
    offered = sorted((link for links in choices.values() for link in links), key=_price)
    for source in list(dict.fromkeys(link.from_ for link in offered))[:_MOST_SOURCES]:
        shares: dict[str, float] = {}
        for name, links in choices.items():
            first = sorted(links, key=lambda link: link.from_ != source)
            shares |= _filled_in_turn(network, first, needs[name].mean)
        used = {n for link in offered if shares[link.name] for n in _switches(link)}
        used |= {n for link in network.links if link.to not in choices for n in _switches(link)}
        values: Structure = {n: n in used for link in offered for n in _switches(link)}
        values |= {f"{name}.share": share for name, share in shares.items()}
        yield {name: value for name, value in values.items() if name in decisions}
        # A rule without shares uses a faster source only when stock is low, so pairs matter too.
        for other in dict.fromkeys(k.from_ for k in offered if k.expedite_level is not None):
            both = {n: True for k in offered if k.from_ == other for n in _switches(k)}
            if other != source:
                yield {name: value for name, value in (values | both).items() if name in decisions}


def _switches(link: Link) -> tuple[str, str]:
    return f"{link.name}.active", f"{link.from_}.active"


def _price(link: Link) -> float:
    size = link.truck_size if isinstance(link.truck_size, int | float) else math.inf
    return min([fixed(link.unit_cost), *link.price_breaks.values()]) + fixed(link.truck_cost) / size


def _filled_in_turn(network: Network, links: list[Link], demand: float) -> dict[str, float]:
    shares, left = {}, 1.0
    for link in links:
        seller = network.suppliers.get(link.from_)
        limits = (link.capacity, seller.capacity if seller else None)
        most = min((each for each in limits if isinstance(each, int | float)), default=math.inf)
        shares[link.name] = min(left, _USABLE_CAPACITY * most / demand) if demand else left
        left -= shares[link.name]
    shares[links[-1].name] += left
    return shares


def review_rhythms(
    network: Network, needs: Mapping[str, Size], decisions: Mapping[str, Decision]
) -> Iterator[Structure]:
    """Review periods near the economic one, in step so that nodes share their suppliers' orders."""
    tuned = [name for name in network.nodes if f"{name}.review_period" in decisions]
    shops = [name for name in tuned if network.nodes[name].demand]
    if not tuned:
        return
    per_order = dict.fromkeys(network.nodes, 0.0)
    for link, weight in zip(network.links, link_weights(network), strict=True):
        per_order[link.to] += (fixed(link.order_cost) + fixed(link.truck_cost)) * bool(weight)
    holding = {n: fixed(node.holding_cost) * needs[n].mean for n, node in network.nodes.items()}
    together = _economic_period(sum(per_order.values()), sum(holding[n] for n in shops or tuned))
    periods = [together * factor for factor in _AROUND_THE_BEST]
    # Long enough between reviews that nearly every order earns a break.
    for link in network.links:
        if link.to in tuned and (need := needs[link.to]).mean:
            times = (size / need.mean for size in link.price_breaks)
            periods += [math.ceil(t + 2 * need.sd * math.sqrt(t) / need.mean) for t in times]
    for wanted in periods:
        period = min(wanted, network.periods / 2)
        period = max(round(period), 1) if network.time == "periodic" else period
        yield {f"{name}.review_period": period for name in tuned}
        # A slow mover joins only some of the orders, and a hub may just pass them on.
        own = {name: _economic_period(per_order[name], holding[name]) for name in tuned}
        multiples = {n: min(max(round(own[n] / (period or 1)), 1), 8) * period for n in tuned}
        yield {f"{name}.review_period": multiples[name] for name in tuned}
        if shops:
            yield {f"{n}.review_period": multiples[n] if n in shops else 0 for n in tuned}


def _economic_period(per_order: float, holding: float) -> float:
    return min(math.sqrt(2 * per_order / holding), 1000) if holding else 1
