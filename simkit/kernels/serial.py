"""A leaner kernel for plain serial chains, for searches that need only the network's metrics.

It keeps a few values for each stage, in single precision where that is exact, and every so often
adds them to the same records as the general kernel's. Sites count from the shop upwards, and link
i supplies site i.
"""

from __future__ import annotations

from typing import Any

from simkit.kernels import memory
from simkit.kernels import stages as stage_steps
from simkit.kernels.compiling import kernel, share
from simkit.kernels.lanes import any_lane, widen
from simkit.kernels.network import RULES, link_shapes_in, numbers_in, site_shapes_in, sizes_in
from simkit.kernels.records import list_of, table_of
from simkit.kernels.stages import (
    STAGE,
    STAGE_LENGTH,
    count_link,
    count_shipment,
    flush,
    stage_order,
)
from simkit.layout import fields
from simkit.rules.arithmetic import TINY
from simkit.rules.where import where

share(stage_steps)

LANES = 32
# Single precision holds whole numbers exactly up to 2^24. Sums of two must fit as well.
EXACT_BELOW = 2.0**22
_STRETCH = 64

_values_in, _stages_in = list_of(LANES), table_of(STAGE, LANES)
_sites_in, _links_in, _books_in = (
    table_of(record, LANES) for record in (fields.SITE, fields.LINK, fields.BOOK)
)


@kernel(*RULES, fields)
def run_serial(
    shapes: Any,
    scratch: Any,
    draws: Any,
    rows: Any,
    inputs: Any,
    outputs: Any,
    out: Any,
    width: int,
    hot: Any,
    counts_links: bool,
) -> bool:
    """As `run_network`, in the precision of `hot` and `draws`. Returns whether that was exact."""
    sizes, site_shapes, link_shapes, outbound, _, _ = shapes
    size = sizes_in(sizes, 0)[0]
    net = memory.Net(
        size,
        site_shapes_in(site_shapes, 0),
        link_shapes_in(link_shapes, 0),
        numbers_in(outbound, 0),
        _values_in(scratch, 0),
        _sites_in(scratch, 0),
        _links_in(scratch, size.links_at),
        _books_in(scratch, size.books_at),
        _values_in(draws, 0),
    )
    # The shapes place ring buffers after the records, where `hot` has its stages.
    stages = _stages_in(hot, 0)
    rings = _values_in(hot, size.links * STAGE_LENGTH - size.rings_at)
    shop, whole = net.sites[0], net.sites[size.sites]
    loses_sales = net.site_shapes[0].loses_sales
    nothing = _values_in(hot, 0)[0]
    nothing = where(nothing < nothing, nothing, 0.0)

    for first in range(0, len(rows), LANES // width):
        memory.load(net, rows, first, inputs, width, LANES, size.rings_at)
        hot[:] = 0
        for index in range(size.links):
            stage, site = stages[index], net.sites[index]
            stage.level, stage.reorder_point = site.level, site.reorder_point
            stage.quantity, stage.max_lots = site.quantity, site.max_lots
            stage.min_order, stage.max_order = site.min_order, site.max_order
            stage.order_grain = site.order_grain
            stage.on_hand = stage.position = site.initial_stock

        begin = 0
        while begin < size.periods:
            end = min(begin + _STRETCH, size.warmup if begin < size.warmup else size.periods)
            if begin == size.warmup:
                memory.clear_tallies(net)
            demanded = unfilled = sold = in_stock = ordered = nothing
            demand_squares = order_squares = widen(nothing)
            for now in range(begin, end):
                asked = order = net.draws[now]
                demanded += asked
                demand_squares += widen(asked) * widen(asked)
                outlet = 0
                for index in range(size.links):
                    stage, shape = stages[index], net.site_shapes[index]
                    route = net.link_shapes[index]
                    # A ring's slot is read here, and refilled by the next stage, in every period.
                    arrival = rings[route.ring + (now & route.mask)]
                    stock, due = stage.on_hand + arrival, stage.owed + asked
                    sent = min(stock, due)
                    stock, due, position = stock - sent, due - sent, stage.position - asked
                    if index == 0:
                        sold += sent
                        unfilled += min(due, asked)
                        in_stock += where(due > TINY, nothing, 1.0)
                        if loses_sales:
                            position, due = position + due, nothing
                    else:
                        rings[outlet] = sent
                    stage.on_hand, stage.owed = stock, due
                    stage.stock_held += stock
                    stage.owed_held += due
                    order = stage_order(stage, shape, now, position, nothing)
                    stage.position = position + order
                    if counts_links:
                        count_link(stage, arrival, order)
                        if index:
                            count_shipment(stages[index - 1], sent)
                    asked = order
                    if route.order_delay:
                        asked = rings[route.order_ring + (now & route.order_mask)]
                        due_in = now + route.order_delay
                        rings[route.order_ring + (due_in & route.order_mask)] = order
                    outlet = route.ring + ((now + route.lead_time) & route.mask)
                rings[outlet] = asked
                if counts_links:
                    count_shipment(stages[size.links - 1], asked)
                ordered += order
                order_squares += widen(order) * widen(order)

            shop.demanded += widen(demanded)
            shop.filled += widen(demanded - unfilled)
            shop.sold += widen(sold)
            shop.in_stock += widen(in_stock)
            if loses_sales:
                shop.lost += widen(unfilled)
            whole.seen += widen(demanded)
            whole.seen_squares += demand_squares
            whole.ordered += widen(ordered)
            whole.ordered_squares += order_squares
            largest = max(max(demanded, sold), max(ordered, flush(net, stages)))
            if hot.itemsize == 4 and any_lane(largest > EXACT_BELOW):
                return False
            begin = end
        memory.settle(net)
        memory.store(net, out, first, outputs, width, LANES)
    return True
