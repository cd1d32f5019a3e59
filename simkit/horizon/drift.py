"""Stock or backlog that moves one way without end, and the limit on supply that causes it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simkit.horizon.time_scales import SupplyLimit, TimeScales, supply_limits
from simkit.horizon.window import Window
from simkit.metrics.intervals import standard_error
from simkit.metrics.measures import Samples
from simkit.model import graph
from simkit.model.address import Address
from simkit.model.flows import link_weights, throughput
from simkit.model.network import Network
from simkit.text import readable

# A drift counts if chance would give it less often than this, and beyond this share of the flow.
_BY_CHANCE, _TRIFLE = 1e-4, 0.001
_MOST_NAMED = 3


def drift_metrics(network: Network) -> list[str]:
    """What `drifts` needs of a runner."""
    return [
        Address(name, node).spelt() for node in network.nodes for name in ("drawdown", "outflow")
    ]


class Drift(NamedTuple):
    node: str
    units: float  # By which its stock, less its backlog, falls in a period.

    def __str__(self) -> str:
        pace = f"by {readable(abs(self.units))} a period, and never stops"
        if self.units < 0:
            return f"the stock at {self.node!r} grows {pace}"
        return f"the stock at {self.node!r} drains, or its backlog grows, {pace}"


def drifts(
    network: Network, samples: Samples, window: Window, scales: TimeScales, group: int
) -> list[Drift | None]:
    """For each candidate, its largest drift if it has one."""
    from scipy.special import stdtrit

    names = list(network.nodes)
    found = [samples[name] for name in drift_metrics(network)]
    falls = np.stack([each.amount for each in found[::2]])
    flows = np.stack([each.mean() for each in found[1::2]])
    means, errors = falls.mean(axis=-1), np.nan_to_num(standard_error(falls, group))
    # A run that ends late in an order cycle has one lot less than it began with: that is no drift.
    clearly = stdtrit(max(falls.shape[-1] // group - 1, 1), 1 - _BY_CHANCE / len(names))
    excess = abs(means) - clearly * errors - flows * (_TRIFLE + scales.cycle / window.measured)
    return [
        Drift(names[node], float(means[node, row])) if excess[node, row] > 1e-9 else None
        for row, node in enumerate(excess.argmax(axis=0))
    ]


def bottlenecks(network: Network, node: str) -> str:
    """In words, the limits on the way to a node: capacities that demand exceeds, or else all."""
    sellers: dict[str, list[str]] = {name: [] for name in network.sites}
    for link in network.links:
        sellers[link.to].append(link.from_)
    above = graph.reachable(sellers, [node])
    above |= {link.name for link in network.links if link.to in above}
    limits = [each for each in supply_limits(network) if each[0] in above]
    return _in_words(network, _exceeded(network, limits) or limits)


def exceeded_capacities(network: Network) -> str:
    """In words, the capacities that are below what is asked of them on average."""
    return _in_words(network, _exceeded(network, list(supply_limits(network))))


def _exceeded(network: Network, limits: list[SupplyLimit]) -> list[SupplyLimit]:
    limits = [each for each in limits if each[1] in ("capacity", "output_capacity")]
    asked = _asked_of_each(network) if limits else {}
    return [(name, field, value) for name, field, value in limits if value < asked[name] - 1e-9]


def _in_words(network: Network, limits: list[SupplyLimit]) -> str:
    asked = _asked_of_each(network) if limits else {}
    return "; ".join(
        f"{name!r} has {_spelt(field, value)}, and is asked for {readable(asked[name])} a period"
        for name, field, value in limits[:_MOST_NAMED]
    )


def _asked_of_each(network: Network) -> dict[str, float]:
    """The mean units that each node, supplier and link would pass if all demand were met."""
    asked = {name: mean for name, (mean, _) in throughput(network).items()}
    asked |= dict.fromkeys(network.suppliers, 0.0)
    for link, weight in zip(network.links, link_weights(network), strict=True):
        asked[link.name] = weight * asked[link.to]
        if link.from_ in network.suppliers:
            asked[link.from_] += asked[link.name]
    if sharing := network.sharing:
        members = {name: node.members for name, node in sharing.nodes.items()}
        members |= {k.name: tuple(network.links[i].name for i in k.members) for k in sharing.links}
        asked |= {name: sum(asked[each] for each in parts) for name, parts in members.items()}
    return asked


def _spelt(field: str, value: object) -> str:
    if field == "policy":
        return "a policy that may order too little"
    return f"{field}: {value:g}" if isinstance(value, int | float) else f"{field}: {value}"
