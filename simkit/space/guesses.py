"""Bounds, a starting value and a step for each kind of field, from what its node needs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.errors import Path
from simkit.model.network import Network
from simkit.model.numbers import Tune
from simkit.model.parts import Node
from simkit.space.sizing import Size


@dataclass(frozen=True)
class Guess:
    bounds: tuple[float, float]
    start: float | Floats  # One value, or one for each stance.
    step: float = math.nan
    unit: str = "stock"  # Or "time", or "ratio": it says when the decision is a whole number.


def guess(network: Network, path: Path, sizes: dict[str, Size]) -> Guess | None:
    """None where nothing in the model suggests a range, as for a price or a lead time."""
    section, key, field, *rest = path
    if section == "links":
        link = network.links[int(key)]
        return _for_supply(field, [sizes[link.to]])
    if section == "suppliers":
        return _for_supply(field, [sizes[each.to] for each in network.links if each.from_ == key])
    if section != "nodes":
        return None
    node, size = network.nodes[str(key)], sizes[str(key)]
    if field not in ("policy", "sourcing"):
        return _for_node(field, size)
    if rest[0] == "orders":
        return _for_scheduled_order(node, size, int(rest[1]))
    return _for_policy(rest[-1], node, size) or _for_ordering(rest[-1], node, size)


def _step(size: Size) -> float:
    return float(max(size.spread[0] / 2, size.sd / 4, size.lot[0] / 8, size.mean / 20)) or 1.0


def _peak(size: Size) -> float:
    """More than a node is likely to order at once."""
    return 2 * float(size.lot[0]) + size.mean + 5 * size.sd + 1


def _for_supply(field: object, buyers: list[Size]) -> Guess | None:
    if field not in ("capacity", "truck_size"):
        return None
    peak = sum(map(_peak, buyers))
    return Guess((0, 2 * peak), peak if field == "capacity" else sum(s.lot for s in buyers))


def _for_node(field: object, size: Size) -> Guess | None:
    most, step = size.most + 1, _step(size)
    return {
        "initial_stock": Guess((0, most), size.level, step),
        "storage_capacity": Guess((0, most), size.level + size.lot, step),
        "output_capacity": Guess((0, 2 * _peak(size)), _peak(size)),
    }.get(str(field))


def _for_scheduled_order(node: Node, size: Size, period: int) -> Guess:
    policy: Any = node.policy
    is_opening = period == 0 and not policy.repeat and node.initial_stock is None
    most = size.most + size.mean * len(policy.orders)
    return Guess((0, most + 1), size.level + size.mean if is_opening else size.mean, _step(size))


def _for_policy(field: object, node: Node, size: Size) -> Guess | None:
    policy, most, step = node.policy, size.most + 1, _step(size)
    if field == "level" and getattr(policy, "kind", "") == "echelon_base_stock":
        return Guess((0, size.echelon_most + 1), size.echelon_level, step)
    if field == "level":
        in_lots = hasattr(policy, "reorder_point")
        start = np.maximum(size.reorder_point + size.lot - size.between_reviews, size.level)
        start = start if in_lots else size.level
        return Guess((0, most), start, step)
    if field == "reorder_point":
        # Below 0 a node that loses its sales would never order again.
        least = -1 - (float(size.lot[0]) / 2 if node.shortage == "backorder" else 0)
        # A review finds the position below the point by half the demand since the last one.
        return Guess((least, most), (size.reorder_point - size.between_reviews / 2).clip(0), step)
    if field == "quantity":
        return Guess((size.mean / 100, 1.5 * _peak(size)), np.maximum(size.lot, size.sd), step)
    if field == "fast_level":
        fast = size.mean * size.fastest + (size.z - 1) * size.sd * math.sqrt(size.fastest)
        return Guess((-_peak(size), most), fast, step)
    return _for_forecast(field, node, size)


def _for_forecast(field: object, node: Node, size: Size) -> Guess | None:
    mean, most = size.mean or 1.0, size.most + 1
    cover, safety = (getattr(node.policy, name, 0) for name in ("cover", "safety_stock"))
    covered = size.exposure if isinstance(cover, Tune) else cover
    best_cover = size.exposure if isinstance(safety, Tune) else (size.level - safety) / mean
    return {
        "cover": Guess((0, most / mean), best_cover, _step(size) / mean, "ratio"),
        "safety_stock": Guess((-covered * mean, most), size.level - covered * mean, _step(size)),
        "window": Guess((1, 60), 30, unit="ratio"),
        "smoothing": Guess((0, 1), 0.05, 0.04, "ratio"),
        "initial_forecast": Guess((0, _peak(size)), size.mean),
    }.get(str(field))


def _for_ordering(field: object, node: Node, size: Size) -> Guess | None:
    peak, step, mean = _peak(size), _step(size), size.mean or 1.0
    in_lots = hasattr(node.policy, "reorder_point")
    cycle = size.lot / mean
    return {
        "review_period": Guess(
            (0.05, max(3 * cycle[0], 14)), 1 if in_lots else cycle.clip(0.25), unit="time"
        ),
        "min_order": Guess((0, peak), 0 if in_lots else (size.lot - size.mean).clip(0), step),
        "max_order": Guess((0, peak), size.lot + (1 + size.z.clip(0)) * size.sd, step),
        "slow_cap": Guess((0, peak), size.lot + size.sd, step),
        "pack_size": Guess((size.mean / 100, peak), (size.lot - size.mean).clip(0), step),
        "max_lots": Guess((1, 10), 10, unit="ratio"),
    }.get(str(field))
