"""A leaner kernel for plain serial chains, for searches that need only the network's metrics.

It keeps a few values for each stage, in single precision where that is exact, and every so often
adds them to the same records as the general kernel's. Sites count from the shop upwards, and link
i supplies site i.
"""

from __future__ import annotations

from typing import Any

from simkit.kernels import memory, stages
from simkit.kernels.compiling import kernel, share
from simkit.kernels.lanes import any_lane, widen
from simkit.kernels.memory import RULES
from simkit.kernels.records import list_of, table_of
from simkit.layout import fields

share(*RULES, memory, stages)

LANES = 32
# Single precision holds whole numbers exactly up to 2^24. Sums of a few must fit as well.
_EXACT_BELOW = 2.0**22
_STRETCH = 128

_open, _values_in = memory.opener(LANES), list_of(LANES)
_stages_in = table_of(stages.STAGE, LANES)


@kernel(fields)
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
    net = _open(shapes, scratch, draws)
    size, chain = net.size, _stages_in(hot, 0)
    # The shapes place ring buffers after the records, where `hot` has only its stages.
    rings = _values_in(hot, size.links * stages.STAGE_LENGTH - size.rings_at)
    demanded = squares = widen(net.draws[0]) * 0.0
    for now in range(size.warmup, size.periods):
        demanded += widen(net.draws[now])
        squares += widen(net.draws[now]) * widen(net.draws[now])

    for first in range(0, len(rows), LANES // width):
        memory.load(net, rows, first, inputs, width, LANES, size.rings_at)
        hot[:] = 0
        stages.start(net, chain)
        begin, waiting = 0, demanded * 0.0
        while begin < size.periods:
            end = min(begin + _STRETCH, size.warmup if begin < size.warmup else size.periods)
            if begin == size.warmup:
                memory.clear_tallies(net)
                waiting = widen(chain[0].owed)
            largest = stages.run_stretch(net, chain, rings, begin, end, counts_links)
            if hot.itemsize == 4 and any_lane(largest > _EXACT_BELOW):
                return False
            begin = end
        stages.finish(net, demanded, squares, widen(chain[0].owed) - waiting)
        memory.settle(net)
        memory.store(net, out, first, outputs, width, LANES)
    return True
