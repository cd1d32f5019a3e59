"""Formulas for the size of an order that several rules use."""

from simkit.rules.arithmetic import TINY, cut_to_grain, raise_to_grain, round_down
from simkit.rules.lanes import where


def up_to(level: float, position: float) -> float:
    shortfall = level - position
    return where(shortfall > TINY, shortfall, 0.0)


def up_to_if_low(reorder_point: float, level: float, position: float) -> float:
    return where(position - reorder_point <= TINY, up_to(level, position), 0.0)


def in_lots(reorder_point: float, lot: float, max_lots: float, position: float) -> float:
    """The fewest lots that lift the position above the reorder point."""
    lots = round_down((reorder_point - position) / lot) + 1.0
    return max(min(lots, max_lots), 0.0) * lot


def limited(order: float, min_order: float, max_order: float, grain: float, room: float) -> float:
    """An order raised to the minimum and to whole grains, then cut to what is allowed and fits.

    Where even the minimum doesn't fit, nothing is ordered.
    """
    wanted = raise_to_grain(where(order > TINY, max(order, min_order), 0.0), grain)
    allowed = min(wanted, cut_to_grain(max(min(max_order, room), 0.0), grain))
    return where(min_order - allowed <= TINY, allowed, 0.0)


def if_due(order: float, review_period: float, now: float) -> float:
    """The order in periods 0, R, 2R and so on, and otherwise nothing."""
    return where(now - now // review_period * review_period < 0.5, order, order * 0.0)
