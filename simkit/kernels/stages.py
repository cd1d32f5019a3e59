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


def start(net: Net, chain: Any) -> None:
    for index in range(net.size.links):
        stage, site = chain[index], net.sites[index]
        stage.level, stage.reorder_point = site.level, site.reorder_point
        stage.quantity, stage.max_lots = site.quantity, site.max_lots
        stage.min_order, stage.max_order = site.min_order, site.max_order
        stage.order_grain = site.order_grain
        stage.on_hand = stage.position = site.initial_stock


def run_stretch(net: Net, chain: Any, rings: Any, begin: int, end: int, counts_links: bool) -> Any:
    """Run some periods and add them to the wide records. Returns the largest value seen."""
    count, loses_sales = net.size.links, net.site_shapes[0].loses_sales
    unfilled = in_stock = ordered = order = nothing = net.draws[0] * 0.0
    squares = widen(nothing)
    for now in range(begin, end):
        asked, outlet = net.draws[now], 0
        for index in range(count):
            stage, route = chain[index], net.link_shapes[index]
            # A ring's slot is read here, and refilled by the next stage, in every period.
            arrival = rings[route.ring + (now & route.mask)]
            stock, due, position = (
                stage.on_hand + arrival,
                stage.owed + asked,
                stage.position - asked,
            )
            sent = min(stock, due)
            stock, due = stock - sent, due - sent
            if index:
                rings[outlet] = sent
            else:
                unfilled += min(due, asked)
                in_stock += where(due > TINY, nothing, 1.0)
                if loses_sales:
                    position, due = position + due, nothing
            stage.on_hand, stage.owed = stock, due
            stage.stock_held += stock
            stage.owed_held += due
            asked = order = stage_order(stage, net.site_shapes[index], now, position, nothing)
            stage.position = position + order
            if counts_links:
                stage.in_transit -= arrival
                stage.orders += where(order > TINY, 1.0, nothing)
                if index:
                    count_shipment(chain[index - 1], sent)
            if route.order_delay:
                asked = rings[route.order_ring + (now & route.order_mask)]
                rings[route.order_ring + ((now + route.order_delay) & route.order_mask)] = order
            outlet = route.ring + ((now + route.lead_time) & route.mask)
        rings[outlet] = asked
        if counts_links:
            count_shipment(chain[count - 1], asked)
        ordered += order
        squares += widen(order) * widen(order)

    shop, whole = net.sites[0], net.sites[net.size.sites]
    shop.filled -= widen(unfilled)
    shop.in_stock += widen(in_stock)
    if loses_sales:
        shop.lost += widen(unfilled)
    whole.ordered += widen(ordered)
    whole.ordered_squares += squares
    return max(max(unfilled, ordered), flush(net, chain))


def finish(net: Net, demanded: Any, squares: Any, backlog_growth: Any) -> None:
    """Add what follows from demand, which is the same for every candidate."""
    shop, whole = net.sites[0], net.sites[net.size.sites]
    shop.demanded = whole.seen = demanded
    whole.seen_squares = squares
    shop.filled += demanded
    shop.sold = demanded - shop.lost - backlog_growth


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


def count_shipment(stage: Any, sent: Any) -> None:
    stage.in_transit += sent
    stage.shipped += sent
    stage.transit_held += stage.in_transit


def flush(net: Net, chain: Any) -> Any:
    """Move the stages' tallies to the wide records, and return the largest value seen."""
    largest = 0.0
    for index in range(net.size.links):
        stage, link = chain[index], net.links[index]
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
