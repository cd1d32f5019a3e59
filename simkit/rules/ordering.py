"""How much a node orders."""

from typing import Any

from simkit.rules.arithmetic import TINY, cut_to_grain, raise_to_grain, round_down
from simkit.rules.where import where


def base_stock(position: Any, level: Any) -> Any:
    shortfall = level - position
    return where(shortfall > TINY, shortfall, 0.0)


def min_max(position: Any, reorder_point: Any, level: Any) -> Any:
    return where(position - reorder_point <= TINY, base_stock(position, level), 0.0)


def fixed_quantity(position: Any, reorder_point: Any, quantity: Any, max_lots: Any) -> Any:
    lots = round_down((reorder_point - position) / quantity) + 1.0
    return max(min(lots, max_lots), 0.0) * quantity


def forecast_level(forecast: Any, cover: Any, safety_stock: Any) -> Any:
    return forecast * cover + safety_stock


def smoothed(forecast: Any, demand: Any, smoothing: Any) -> Any:
    return forecast + smoothing * (demand - forecast)


def limited(order: Any, min_order: Any, max_order: Any, grain: Any, room: Any) -> Any:
    """An order raised to the minimum and to whole grains, then cut to what is allowed and fits.

    Where even the minimum doesn't fit, nothing is ordered.
    """
    wanted = raise_to_grain(where(order > TINY, max(order, min_order), 0.0), grain)
    allowed = min(wanted, cut_to_grain(max(min(max_order, room), 0.0), grain))
    return where(min_order - allowed <= TINY, allowed, 0.0)


def parts_order(order: Any, kits_to_come: Any, units: Any, parts_to_come: Any) -> Any:
    """Parts for an order of whole products, less any left over from kits that were broken up."""
    needed = (kits_to_come + order) * units - parts_to_come
    return where(needed > TINY, needed, 0.0)


def free_stock(stock: Any, capacity: Any, promised: Any) -> Any:
    """What a supplier could ship now that it hasn't promised to anyone."""
    return max(min(stock, capacity) - promised, 0.0)
