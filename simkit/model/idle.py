"""Fields that are harmless but do nothing where they are, which a user should hear about."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from simkit.errors import listed
from simkit.model.distributions import Distribution
from simkit.model.policies import Schedule

if TYPE_CHECKING:
    from simkit.model.network import Network


def idle_fields(network: Network) -> Iterator[str]:
    sellers = {link.from_ for link in network.links}
    nodes: dict[tuple[str, str], Callable[[str, Any], Any]] = {
        ("shortage", "there is no demand"): lambda _, n: n.shortage == "lost" and not n.demand,
        ("price", "there is no demand"): lambda _, n: n.price and not n.demand,
        ("patience", "there is no demand"): lambda _, n: n.patience is not None and not n.demand,
        ("waste_cost", "there is no shelf_life"): lambda _, n: n.waste_cost and not n.shelf_life,
        ("output_capacity", "it limits only shipments to other nodes"): (
            lambda name, n: n.output_capacity is not None and name not in sellers
        ),
        ("The end of orders", "it falls after the last period"): (
            lambda _, n: isinstance(n.policy, Schedule) and any(n.policy.orders[network.periods :])
        ),
    }
    for (field, reason), is_idle in nodes.items():
        if names := [name for name, node in network.nodes.items() if is_idle(name, node)]:
            yield f"{field} has no effect at {listed(names)}, as {reason}."
    fixed = [
        k for k in network.links if not (k.overtaking or isinstance(k.lead_time, Distribution))
    ]
    if fixed and not network.processes:
        yield f"overtaking has no effect on {listed(k.name for k in fixed)}, as the time is fixed."
