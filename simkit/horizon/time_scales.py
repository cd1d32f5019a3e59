"""How long a network takes to forget its start, and how long its cycles are."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from simkit.fields.numbers import fixed, stated_values
from simkit.model import graph
from simkit.model.demand import pattern_length
from simkit.model.distributions import Distribution, Exponential, Geometric
from simkit.model.flows import link_weights, throughput
from simkit.model.network import Network
from simkit.model.parts import Disruption, Link, Node, Supplier
from simkit.model.policies import CustomPolicy, Schedule

# No run that fits in memory settles after a longer one.
LONGEST_LEAD_TIME = 100_000
# A queue at a capacity or a cap takes this long to form, unless the limit is very tight.
_QUEUE_PERIODS = 100
_LIMITS = (
    "capacity",
    "output_capacity",
    "storage_capacity",
    "max_order",
    "max_lots",
    "slow_cap",
    "max_stock_value",
)

SupplyLimit = tuple[str, str, Any]  # A part's name, one of its fields, and that field's value.


@dataclass(frozen=True)
class TimeScales:
    """All in periods."""

    settling: float  # Until the start is forgotten.
    cycle: float  # The longest time from one order to the next. 0 where all follow demand.
    pattern: int  # Until demand, reviews and schedules all repeat together.

    @classmethod
    def longest(cls, scales: Iterable[TimeScales]) -> TimeScales:
        settling, cycle, pattern = zip(*(vars(each).values() for each in scales), strict=True)
        return cls(max(settling), max(cycle), max(pattern))


def time_scales(network: Network) -> TimeScales:
    """For a network with no decisions left."""
    flows, nodes = throughput(network), network.nodes
    parts: list[Node | Supplier | Link] = [*network.sites.values(), *network.links]
    outages = [outage for part in parts for outage in part.disruptions]
    cycle = max(
        *(_order_cycle(node, flows[name][0]) for name, node in nodes.items()),
        *_link_cycles(network, flows),
        7 * (network.calendar.pattern() > 1),
        *map(_outage_cycle, outages),
        0,
    )
    memory = max(*map(_memory, nodes.values()), *(_mean(each.duration) for each in outages), 0)
    settling = longest_lead_time(network)
    # Base stock with backorders is steady as soon as the first orders have come through.
    has_emergency = any(link.emergency for link in network.links)
    if cycle or memory or has_emergency or not all(map(_follows_demand, nodes.values())):
        settling = 3 * (settling + memory) + 2 * cycle
    if any(supply_limits(network)):
        settling += _QUEUE_PERIODS
    patterns = [pattern_length(node.demand) for node in nodes.values() if node.demand]
    patterns += [len(n.policy.orders) for n in nodes.values() if isinstance(n.policy, Schedule)]
    patterns += [node.policy.pattern() for node in nodes.values()]
    return TimeScales(settling, cycle, math.lcm(*patterns, network.calendar.pattern()))


def longest_lead_time(network: Network) -> float:
    """From an outside supplier to the farthest node, with each link at its slowest."""
    names = network.sites
    into = graph.links_into(names, network.links)
    times: dict[str, float] = {}
    for name in reversed(graph.buyers_first(network.buyers)):
        links = (network.links[index] for index in into[name])
        usable = (link for link in links if network.is_usable(link) and link.share != 0)
        times[name] = max((times.get(k.from_, 0) + _slowest(k) for k in usable), default=0)
    return max(times.values())


def supply_limits(network: Network) -> Iterator[SupplyLimit]:
    """Whatever can keep supply below demand."""
    named: list[tuple[str, object]] = [*network.suppliers.items(), *network.nodes.items()]
    named += [(link.name, link) for link in network.links]
    for name, node in network.nodes.items():
        named += [
            (name, rule) for rule in (node.policy, node.sourcing) if not isinstance(rule, str)
        ]
    if network.sharing:
        named += [*network.sharing.nodes.items(), *((k.name, k) for k in network.sharing.links)]
    for name, part in named:
        if isinstance(part, Schedule | CustomPolicy):
            yield name, "policy", part
        if getattr(part, "unfilled", None) == "cancel":
            yield name, "unfilled", "cancel"
        yield from ((name, f, vars(part)[f]) for f in _LIMITS if vars(part).get(f) is not None)


def _slowest(link: Link) -> float:
    time = link.lead_time
    if not isinstance(time, Distribution):
        travel = max(stated_values(time), default=0)
    elif any(not isinstance(value, int | float | str | tuple | None) for _, value in time):
        travel = 0  # It has a decision in it, and is measured once that has a value.
    else:
        mean, sd = time.moments()
        travel = min(time.extremes()[1], mean + 4 * sd)
    return travel * link.time_stretch + max(stated_values(link.order_lead_time), default=0)


def _mean(time: Any) -> float:
    return time.moments()[0] if isinstance(time, Distribution) else time or 0


def _order_cycle(node: Node, mean: float) -> float:
    fields = vars(node.policy) | getattr(node.policy, "parameters", {})
    fields |= {
        n: (min if n == "reorder_point" else max)(v) for n, v in node.policy.by_period().items()
    }
    lot = max(fields.get(name) or 0 for name in ("quantity", "min_order", "pack_size"))
    if "reorder_point" in fields and "level" in fields:
        lot = max(lot, fields["level"] - fields["reorder_point"])
    if node.policy.follows_demand:
        lot = max(lot, (fields["cover"] and fields["cover"] + 1) * mean)
    review = fields["review_period"] or 0
    return max(lot / mean if mean else 0, review if review > 1 else 0)


def _link_cycles(network: Network, flows: dict[str, tuple[float, float]]) -> Iterator[float]:
    """The time that each link's least order lasts, or the largest that a break may call for."""
    for link, weight in zip(network.links, link_weights(network), strict=True):
        lot = max(fixed(link.min_order), fixed(link.pack_size or 0), *link.price_breaks)
        if lot and flows[link.to][0] and network.is_usable(link) and link.share != 0:
            yield lot / (flows[link.to][0] * (weight or 1))
    for shared in network.sharing.links if network.sharing else ():
        assert network.sharing is not None
        links = [network.links[index] for index in shared.members]
        is_filled = any(network.nodes[link.to].policy.fill_trucks for link in links)
        for least, weights in (
            (shared.min_order, [1.0] * len(links)),
            (shared.min_order_value, [fixed(link.unit_cost) for link in links]),
            (
                is_filled and shared.truck_size,
                [network.sharing.product_at(k.to).size for k in links],
            ),
        ):
            flow = sum(flows[k.to][0] * weight for k, weight in zip(links, weights, strict=True))
            if least and flow:
                yield fixed(least) / flow


def _outage_cycle(outage: Disruption) -> float:
    """Failures with a memory keep to a rhythm. A third of it gives a run ten of them."""
    if outage.start is not None or isinstance(outage.time_to_failure, Exponential | Geometric):
        return 0
    return (_mean(outage.time_to_failure) + _mean(outage.duration)) / 3


def _memory(node: Node) -> float:
    fields = vars(node.policy)
    smoothing = fields.get("smoothing")
    forecast = fields.get("window") or (min(1 / smoothing, 1000) if smoothing else 0)
    return max(
        forecast,
        _mean(node.shelf_life),
        _mean(node.patience),
        node.return_delay * bool(node.return_rate),
    )


def _follows_demand(node: Node) -> bool:
    is_base_stock = node.policy.kind in ("base_stock", "echelon_base_stock")
    return is_base_stock and node.shortage == "backorder" and node.sourcing in ("split", "assemble")
