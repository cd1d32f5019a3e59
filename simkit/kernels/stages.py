"""The serial kernel's record of a stage, and the steps on it."""

from __future__ import annotations

from typing import Any

from simkit.kernels.lanes import widen
from simkit.kernels.memory import Net
from simkit.layout.fields import PolicyCode
from simkit.rules import ordering
from simkit.rules.arithmetic import TINY, UNLIMITED
from simkit.rules.where import where

STAGE = (
    *("level", "reorder_point", "quantity", "max_lots", "min_order", "max_order", "order_grain"),
    *("on_hand", "owed", "position", "in_transit"),
    *("stock_held", "owed_held", "orders", "shipped", "transit_held"),
)
STAGE_LENGTH, _FIRST_TALLY = len(STAGE), STAGE.index("stock_held")


def stage_order(stage: Any, shape: Any, now: int, position: Any, nothing: Any) -> Any:
    if shape.review_period > 1 and now % shape.review_period:
        return nothing
    if shape.policy == PolicyCode.base_stock:
        order = ordering.base_stock(position, stage.level)
    elif shape.policy == PolicyCode.min_max:
        order = ordering.min_max(position, stage.reorder_point, stage.level)
    else:
        order = ordering.fixed_quantity(
            position, stage.reorder_point, stage.quantity, stage.max_lots
        )
    if shape.has_limits:
        return ordering.limited(
            order, stage.min_order, stage.max_order, stage.order_grain, UNLIMITED
        )
    return order


def count_link(stage: Any, arrival: Any, order: Any) -> None:
    stage.in_transit -= arrival
    stage.orders += where(order > TINY, order * 0.0 + 1.0, 0.0)


def count_shipment(stage: Any, sent: Any) -> None:
    stage.in_transit += sent
    stage.shipped += sent
    stage.transit_held += stage.in_transit


def flush(net: Net, stages: Any) -> Any:
    """Move the stages' tallies to the wide records, and return the largest value seen."""
    largest = 0.0
    for index in range(net.size.links):
        stage, link = stages[index], net.links[index]
        net.sites[index].stock_held += widen(stage.stock_held)
        if index:
            net.links[index - 1].owed_held += widen(stage.owed_held)
        else:
            net.sites[0].backlog_held += widen(stage.owed_held)
        link.orders += widen(stage.orders)
        link.shipped += widen(stage.shipped)
        link.transit_held += widen(stage.transit_held)
        largest = max(largest, stage.position)
        for position in range(_FIRST_TALLY, STAGE_LENGTH):
            largest = max(largest, stage[position])
            stage[position] = 0.0
    return largest
