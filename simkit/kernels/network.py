"""The compiled kernel for any periodic network."""

from __future__ import annotations

from typing import Any

from simkit.kernels import goods, memory, orders, periods
from simkit.kernels.compiling import kernel, share
from simkit.kernels.goods import LANES
from simkit.kernels.memory import Net
from simkit.kernels.records import list_of, table_of
from simkit.kernels.shapes import LINK_SHAPE, SITE_SHAPE, SIZES
from simkit.layout import fields
from simkit.rules import accounts, arithmetic, ordering, shipping

RULES = (accounts, arithmetic, ordering, shipping)
share(*RULES, memory, goods, orders, periods)

sizes_in, site_shapes_in, link_shapes_in = map(table_of, (SIZES, SITE_SHAPE, LINK_SHAPE))
numbers_in, _values_in = list_of(), list_of(LANES)
_sites_in, _links_in, _books_in = (
    table_of(record, LANES) for record in (fields.SITE, fields.LINK, fields.BOOK)
)


@kernel(*RULES, fields)
def run_network(
    shapes: Any,
    scratch: Any,
    draws: Any,
    rows: Any,
    inputs: Any,
    outputs: Any,
    out: Any,
    width: int,
) -> int:
    """Run each row of numbers on `width` scenarios, into `out`.

    When tracing, `out` instead gets one run's values for each period, along its second axis.
    Returns -1, or the first candidate of a group in which a custom policy failed.
    """
    sizes, site_shapes, link_shapes, outbound, same_period, arrivals = shapes
    size = sizes_in(sizes, 0)[0]
    net = Net(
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
    for first in range(0, len(rows), LANES // width):
        memory.load(net, rows, first, inputs, width, LANES, size.length)
        periods.start(net, numbers_in(arrivals, 0))
        for now in range(size.periods):
            if now == size.warmup or size.tracing:
                memory.clear_tallies(net)
            periods.run_period(net, numbers_in(same_period, 0), now)
            if net.sites[size.sites][_FAILED, 0]:
                return first
            if size.tracing:
                memory.store(net, out, now, outputs, 1, 1)
        if not size.tracing:
            memory.settle(net)
            memory.store(net, out, first, outputs, width, LANES)
    return -1


_FAILED = fields.SITE.index("has_failed")
