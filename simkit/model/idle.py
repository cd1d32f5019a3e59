"""Fields that are valid but do less than they seem to, which a user should hear about."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from simkit.errors import listed
from simkit.fields.numbers import Tune
from simkit.model.distributions import Distribution
from simkit.model.parts import Node
from simkit.model.policies import CustomPolicy, Schedule
from simkit.model.sourcing_rules import DualIndex
from simkit.rules.arithmetic import TINY, raise_to_grain

if TYPE_CHECKING:
    from simkit.model.network import Network


def idle_fields(network: Network) -> Iterator[str]:
    sellers = {link.from_ for link in network.links}
    parts: dict[str, Any] = network.sites
    nodes: dict[tuple[str, str], Callable[[str, Any], Any]] = {
        ("shortage", "there is no demand"): lambda _, n: n.shortage == "lost" and not n.demand,
        ("price", "there is no demand"): lambda _, n: n.price and not n.demand,
        ("patience", "there is no demand"): lambda _, n: n.patience is not None and not n.demand,
        ("waste_cost", "there is no shelf_life"): lambda _, n: n.waste_cost and not n.shelf_life,
        ("output_capacity", "it limits only shipments to other nodes"): (
            lambda name, n: n.output_capacity is not None and name not in sellers
        ),
        ("dual_index", "both suppliers are equally fast"): (
            lambda name, n: isinstance(n.sourcing, DualIndex) and _equally_fast(network, name)
        ),
        ("by_speed", "no link has an expedite_level, or is ever down"): (
            lambda name, n: (
                n.sourcing == "by_speed"
                and all(
                    k.expedite_level is None and not (k.disruptions or parts[k.from_].disruptions)
                    for k in network.routine_links(name)
                )
            )
        ),
        ("The policy", "its least order, in whole packs, is more than it may order or hold"): (
            lambda _, n: _never_orders(n)
        ),
        ("The end of orders", "it falls after the last period"): (
            lambda _, n: isinstance(n.policy, Schedule) and any(n.policy.orders[network.periods :])
        ),
    }
    for (field, reason), is_idle in nodes.items():
        if names := [name for name, node in network.nodes.items() if is_idle(name, node)]:
            yield f"{field} has no effect at {listed(names)}, as {reason}."
    if names := [
        n for n, s in network.suppliers.items() if vars(s.allocation_spec).get("hold_back")
    ]:
        yield f"hold_back has no effect at {listed(names)}, as an outside supplier holds no stock."
    fixed = [
        k for k in network.links if not (k.overtaking or isinstance(k.lead_time, Distribution))
    ]
    if fixed and not network.processes:
        yield f"overtaking has no effect on {listed(k.name for k in fixed)}, as the time is fixed."
    empty = [
        name
        for name, node in network.nodes.items()
        if isinstance(node.policy, CustomPolicy)
        and "level" not in node.policy.parameters
        and node.initial_stock is None
    ]
    if empty and not network.warmup:
        yield f"There is no opening stock at {listed(empty)}. Set an initial_stock or a warmup."
    if names := _rounded_capacities(network):
        yield f"While units are whole, the capacity of {listed(names)} is rounded down."


def _equally_fast(network: Network, name: str) -> bool:
    times = {(k.lead_time, k.order_lead_time) for k in network.routine_links(name)}
    return len(times) == 1 and not any(isinstance(time, Tune) for time in times.pop())


def _never_orders(node: Node) -> bool:
    least, pack = node.policy.min_order, node.policy.pack_size
    if isinstance(least, Tune | tuple) or isinstance(pack, Tune):
        return False
    least = max(raise_to_grain(least, pack or 0), pack or 0)
    limits = (node.policy.max_order, node.order_room)
    return any(isinstance(limit, int | float) and least > limit + TINY for limit in limits)


def _rounded_capacities(network: Network) -> list[str]:
    limits = [(link.name, link.capacity) for link in network.links]
    limits += [(name, supplier.capacity) for name, supplier in network.suppliers.items()]
    for name, node in network.nodes.items():
        limits += [(name, node.output_capacity), (name, node.storage_capacity)]
    names = [name for name, limit in limits if isinstance(limit, float) and not limit.is_integer()]
    if not names:
        return []
    decided = not any("demand" in found.address.within for found in network.decisions().values())
    whole = decided and all(
        node.demand.is_whole() for node in network.nodes.values() if node.demand
    )
    return names if whole else []
