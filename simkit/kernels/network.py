"""The compiled kernel for any periodic network."""

from __future__ import annotations

from typing import Any

from simkit.kernels import goods, memory, orders, periods
from simkit.kernels.compiling import kernel, share
from simkit.kernels.goods import LANES
from simkit.kernels.memory import RULES
from simkit.layout import fields

share(*RULES, memory, goods, orders, periods)

_open = memory.opener(LANES)
_FAILED = fields.SITE.index("has_failed")


@kernel(fields)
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
    net = _open(shapes, scratch, draws)
    size = net.size
    for first in range(0, len(rows), LANES // width):
        memory.load(net, rows, first, inputs, width, LANES, size.length)
        periods.start(net)
        for now in range(size.periods):
            if now == size.warmup or size.tracing:
                memory.clear_tallies(net)
            periods.run_period(net, now)
            if net.sites[size.sites][_FAILED, 0]:
                return first
            if size.tracing:
                memory.store(net, out, now, outputs, 1, 1)
        if not size.tracing:
            memory.settle(net)
            memory.store(net, out, first, outputs, width, LANES)
    return -1
