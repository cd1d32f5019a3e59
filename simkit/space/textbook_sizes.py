"""Textbook stock levels for every node of a network, as places for a search to start.

Each node covers its demand over its lead time, with safety stock by the normal approximation and
lots by the economic order quantity. A supplier's expected backlog lengthens its buyers' lead times,
as in Sherbrooke's METRIC. Every figure is an array, with one entry for each stance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.fields.by_period import entries
from simkit.fields.numbers import fixed
from simkit.model import graph
from simkit.model.demand import as_distribution
from simkit.model.flows import link_weights, throughput
from simkit.model.network import Network
from simkit.model.parts import Link
from simkit.space.lot_sizes import best_order

_Z = np.linspace(-8, 8, 321)
_BELOW = np.array([NormalDist().cdf(z) for z in _Z])
_DENSITY = np.exp(-(_Z**2) / 2) / math.sqrt(2 * math.pi)
# The mean and variance of a standard normal's excess over z.
_LOSS = np.maximum(_DENSITY - _Z * (1 - _BELOW), 0)
_LOSS_VARIANCE = np.maximum((1 + _Z**2) * (1 - _BELOW) - _Z * _DENSITY - _LOSS**2, 0)

_USUAL_SERVICE, _USUAL_UPSTREAM_Z = 0.95, 0.3
_SERVICES = (0.9, 0.98, 0.8, 0.995, 0.65, 0.9995, 0.5, 0.25, 0.02)
_UPSTREAM_ZS = (1.5, -0.7, -8.0, 3.0)
# A stance is service to customers, the safety factor of other nodes, and a multiple of the lot.
# NaN leaves it to the node's own costs. With `_PASS_ON`, other nodes hold nothing and pass each
# order on, so that the nodes at the end of the line bear every order cost.
_PASS_ON = -np.inf
# With this multiple, they hold stock but order whenever their largest buyer does.
_IN_STEP = 0
_STANCES = np.array(
    [
        (np.nan, np.nan, 1),
        *((np.nan, z, 1) for z in (_PASS_ON, *_UPSTREAM_ZS)),
        *((np.nan, np.nan, lots) for lots in (0.5, 1.5, 0.1, _IN_STEP)),
        *((service, z, 1) for z in (np.nan, *_UPSTREAM_ZS) for service in _SERVICES),
    ]
)
STANCE_COUNT = len(_STANCES)
JOINT_STANCES = np.flatnonzero((_STANCES[:, 1] == _PASS_ON) | (_STANCES[:, 2] == _IN_STEP))
# The first ones, which vary one thing at a time.
MAIN_STANCE_COUNT = STANCE_COUNT - len(_UPSTREAM_ZS) * len(_SERVICES)
# Once the economic lot fills this much of a truck, full trucks are taken to be best.
_NEARLY_FULL = 0.8
_LONGEST_CYCLE = 1000  # Periods from one order to the next.


@dataclass(frozen=True)
class Size:
    """What one node needs. `mean` and `sd` are its demand in a period."""

    mean: float
    sd: float
    between_reviews: float  # Its mean demand from one review to the next.
    exposure: float  # The time that its stock must cover.
    fastest: float  # The lead time of its fastest supplier.
    lead_times: dict[str, float]  # Of each of its links, by name.
    longest: float  # The lead time if no supplier above it held any stock.
    z: Floats
    spread: Floats  # The standard deviation of demand over the exposure.
    level: Floats
    lateness: tuple[Floats, Floats]  # The mean and variance of its buyers' wait for stock.
    reorder_point: Floats
    lot: Floats
    echelon_level: Floats
    most: float  # More stock than it could plausibly want.
    echelon_most: float


@dataclass
class _Place:
    """What a node's size depends on, apart from the sizes of its suppliers."""

    mean: float
    sd: float
    supply: list[tuple[Link, float]]  # Its links, and the units on each for one that it orders.
    lot: float
    truck: float  # The size of the trucks that it fills, or 0.
    joint_lot: float = 0.0  # Its lot if every node above it passes each order on.
    largest_lot_below: float = 0.0  # Of its buyers' joint lots.
    lumps: float = 0.0  # The variance that its buyers' lots add.
    slack: float = math.inf  # How late it can ship, as its buyers wait for slower parts anyway.


def sizes(network: Network) -> dict[str, Size]:
    """The needs of each node. Only policies and the like may still be decisions."""
    places = _places(network)
    found: dict[str, Size] = {}
    for name in reversed(places):
        found[name] = _size(network, name, places[name], found)
    for name, place in places.items():
        for link, weight in place.supply:
            if link.from_ in found:
                above, below = found[link.from_], found[name]
                found[link.from_] = replace(
                    above,
                    echelon_level=above.echelon_level + weight * below.echelon_level,
                    echelon_most=above.echelon_most + weight * below.echelon_most,
                )
    return found


def _places(network: Network) -> dict[str, _Place]:
    """Each node, before its suppliers."""
    flows, weights = throughput(network), link_weights(network)
    into = graph.links_into(network.nodes, network.links)
    buyers = network.buyers
    places = {}
    for name in (each for each in graph.buyers_first(buyers) if each in network.nodes):
        supply = [(network.links[index], weights[index]) for index in into[name]]
        places[name] = _Place(*flows[name], supply, *_lot(network, name, supply, flows[name][0]))
    per_order: dict[str, float] = {}
    for name, place in reversed(places.items()):
        used = [link for link, weight in place.supply if weight]
        above = sum(per_order.get(link.from_, 0) for link in used)
        per_order[name] = above + sum(fixed(k.order_cost) + fixed(k.truck_cost) for k in used)
        place.joint_lot = _lot(network, name, place.supply, place.mean, above)[0]
    for name, place in places.items():
        node, delays = network.nodes[name], [_delay(link)[0] for link, _ in place.supply]
        if node.demand or not buyers[name]:
            place.slack = 0
        slowest = max(delays)
        for (link, weight), delay in zip(place.supply, delays, strict=True):
            if source := places.get(link.from_):
                below = place.joint_lot if node.demand else place.largest_lot_below
                source.largest_lot_below = max(source.largest_lot_below, weight * below)
                source.slack = min(source.slack, (slowest - delay) * (node.sourcing == "assemble"))
                source.lumps += (
                    hasattr(node.policy, "reorder_point") * (weight * place.lot) ** 2 / 6
                )
    return places


def _delay(link: Link) -> tuple[float, float]:
    lead = link.lead_time
    mean, sd = (lead, 0.0) if isinstance(lead, int | float) else as_distribution(lead).moments()
    return mean * link.time_stretch + fixed(link.order_lead_time), sd * link.time_stretch


def _given(value: Any, otherwise: float) -> float:
    known = [each for each in entries(value) if isinstance(each, int | float)]
    return sum(known) / len(known) if known else otherwise


def _lot(
    network: Network, name: str, supply: list[tuple[Link, float]], mean: float, extra: float = 0
) -> tuple[float, float]:
    """The node's usual order, with an `extra` cost on each, and the size of any trucks it fills."""
    node, used = network.nodes[name], [link for link, weight in supply if weight]
    holding = fixed(node.holding_cost)
    horizon = (
        _LONGEST_CYCLE if holding and network.horizon != "fixed" else min(network.periods / 2, 200)
    )
    lasts = min(horizon, _given(node.shelf_life, math.inf))

    def economic(per_order: float) -> float:
        best = math.sqrt(2 * per_order * mean / holding) if holding else math.inf
        return min(best, mean * lasts) if per_order else 0

    per_order = extra + sum(fixed(link.order_cost) for link in used)
    lot = economic(per_order + sum(fixed(link.truck_cost) for link in used))
    truck = _given(used[0].truck_size, 0) if len(used) == 1 and used[0].truck_cost else 0
    if truck and lot > _NEARLY_FULL * truck:
        lot = max(round(economic(per_order) / truck), 1) * truck
    else:
        truck = 0
    for link, weight in supply:
        if weight and (link.has_terms or link.price_breaks):
            # A break goes by the link's own part, but links take turns to meet a minimum.
            units = weight if node.sourcing_spec.keeps_parts or link.price_breaks else 1
            flow = mean * units
            best = best_order(link, lot * units, per_order, flow, holding / units, flow * lasts)
            lot, truck = (lot, truck) if best <= lot * units else (best / units, 0)
    lot = max(lot, _given(node.policy.min_order, 0))
    if getattr(node.policy, "max_lots", None) == 1 and network.time == "periodic":
        lot = max(lot, 1.5 * mean * _given(node.policy.review_period, 1))
    given = _given(getattr(node.policy, "quantity", None), 0)
    return (given, 0) if given else (lot, truck)


def _size(network: Network, name: str, place: _Place, above: dict[str, Size]) -> Size:
    node, periodic = network.nodes[name], network.time == "periodic"
    mean, sd, supply, lot, lumps = place.mean, place.sd, place.supply, place.lot, place.lumps
    review = _given(node.policy.review_period, 1 if periodic else 0)
    gap = min(network.calendar.longest_order_gap(link) for link, _ in supply)
    review = max(review, gap - (not periodic) if gap > 1 else 0)
    delays = [_delay(link) for link, _ in supply]
    lead, wait, wait_variance = _waits(supply, delays, above, node.sourcing == "assemble")
    exposure = max(lead + review - periodic, 0)
    spread = np.sqrt(exposure * sd**2 + lumps + _owed_variance(mean, sd, wait, wait_variance))
    needed = mean * (exposure + wait)
    z = _safety_factor(network, name)
    is_passed_on = _STANCES[:, 1] == _PASS_ON
    holds_nothing = is_passed_on & (node.demand is None)
    joint_lot = place.joint_lot * (node.demand is not None or hasattr(node.policy, "quantity"))
    lots = np.where(is_passed_on, joint_lot, lot * _STANCES[:, 2])
    lots[_STANCES[:, 2] == _IN_STEP] = place.joint_lot if node.demand else place.largest_lot_below
    lots = np.maximum(lots, mean * review)
    if place.truck:
        lots = np.maximum(np.rint(lots / place.truck), 1) * place.truck
        if not hasattr(node.policy, "quantity"):
            # Its orders vary, and must still fit.
            lots = np.maximum(lots - mean * review / 2 - 2 * sd * review**0.5, lots / 2)
    elif review and mean:
        # Rounding down could lose a price break.
        has_breaks = any(link.price_breaks for link, weight in supply if weight)
        lots = (np.ceil if has_breaks else np.rint)(lots / (mean * review)) * mean * review
    # A large lot protects service for most of its cycle, so it needs less safety stock.
    allowed_loss = (1 - np.interp(z, _Z, _BELOW)) * lots / np.maximum(spread, 1e-9)
    lot_z = np.minimum(z, np.interp(-allowed_loss, -_LOSS, _Z))
    level = np.maximum(needed - mean * place.slack + z * spread, 0) * ~holds_nothing
    waits = _lateness(level - needed, spread, mean)
    lateness = np.where(holds_nothing, [lead + wait, wait_variance], waits)
    longest = max(
        delay + 3 * delay_sd + (above[link.from_].longest if link.from_ in above else 0)
        for (link, _), (delay, delay_sd) in zip(supply, delays, strict=True)
    )
    reach = min(longest + review, max(network.periods, _LONGEST_CYCLE)) + 1
    most = mean * reach + 5 * math.sqrt(reach * sd**2 + lumps) + 2 * lot
    return Size(
        mean=mean,
        sd=sd,
        between_reviews=mean * review,
        exposure=exposure,
        fastest=min(delay for delay, _ in delays),
        lead_times={k.name: time for (k, _), (time, _) in zip(supply, delays, strict=True)},
        longest=longest,
        z=z,
        spread=spread,
        level=level,
        lateness=(lateness[0], lateness[1]),
        reorder_point=np.where(holds_nothing, -1, needed - mean * place.slack + lot_z * spread),
        lot=lots,
        echelon_level=level,
        most=most,
        echelon_most=most,
    )


def _owed_variance(mean: float, sd: float, wait: Floats, wait_variance: Floats) -> Floats:
    """What waiting for suppliers adds to the variance of the stock that a node is owed."""
    return np.maximum(mean**2 * wait_variance, wait * sd**2)


def _waits(
    supply: list[tuple[Link, float]],
    delays: list[tuple[float, float]],
    above: dict[str, Size],
    needs_all: bool,
) -> tuple[float, Floats, Floats]:
    """A node's lead time, and the mean and variance of the further wait for suppliers' stock."""
    times, variances = np.zeros((2, len(supply), STANCE_COUNT))
    for index, ((link, _), (delay, delay_sd)) in enumerate(zip(supply, delays, strict=True)):
        times[index], variances[index] = delay, delay_sd**2
        if source := above.get(link.from_):
            times[index] += source.lateness[0]
            variances[index] += source.lateness[1]
    if needs_all:
        lead = max(delay for delay, _ in delays)
        return lead, times.max(axis=0) - lead, variances.max(axis=0)
    weights = np.array([weight for _, weight in supply])
    lead = float(weights @ [delay for delay, _ in delays])
    return lead, np.maximum(weights @ times - lead, 0), weights @ variances


def _lateness(surplus: Floats, spread: Floats, mean: float) -> tuple[Floats, Floats]:
    """The mean and variance of the time that a node keeps its buyers waiting for stock."""
    z, rate = surplus / np.maximum(spread, 1e-9), mean or math.inf
    owed = np.maximum(-surplus, 0) + spread * np.interp(np.abs(z), _Z, _LOSS)
    return owed / rate, (spread / rate) ** 2 * np.interp(z, _Z, _LOSS_VARIANCE)


def _safety_factor(network: Network, name: str) -> Floats:
    node = network.nodes[name]
    holding, shortage = fixed(node.holding_cost), fixed(node.shortage_cost)
    if node.shortage == "lost":
        shortage += fixed(node.price)
    own = min(max(shortage / (shortage + holding), 0.05), 0.999) if shortage else _USUAL_SERVICE
    if node.demand is not None:
        return np.interp(np.nan_to_num(_STANCES[:, 0], nan=own), _BELOW, _Z)
    usual = max(NormalDist().inv_cdf(own), _USUAL_UPSTREAM_Z) if shortage else _USUAL_UPSTREAM_Z
    return np.nan_to_num(_STANCES[:, 1], nan=usual, neginf=_Z[0])


def lead_time_bounds(network: Network) -> dict[str, tuple[float, float]]:
    """Daniel and Rajendran's bounds on each node's level, in a chain with one bounded demand.

    The least demand over the node's own lead time, and the most over that of all above it too.
    Any other network, or one whose demand or lead times are decisions, gets none.
    """
    demands = [node.demand for node in network.nodes.values() if node.demand]
    supply = {link.to: link for link in network.links}
    is_chain = len(demands) == 1 and len(supply) == len(network.links)
    is_chain &= not any(node.policy.by_period() for node in network.nodes.values())
    is_chain &= not any(network.calendar.listed_days())
    if not is_chain or any(each.address.field != "level" for each in network.decisions().values()):
        return {}
    least, most = demands[0].extremes()
    bounds = {}
    for name in network.nodes:
        times, above = [], name
        while above in supply:
            times.append(_delay(supply[above])[0])
            above = supply[above].from_
        bounds[name] = (least * times[0], most * max(sum(times), 1))
    return bounds
