"""How much moves through each part of a network on average, worked out without simulating."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from simkit.fields.numbers import stated_values
from simkit.model import graph
from simkit.model.days import WEEKDAYS
from simkit.model.demand import pattern_length
from simkit.model.distributions import Distribution
from simkit.model.inputs import kept_for_last_model

if TYPE_CHECKING:
    from simkit.model.network import Network


def link_weights(network: Network) -> list[float]:
    """For each link, the units that it is expected to bring for each unit that its buyer needs."""
    weights: dict[int, float] = {}
    for name, positions in graph.links_into(network.nodes, network.links).items():
        links = {i: network.links[i] for i in positions if network.is_usable(network.links[i])}
        found = network.nodes[name].sourcing_spec.weights(list(links.values()))
        weights |= dict(zip(links, found, strict=True))
    return [weights.get(index, 0.0) for index in range(len(network.links))]


def _moments(demand: Distribution, closed: tuple[str, ...]) -> tuple[float, float]:
    """Over a week with no holiday. Demand that follows the week has its own zeros."""
    mean, sd = demand.moments()
    if not closed or pattern_length(demand) % 7 == 0:
        return mean, sd
    share = 1 - len(set(closed) & set(WEEKDAYS)) / 7
    return share * mean, sd * share**0.5


@kept_for_last_model
def throughput(network: Network) -> dict[str, tuple[float, float]]:
    """The mean and standard deviation of what is asked of each node in a period.

    It takes orders to follow demand, less returns, one for one. Shares, units and demand must have
    values.
    """
    names = graph.buyers_first(network.buyers)
    place = {name: index for index, name in enumerate(names)}
    demands = {
        n: _moments(node.demand, node.closed) for n, node in network.nodes.items() if node.demand
    }
    own = np.zeros((len(names), len(demands)))
    own[[place[name] for name in demands], range(len(demands))] = 1
    outgoing: list[list[tuple[int, float]]] = [[] for _ in names]
    for link, weight in zip(network.links, link_weights(network), strict=True):
        outgoing[place[link.from_]].append((place[link.to], weight))

    # How much of each source's demand reaches each node. One sweep is exact unless there's a cycle.
    reach = own.copy()
    for _ in range(200):
        before = reach.copy()
        for index, buyers in enumerate(outgoing):
            reach[index] = own[index] + sum(weight * reach[buyer] for buyer, weight in buyers)
        if np.allclose(reach, before, rtol=1e-12, atol=1e-12):
            break
    means, sds = np.array(list(demands.values())).reshape(-1, 2).T
    rates = (network.nodes[name].return_rate for name in demands)
    means = means * [1 - min(stated_values(rate), default=0) for rate in rates]
    common = np.array([network.nodes[name].demand_correlation for name in demands])
    variance = reach**2 @ (sds**2 * (1 - common)) + (reach @ (sds * np.sqrt(common))) ** 2
    mean, sd = reach @ means, np.sqrt(variance)
    return {name: (float(mean[place[name]]), float(sd[place[name]])) for name in network.nodes}
