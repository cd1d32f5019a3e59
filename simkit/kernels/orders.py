"""The compiled steps that decide orders: a node's review, and the choice of suppliers."""

from __future__ import annotations

from typing import Any

from simkit.kernels.custom import call_rule
from simkit.kernels.goods import LANES, if_up
from simkit.kernels.lanes import any_lane, lane
from simkit.kernels.memory import Net
from simkit.layout.fields import SITE, PolicyCode, SourcingCode
from simkit.rules import ordering, shipping
from simkit.rules.arithmetic import TINY, UNLIMITED, cut_to_grain
from simkit.rules.where import where

_ANSWER = SITE.index("ordered_now")


def review(net: Net, index: int, now: int) -> None:
    site, shape = net.sites[index], net.site_shapes[index]
    if shape.policy == PolicyCode.forecast:
        update_forecast(net, site, shape, now)
    if shape.in_echelon:
        count_stock_below(net, site, shape)
    if shape.head_start:
        slot = shape.slow_ring + now % shape.head_start
        site.recent_slow -= net.memory[slot]
        net.memory[slot] = 0.0
    if shape.review_period > 1 and now % shape.review_period:
        return

    owed = site.backlog
    for position in range(shape.first_out, shape.end_out):
        owed += net.links[net.outbound[position]].owed
    on_order = count_on_order(net, shape)
    expedited = 0.0
    if shape.sourcing == SourcingCode.dual_index:
        expedited = fast_order(net, site, shape, on_order, owed)
        on_order += expedited
    order = policy_order(net, site, shape, now, on_order, owed)
    if shape.has_limits:
        room = site.storage_capacity - site.on_hand - on_order
        order = ordering.limited(order, site.min_order, site.max_order, site.order_grain, room)

    if shape.sourcing == SourcingCode.single:
        net.links[shape.first_in].wanted = order
    elif shape.sourcing == SourcingCode.split:
        if not any_lane(order > 0.0):
            return
        split(net, site, shape, order)
    elif shape.sourcing == SourcingCode.assemble:
        for number in range(shape.first_in, shape.end_in):
            link = net.links[number]
            link.wanted = ordering.parts_order(
                order, on_order, link.units, link.on_order + link.parts
            )
    elif shape.sourcing == SourcingCode.first_available:
        first_available(net, site, shape, now, order)
    else:
        order = slow_order(net, site, shape, now, order, expedited)
    site.ordered_now = order
    place(net, shape, now)


def update_forecast(net: Net, site: Any, shape: Any, now: int) -> None:
    if not shape.window:
        site.forecast = ordering.smoothed(site.forecast, site.seen_now, site.smoothing)
        return
    slot = shape.window_ring + now % shape.window
    oldest = site.initial_forecast if now < shape.window else net.memory[slot]
    net.memory[slot] = site.seen_now
    site.window_total += site.seen_now - oldest
    site.forecast = site.window_total / shape.window


def count_stock_below(net: Net, site: Any, shape: Any) -> None:
    """Buyers have acted already, so their own counts are up to date."""
    stock = site.on_hand - site.backlog
    for position in range(shape.first_out, shape.end_out):
        link, route = net.links[net.outbound[position]], net.link_shapes[net.outbound[position]]
        stock += link.in_transit + link.parts + link.share * net.sites[route.buyer].stock_below
    site.stock_below = stock


def count_on_order(net: Net, shape: Any) -> Any:
    """In the node's own units: for an assembly, the complete kits to come."""
    total, kits = 0.0, UNLIMITED
    for number in range(shape.first_in, shape.end_in):
        link = net.links[number]
        total += link.on_order
        if shape.sourcing == SourcingCode.assemble:
            kits = min(kits, (link.on_order + link.parts) / link.units)
    if shape.sourcing == SourcingCode.assemble:
        return cut_to_grain(kits, net.sites[net.link_shapes[shape.first_in].buyer].grain)
    return total


def policy_order(net: Net, site: Any, shape: Any, now: int, on_order: Any, owed: Any) -> Any:
    position = site.on_hand + on_order - owed
    if shape.policy == PolicyCode.base_stock:
        return ordering.base_stock(position, site.level)
    if shape.policy == PolicyCode.min_max:
        return ordering.min_max(position, site.reorder_point, site.level)
    if shape.policy == PolicyCode.fixed_quantity:
        return ordering.fixed_quantity(position, site.reorder_point, site.quantity, site.max_lots)
    if shape.policy == PolicyCode.echelon_base_stock:
        return ordering.base_stock(site.stock_below + on_order, site.level)
    if shape.policy == PolicyCode.forecast:
        level = ordering.forecast_level(site.forecast, site.cover, site.safety_stock)
        return ordering.base_stock(position, level)
    if shape.policy == PolicyCode.schedule:
        order = net.memory[shape.extras + now % shape.extra_count]
        return order if now < shape.extra_count or shape.repeats else order * 0.0
    for run in range(LANES):
        state = (
            lane(position, run),
            lane(site.on_hand, run),
            lane(on_order, run),
            lane(owed, run),
            lane(site.seen_now, run),
        )
        answer = call_rule(shape.rule, state, now, net.memory, shape.extras * LANES + run)
        if not 0 <= answer < UNLIMITED:
            net.sites[net.size.sites].has_failed = 1.0
            answer = 0.0
        site[_ANSWER, run] = answer
    order = site.ordered_now
    site.ordered_now = 0.0
    return order


def split(net: Net, site: Any, shape: Any, order: Any) -> None:
    """Each link keeps a credit for what rounding took from it, so shares hold in the long run."""
    total = 0.0
    for number in range(shape.first_in, shape.end_in):
        link = net.links[number]
        link.credit += order * link.share
        total += max(link.credit, 0.0)
    claimed, given = 0.0, 0.0
    for number in range(shape.first_in, shape.end_in):
        link = net.links[number]
        claimed += max(link.credit, 0.0)
        reached = shipping.portion(order, claimed, total, site.order_grain)
        link.wanted = reached - given
        link.credit -= link.wanted
        given = reached


def first_available(net: Net, site: Any, shape: Any, now: int, order: Any) -> None:
    for number in range(shape.first_in, shape.end_in):
        link, route = net.links[number], net.link_shapes[number]
        seller, seller_shape = net.sites[route.seller], net.site_shapes[route.seller]
        promised = 0.0
        for position in range(seller_shape.first_out, seller_shape.end_out):
            other = net.links[net.outbound[position]]
            promised += other.on_order - other.in_transit
        free = min(
            ordering.free_stock(seller.on_hand - seller.backlog, seller.output_capacity, promised),
            ordering.free_stock(UNLIMITED, link.capacity, link.on_order - link.in_transit),
        )
        free = if_up(net, seller_shape.outage_source, now, free * link.active)
        free = if_up(net, route.outage_source, now, free)
        link.wanted = cut_to_grain(min(order, free), site.order_grain)
        order -= link.wanted
    for number in range(shape.first_in, shape.end_in):
        link = net.links[number]
        link.wanted += order * link.active
        order -= order * link.active


def fast_order(net: Net, site: Any, shape: Any, on_order: Any, owed: Any) -> Any:
    position = site.on_hand + max(on_order - site.recent_slow, 0.0) - owed
    room = site.storage_capacity - site.on_hand - on_order
    order = ordering.base_stock(position, site.fast_level) * net.links[shape.fast].active
    return ordering.limited(order, site.grain * 0.0, UNLIMITED, site.order_grain, room)


def slow_order(net: Net, site: Any, shape: Any, now: int, order: Any, expedited: Any) -> Any:
    """Divide a dual-index order between the two links, and return the total."""
    fast, slow = net.links[shape.fast], net.links[shape.slow]
    slow.wanted = min(order, cut_to_grain(site.slow_cap, site.order_grain)) * slow.active
    fast.wanted = expedited + order * (1.0 - slow.active)
    if shape.head_start:
        net.memory[shape.slow_ring + now % shape.head_start] = slow.wanted
        site.recent_slow += slow.wanted
    return fast.wanted + slow.wanted


def place(net: Net, shape: Any, now: int) -> None:
    for number in range(shape.first_in, shape.end_in):
        link, route = net.links[number], net.link_shapes[number]
        order = link.wanted
        link.on_order += order
        link.orders += where(order > TINY, 1.0, 0.0)
        if net.size.tracing:
            link.ordered += order
        if route.from_outside:
            net.sites[net.size.sites].ordered_now += order
        if route.order_delay:
            net.memory[route.order_ring + ((now + route.order_delay) & route.order_mask)] = order
        else:
            link.taken_now = order
