"""Lots for products that share an order cost, trucks or a minimum."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optimisers.replenishment.cohort import Need
from optimisers.replenishment.terms import LONGEST_LOT, Terms
from simkit.arrays import Floats
from simkit.fields.numbers import fixed
from simkit.model.network import Network
from simkit.model.outlook import Outlook
from simkit.model.products import SharedLink
from simkit.rules.arithmetic import TINY

_NEARLY_FULL = 0.8


class JointLot(NamedTuple):
    """One product's part in a joint order."""

    lot: Floats  # Beyond the demand until the next order could be placed.
    fills: Floats
    threshold: Floats  # The cost of waiting, over all the products, that sets an order off.


@dataclass(frozen=True)
class Group:
    """The products whose main link is one shared link."""

    link: SharedLink
    truckloads: dict[str, float]  # By node, the share of a truck that a unit takes.
    must_fill: frozenset[str]  # Those whose own policy says so.

    def lots(
        self, terms: Mapping[str, Terms], needs: Mapping[str, Need], times: Any, zeal: Any
    ) -> Iterator[tuple[str, JointLot]]:
        """All share one economic cycle, `times` as long. `zeal` above 1 fills trucks sooner."""
        link, members = self.link, [(terms[n], needs[n].rate) for n in self.truckloads]
        holding = sum((t.holding[:, None] + TINY) * rate for t, rate in members) + TINY**2
        load = sum(share * needs[n].rate for n, share in self.truckloads.items()) + TINY
        review = min(t.cycle for t, _ in members)
        life = min(LONGEST_LOT, *(t.life for t, _ in members))
        per_order, per_truck = fixed(link.order_cost), fixed(link.truck_cost)

        def cycle(cost: Any) -> Floats:
            alone = np.sqrt(2 * cost / holding)
            for t, rate in members:  # Those that are in every order add their own cost to it.
                own = t.ordering[:, None]
                cost = cost + own * (2 * own <= alone**2 * t.holding[:, None] * rate)
            return np.sqrt(2 * cost / holding)

        # Filling pays where the economic order is a truckload, or where several trucks go in each
        # period and one costs more than holding its load.
        wanted = np.minimum(zeal * cycle(per_order + per_truck), life) * load
        fills = (
            (wanted >= np.sqrt(np.maximum(load * review, 1))) & (per_truck > 0) & (life > review)
        )
        lasts = fixed(link.max_trucks or LONGEST_LOT**2) / load  # The most that one order can.
        # Where the trucks are often too few, quiet periods must carry goods for the busy ones.
        fills |= (zeal * review >= _NEARLY_FULL * lasts) & (life > review)
        filled = times * np.minimum(cycle(per_order), life) - 0.5 / load
        avoidable = per_order + per_truck * (load * review < 1)
        periods = np.where(fills, filled, times * np.minimum(cycle(avoidable), life))
        units = sum(rate for _, rate in members) + TINY
        value = sum(t.prices[0][:, None] * rate for t, rate in members) + TINY
        least = np.maximum(fixed(link.min_order) / units, fixed(link.min_order_value) / value)
        if life < LONGEST_LOT:  # Goods for part of a cycle don't save an order, and may expire.
            periods = np.maximum(
                periods, times * review * np.ceil(least / review) * (least > review)
            )
        periods = np.maximum(np.minimum(periods, np.minimum(life, lasts)), review)
        gap = np.maximum(periods, np.minimum(np.maximum(least, fills / load), life))
        # A minimum acts like an order cost that makes its cycle the economic one.
        carrying = sum(t.carrying[:, None] * rate for t, rate in members)
        ordering = np.maximum(avoidable / gap, carrying * (gap - review) / 2)
        threshold = review * (ordering + holding * (gap - review) / 2)
        for name, (t, rate) in zip(self.truckloads, members, strict=True):
            lot = rate * (periods - t.cycle).clip(0)
            yield name, JointLot(lot, 1.0 * (fills | (name in self.must_fill)), threshold)


def truckloads(network: Network) -> dict[str, float]:
    """By link, the share of a shared truck that one unit takes."""
    if (sharing := network.sharing) is None:
        return {}
    return {
        link.name: sharing.product_at(link.to).size / fixed(shared.truck_size)
        for shared in sharing.links
        for link in (network.links[index] for index in shared.members)
        if shared.truck_size is not None and link.truck_size is None
    }


def groups_of(network: Network, outlook: Outlook) -> Iterator[Group]:
    if (sharing := network.sharing) is None:
        return
    shares = truckloads(network)
    for shared in (each for each in sharing.links if each.joins_orders):
        links = (network.links[index] for index in shared.members)
        loads = {k.to: shares.get(k.name, 0) for k in links if k is outlook.slowest_link(k.to)}
        policies: dict[str, Any] = {name: network.nodes[name].policy for name in loads}
        stated = (name for name, each in policies.items() if "fills" in each.model_fields_set)
        if loads:
            yield Group(shared, loads, frozenset(stated))
