"""The compiled kernel for any periodic network: the shared steps, in the order of a period."""

from __future__ import annotations

from typing import Any, Literal

from simkit.arrays import Floats, Ints
from simkit.kernels import memory
from simkit.kernels.compiler import kernel, share
from simkit.kernels.lanes import lane
from simkit.kernels.lean import in_variant
from simkit.kernels.methods import SOURCES, share_methods
from simkit.kernels.records import CONCRETE, viewer
from simkit.rules.lanes import LANES, any_lane
from simkit.steps import accounts, period, starting_state
from simkit.steps.ages import ShelfByPeriod
from simkit.steps.records import Time
from simkit.steps.state import NetworkState, Pipeline, Shelf


class Ring(Pipeline):
    """A pipeline with a slot for each period ahead. Their number is a power of two."""

    slots: list[float]
    mask: int
    reach: int  # The furthest ahead that anything can be due.

    def put(self, now: Time, amount: float) -> None:
        self.slots[(int(now) + self.delay) & self.mask] += amount

    def put_at(self, due: float, amount: float) -> None:
        slots: Any = self.slots
        for run in range(LANES):
            slots[int(lane(due, run)) & self.mask, run] += lane(amount, run)

    def take(self, now: Time) -> float:
        slot = int(now) & self.mask
        amount, self.slots[slot] = self.slots[slot], 0.0
        return amount

    def due_in(self, now: Time, periods: int) -> float:
        return self.slots[(int(now) + periods) & self.mask] if periods <= self.reach else 0.0

    def due_later(self, now: Time, within: Time) -> float:
        total = 0.0
        for ahead in range(int(within) + 1, self.reach + 1):
            total += self.slots[(int(now) + ahead) & self.mask]
        return total


def ring(delay: float, span: float) -> Ring:
    size = 1 << (int(span) - 1).bit_length()
    return Ring(delay=delay, slots=range(size), mask=size - 1, reach=int(max(delay, span - 1)))


CONCRETE[LANES].update({Pipeline: Ring, Shelf: ShelfByPeriod})
share(memory)
share_methods(Ring, ShelfByPeriod)
_network_in, _values_in = viewer(NetworkState, LANES), viewer(float, LANES)


@kernel(*SOURCES)
def run_general(
    table: Ints,
    scratch: Floats,
    inputs: Ints,
    tallied: Ints,
    drawn: Ints,
    seasons: Ints,
    draws: Floats,
    rows: Floats,
    outputs: Ints,
    out: Floats,
    width: int,
    is_traced: bool,
    full: Literal[True] | None,
    wide: Literal[True] | None,
) -> int:
    """Run each row of numbers on `width` scenarios, into `out`.

    `tallied`, `drawn` and `outputs` are places in memory. When traced, `out` instead gets the first
    runs' values for each period, along its second axis. Returns -1, or the first candidate of a
    group in which a custom policy failed.

    `seasons` has a row for each list in a policy: the field's place, the list's place and length,
    and the periods for which an entry holds.

    numba compiles a variant for each type of `full` and `wide`, as `in_variant` explains.
    """
    net: NetworkState = in_variant(_network_in(table, scratch), full, wide)
    values, scenarios = _values_in(table, scratch), _values_in(table, draws)
    for first in range(0, len(rows), LANES // width):
        memory.load(values, len(scratch) // LANES, rows, first, inputs, width, LANES)
        starting_state.start(net)
        for now in range(net.periods):
            if now == net.warmup or is_traced:
                for index in range(len(tallied)):
                    values[tallied[index]] = 0.0
            for source in range(len(drawn)):
                values[drawn[source]] = scenarios[now * len(drawn) + source]
            for row in range(len(seasons)):
                entry = now // seasons[row, 3] % seasons[row, 2]
                values[seasons[row, 0]] = values[seasons[row, 1] + entry]
            period.play_period(net, now)
            if any_lane(net.whole.has_failed > 0.0):
                return first
            if is_traced:
                memory.store(values, out, now, outputs, out.shape[2], out.shape[2])
        if not is_traced:
            accounts.settle(net)
            memory.store(values, out, first, outputs, width, LANES)
    return -1
