"""What makes any row of a network's decisions a valid model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.errors import Path
from simkit.fields.frozen import Frozen
from simkit.model import graph
from simkit.model.address import Address
from simkit.model.distributions import NegativeBinomial, Uniform
from simkit.model.network import Network
from simkit.model.policies import Policy
from simkit.model.sourcing_rules import DualIndex
from simkit.rules.arithmetic import TINY
from simkit.space.decisions import Space
from simkit.space.slots import Columns, Slot, link_slot, slot_at
from simkit.space.supply import Supply

Rule = Callable[[Floats, Space], None]  # Mends rows in place.


def _keep_in_order(lesser: Slot, greater: Slot, power: int, rows: Floats, space: Space) -> None:
    """`lesser` may not be above `greater` to the power `power`."""
    lesser.lower_to(rows, space, greater.read(rows, space) ** power)
    greater.raise_to(rows, space, lesser.read(rows, space) ** (1 / power))


def _keep_unequal(times: list[tuple[Slot, Slot]], rows: Floats, space: Space) -> None:
    """The lead times, and the order lead times, of a fast and a slow supplier can't both match."""
    for slot in (each for pair in times for each in pair):
        for move, step in ((slot.raise_to, 1e-6), (slot.lower_to, -1e-6)):
            same = [one.read(rows, space) == other.read(rows, space) for one, other in times]
            move(rows, space, slot.read(rows, space) + step * np.all(same, axis=0))


def _keep_least_order(minimum: Slot, pack: Slot, limit: Slot, rows: Floats, space: Space) -> None:
    """A link's minimum, in whole packs, may not be above what its buyer may order or hold."""

    def in_packs(amount: Floats, rounded: Callable[[Floats], Floats]) -> Floats:
        size = pack.read(rows, space)
        return np.where(size > 0, rounded(amount / size.clip(TINY)) * size, amount)

    def least() -> Floats:
        order = in_packs(minimum.read(rows, space), lambda packs: np.ceil(packs - TINY))
        return np.maximum(order, pack.read(rows, space))

    most = limit.read(rows, space)
    pack.lower_to(rows, space, most)
    minimum.lower_to(rows, space, in_packs(most, lambda packs: np.floor(packs + TINY)))
    limit.raise_to(rows, space, least() - TINY / 2)
    # Where neither can move, the smallest pack may still fit.
    is_over = least() > limit.read(rows, space) + TINY
    pack.lower_to(rows, space, np.where(is_over, 0, np.inf))


class Repair:
    """The `mend` of a network's space."""

    def __init__(self, network: Network, columns: Columns) -> None:
        self._rules: list[Rule] = [
            *_ordered(network, columns),
            *_within_limits(network, columns),
            *_unequal(network, columns),
            Supply(network, columns).mend,
        ]

    def __call__(self, rows: Floats, space: Space) -> Floats:
        for rule in self._rules:
            rule(rows, space)
        return rows


_IN_ORDER = (
    ("reorder_point", "level"),
    ("can_order_point", "level"),
    ("min_order", "max_order"),
    ("pack_size", "max_order"),
    ("initial_stock", "storage_capacity"),
    ("stated_stock", "storage_capacity"),
)


def _ordered(network: Network, columns: Columns) -> Iterator[Rule]:
    parts = network.parts
    own = (each for each in columns if each.kind != "process" and each.part in parts)
    for parent in dict.fromkeys(each.beside("") for each in own):
        owner = _part_at(parts[parent.part], parent.within)
        pairs: dict[type, Any] = {Uniform: [("low", "high")], NegativeBinomial: [("mean", "sd")]}
        for names in pairs.get(type(owner), _IN_ORDER):
            lists = owner.by_period() if isinstance(owner, Policy) else {}
            lengths = [len(lists.get(name, ())) for name in names]
            for entry in range(math.lcm(*filter(None, lengths))):
                lesser, greater = (
                    slot_at(
                        owner, parent._replace(field=name, entry=entry % n if n else None), columns
                    )
                    for name, n in zip(names, lengths, strict=True)
                )
                if lesser and greater and (lesser.is_decision or greater.is_decision):
                    power = 2 if isinstance(owner, NegativeBinomial) else 1
                    yield partial(_keep_in_order, lesser, greater, power)


def _within_limits(network: Network, columns: Columns) -> Iterator[Rule]:
    for link in (each for each in network.links if each.has_terms and not each.emergency):
        node = network.nodes[link.to]
        most = Address.in_policy(link.to, "max_order")
        listed = range(len(node.policy.by_period().get("max_order", ())))
        limits = [slot_at(node.policy, most._replace(entry=e), columns) for e in listed or [None]]
        if node.order_room is not None:
            limits.append(slot_at(node, Address("storage_capacity", link.to, "node"), columns))
        least, pack = (link_slot(link, f, columns) or Slot() for f in ("min_order", "pack_size"))
        for limit in filter(None, limits):
            if least.is_decision or pack.is_decision or limit.is_decision:
                yield partial(_keep_least_order, least, pack, limit)


def _unequal(network: Network, columns: Columns) -> Iterator[Rule]:
    for name, positions in graph.links_into(network.nodes, network.links).items():
        if isinstance(network.nodes[name].sourcing, DualIndex):
            slots = [
                slot
                for field in ("lead_time", "order_lead_time")
                for index in positions
                if (slot := link_slot(network.links[index], field, columns))
            ]
            if len(slots) == 4 and any(slot.is_decision for slot in slots):
                yield partial(_keep_unequal, [(slots[0], slots[1]), (slots[2], slots[3])])


def _part_at(part: Any, path: Path) -> Any:
    for step in path:
        part = getattr(part, str(step)) if isinstance(part, Frozen) else part[step]
    return part
