"""One compiled period of any network, step by step."""

from __future__ import annotations

from typing import Any

from simkit.kernels import goods, orders
from simkit.kernels.memory import Net
from simkit.kernels.shapes import NO_SOURCE
from simkit.rules import shipping
from simkit.rules.arithmetic import TINY
from simkit.rules.where import where


def start(net: Net) -> None:
    for index in range(net.size.sites):
        site = net.sites[index]
        site.on_hand = site.just_received = site.initial_stock
        site.forecast = site.initial_forecast
        site.window_total = site.initial_forecast * net.site_shapes[index].window
    for index in range(net.size.links):
        link, route = net.links[index], net.link_shapes[index]
        for position in range(route.first_arrival, route.end_arrival):
            net.memory[route.ring + position - route.first_arrival] = net.arrivals[position]
            link.in_transit += net.arrivals[position]
        link.on_order = link.in_transit


def run_period(net: Net, now: int) -> None:
    sites = net.size.sites
    # One loop with three stages, so that each step is compiled once: open, act, deliver again.
    for step in range(2 * sites + net.size.same_period):
        is_opening, is_late = step < sites, step >= 2 * sites
        is_acting = not (is_opening or is_late)
        index = net.same_period[step - 2 * sites] if is_late else step - sites * is_acting
        site, shape = net.sites[index], net.site_shapes[index]
        if is_opening and shape.has_capacity:
            site.output_left = site.output_capacity
        if not is_acting and shape.is_node:
            goods.receive(net, index, now, is_late)
            if shape.demand_source != NO_SOURCE:
                demand = 0.0
                if is_opening:
                    demand = site.demand_now = goods.drawn(net, shape.demand_source, now)
                goods.serve(net, site, shape, now, demand)
        if is_acting:
            goods.take_orders(net, site, shape, now)
        if not is_opening and shape.end_out > shape.first_out:
            goods.ship(net, site, shape, now)
        if is_acting and shape.is_node:
            if shape.shelf_life:
                goods.discard_expired(net, site, shape, now)
            orders.review(net, index, now)
    close(net)


def close(net: Net) -> None:
    whole = net.sites[net.size.sites]
    for index in range(net.size.sites):
        site, shape = net.sites[index], net.site_shapes[index]
        unmet = close_links(net, shape)
        if not shape.is_node:
            continue
        site.stock_held += site.on_hand
        if shape.demand_source != NO_SOURCE:
            whole.seen_now += site.demand_now
            unmet = close_customers(site, shape)
        site.in_stock += where(unmet > TINY, 0.0, 1.0)
        close_flows(site)
    close_flows(whole)
    whole.seen_now = 0.0


def close_links(net: Net, shape: Any) -> Any:
    """Tally a site's outbound links, and return what it has failed to ship on them."""
    unmet = 0.0
    for position in range(shape.first_out, shape.end_out):
        link, route = net.links[net.outbound[position]], net.link_shapes[net.outbound[position]]
        link.requested += link.taken_now
        link.shipped += link.sent_now
        link.transit_held += link.in_transit
        if route.cancels:
            unmet += link.taken_now - link.sent_now
        else:
            unmet += link.owed
            link.owed_held += link.owed
            link.late += min(link.owed, link.taken_now)
        if route.is_part:
            link.parts_held += link.parts
        if route.has_trucks:
            link.trucks += shipping.trucks(link.sent_now, link.truck_size)
        link.taken_now = link.sent_now = 0.0
    return unmet


def close_customers(site: Any, shape: Any) -> Any:
    """Tally a site's customers, and return what they have gone without."""
    site.demanded += site.demand_now
    if shape.loses_sales:
        unmet = site.lost_now
        site.lost += unmet
        site.filled += site.demand_now - unmet
        site.lost_now = 0.0
        return unmet
    site.filled += site.demand_now - min(site.backlog, site.demand_now)
    site.backlog_held += site.backlog
    return site.backlog


def close_flows(site: Any) -> None:
    site.seen += site.seen_now
    site.seen_squares += site.seen_now * site.seen_now
    site.ordered += site.ordered_now
    site.ordered_squares += site.ordered_now * site.ordered_now
    site.ordered_now = 0.0
