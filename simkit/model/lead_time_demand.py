"""What a link's buyer will be asked for before a shipment arrives, as a short table."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from simkit.arrays import Floats
from simkit.model import graph
from simkit.model.demand import Arrivals, CustomDemand, as_distribution, pattern_length
from simkit.model.distributions import Distribution, Gamma, NegativeBinomial, all_whole
from simkit.model.flows import link_weights, throughput
from simkit.model.inputs import kept_for_last_model
from simkit.scenarios.streams import Stream

if TYPE_CHECKING:
    from simkit.model.network import Network

CORNERS = 17
_SAMPLES, _SHORTEST_PATH, _QUANTILES, _GRID = 2**15, 512, 4000, 512

# Stock levels, and the chance that the last unit of each is not needed. Both rise.
Curve = tuple[Floats, Floats]


def demand_curve(network: Network, position: int) -> Curve:
    """For the link at that position: `CORNERS` points, with straight lines between them."""
    link, pipelines = network.links[position], _pipelines(network)
    buyer, time = network.nodes[link.to], as_distribution(link.lead_time).moments()
    # A buyer's position includes what its other suppliers have sent, which may be slower.
    periods = max(time[0] * link.time_stretch, pipelines[link.to])
    demand, sells_on = buyer.demand, any(each.from_ == link.to for each in network.links)
    is_plain = not (sells_on or buyer.closed or time[1] or periods % 1 or buyer.return_rate)
    is_plain &= periods <= _SHORTEST_PATH // 4  # Or few of the sums would be independent.
    if demand and is_plain and not isinstance(demand, Arrivals | CustomDemand):
        return _drawn_curve(demand, int(periods))
    mean, sd = throughput(network)[link.to]
    variance = periods * sd**2 + (mean * time[1] * link.time_stretch) ** 2
    return _fitted_curve(periods * mean, variance, _is_whole(network))


@kept_for_last_model
def _is_whole(network: Network) -> bool:
    return all(node.demand.is_whole() for node in network.nodes.values() if node.demand)


@kept_for_last_model
def _pipelines(network: Network) -> dict[str, float]:
    """The periods of its demand that each node has in transit, where it has several sources."""
    weights, found = link_weights(network), dict.fromkeys(network.nodes, 0.0)
    for name, positions in graph.links_into(network.nodes, network.links).items():
        if len(positions) > 1 and not network.nodes[name].sourcing_spec.keeps_parts:
            for index in positions:
                link = network.links[index]
                time = as_distribution(link.lead_time).moments()[0] * link.time_stretch
                found[name] += weights[index] * time
    return found


@lru_cache(maxsize=1024)
def _drawn_curve(demand: Distribution, periods: int) -> Curve:
    """From draws, so that skew, lumps and runs of high demand all show."""
    length = max(_SHORTEST_PATH, min(pattern_length(demand), _SAMPLES))
    stream = Stream(0, range(_SAMPLES // length), source=("lead time demand",))
    so_far = np.pad(demand.draw(stream, length + periods).cumsum(axis=1), ((0, 0), (1, 0)))
    return _curve((so_far[:, periods : periods + length] - so_far[:, :length]).ravel())


@lru_cache(maxsize=1024)
def _fitted_curve(mean: float, variance: float, is_whole: bool) -> Curve:
    chances = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    if not mean or variance <= 1e-12 * mean**2:
        values = np.array([mean])
    elif is_whole and variance >= mean * (1 - 1e-9):
        values = NegativeBinomial.model_construct(mean=mean, sd=variance**0.5).quantile(chances)
    else:
        shape, scale = mean**2 / variance, variance / mean
        values = Gamma.model_construct(shape=shape, scale=scale).quantile(chances)
    return _curve(np.rint(values) if is_whole else values)


def _curve(values: Floats) -> Curve:
    values = np.sort(values)
    levels = np.linspace(values[0], values[-1], _GRID)
    is_whole = all_whole(values)
    levels = np.unique(np.rint(levels) if is_whole else levels)
    chances = np.append(0, np.searchsorted(values, levels, side="right") / len(values))
    # A whole unit is left over when demand is no more than the level below it.
    levels = np.append(levels[0], levels + (1 if is_whole else 1e-9 * (1 + levels[-1])))
    # Add the corner that the lines miss most. High service is decided far up the tail.
    weight, corners = (1.001 - chances) ** -0.5, [0, len(levels) - 1]
    while len(corners) < CORNERS:
        missed = np.abs(np.interp(levels, levels[corners], chances[corners]) - chances)
        corners = sorted([*corners, int(np.argmax(missed * weight))])
    return levels[corners], chances[corners]
