"""The compiled steps that move goods: receiving, serving, shipping and discarding."""

from __future__ import annotations

from typing import Any

from simkit.kernels.lanes import any_lane, lane
from simkit.kernels.memory import Net
from simkit.kernels.shapes import NO_SOURCE
from simkit.layout.fields import SourcingCode
from simkit.rules import shipping
from simkit.rules.arithmetic import UNLIMITED, cut_to_grain
from simkit.rules.where import where

LANES = 16


def drawn(net: Net, source: int, now: int) -> Any:
    return net.draws[now * net.size.sources + source]


def if_up(net: Net, outage_source: int, now: int, amount: Any) -> Any:
    if outage_source == NO_SOURCE:
        return amount
    return amount * drawn(net, outage_source, now)


def receive(net: Net, index: int, now: int, same_period: bool) -> None:
    site, shape = net.sites[index], net.site_shapes[index]
    received = 0.0
    for number in range(shape.first_in, shape.end_in):
        link, route = net.links[number], net.link_shapes[number]
        if same_period and not route.is_instant:
            continue
        slot = route.ring + (now & route.mask)
        due = net.memory[slot]
        net.memory[slot] = 0.0
        link.on_order -= due
        link.in_transit -= due
        if route.loss_source != NO_SOURCE:
            luck = drawn(net, route.loss_source, now)
            lost = shipping.lost_in_transit(due, link.loss_rate, link.loss_chance, luck, site.grain)
            link.lost += lost
            due -= lost
        if net.size.tracing:
            link.arrived += due
        if route.is_part:
            link.parts += due
        else:
            received += due
    if shape.sourcing == SourcingCode.assemble:
        received = assemble(net, site, shape)
    site.on_hand += received
    if shape.shelf_life:
        site.just_received += received
    if net.size.tracing:
        site.received += received


def assemble(net: Net, site: Any, shape: Any) -> Any:
    made = UNLIMITED
    for number in range(shape.first_in, shape.end_in):
        made = min(made, net.links[number].parts / net.links[number].units)
    made = cut_to_grain(made, site.grain)
    for number in range(shape.first_in, shape.end_in):
        link = net.links[number]
        link.parts = max(link.parts - made * link.units, 0.0)
    return made


def serve(net: Net, site: Any, shape: Any, now: int, demand: Any) -> None:
    """Serve the backlog and then `demand`."""
    wanted = site.backlog + demand
    sold = min(if_up(net, shape.outage_source, now, site.on_hand), wanted)
    site.on_hand -= sold
    site.sold += sold
    if shape.loses_sales:
        site.lost_now += wanted - sold
    else:
        site.backlog = wanted - sold


def take_orders(net: Net, site: Any, shape: Any, now: int) -> None:
    """Add the orders that come through the post today to those placed directly."""
    seen = site.demand_now
    for position in range(shape.first_out, shape.end_out):
        link, route = net.links[net.outbound[position]], net.link_shapes[net.outbound[position]]
        if route.order_delay:
            slot = route.order_ring + (now & route.order_mask)
            link.taken_now = net.memory[slot]
            net.memory[slot] = 0.0
        link.owed += link.taken_now
        seen += link.taken_now
    site.seen_now = seen


def ship(net: Net, site: Any, shape: Any, now: int) -> None:
    total = 0.0
    for position in range(shape.first_out, shape.end_out):
        link, route = net.links[net.outbound[position]], net.link_shapes[net.outbound[position]]
        wanted = link.owed
        if route.has_capacity:
            wanted = min(wanted, max(link.capacity - link.sent_now, 0.0))
        link.wanted = if_up(net, route.outage_source, now, wanted)
        total += link.wanted
    supply = min(if_up(net, shape.outage_source, now, site.on_hand), total)
    if shape.has_capacity:
        supply = min(supply, site.output_left)
        site.output_left -= supply
    site.on_hand -= supply

    is_short = supply < total
    any_short = any_lane(is_short)
    in_turn = shape.by_priority or shape.end_out - shape.first_out == 1
    claimed, given = 0.0, 0.0
    for position in range(shape.first_out, shape.end_out):
        link, route = net.links[net.outbound[position]], net.link_shapes[net.outbound[position]]
        sent = link.wanted
        if any_short:
            claimed += sent
            reached = min(claimed, supply)
            if not in_turn:
                reached = shipping.portion(supply, claimed, total, site.grain)
            sent = where(is_short, min(reached - given, sent), sent)
            given = reached
        link.owed -= sent
        link.sent_now += sent
        link.in_transit += sent
        if route.lead_source == NO_SOURCE:
            net.memory[route.ring + ((now + route.lead_time) & route.mask)] += sent
        else:
            send_at_random(net, link, route, now, sent)
        if route.cancels:
            link.late += link.owed
            link.on_order -= link.owed
            if net.size.tracing:
                link.cancelled += link.owed
            link.owed = 0.0


def send_at_random(net: Net, link: Any, route: Any, now: int, sent: Any) -> None:
    due = drawn(net, route.lead_source, now) + now
    if not route.overtakes:
        due = max(due, link.last_due)
        link.last_due = where(sent > shipping.TINY, due, link.last_due)
    for run in range(LANES):
        net.memory[route.ring + (int(lane(due, run)) & route.mask), run] += lane(sent, run)


def discard_expired(net: Net, site: Any, shape: Any, now: int) -> None:
    net.memory[shape.shelf_ring + (now + shape.shelf_life - 1) % shape.shelf_life] = (
        site.just_received
    )
    site.fresh += site.just_received - net.memory[shape.shelf_ring + now % shape.shelf_life]
    site.just_received = 0.0
    waste = shipping.spoilt(site.on_hand, site.fresh)
    site.on_hand -= waste
    site.wasted += waste
