"""The compiled kernel's queue of events, and its sources of values."""

from __future__ import annotations

from typing import Any

from numba.core import types
from numba.extending import lower_builtin, overload, type_callable

from simkit.events import clock
from simkit.events.queue import make_room
from simkit.events.state import Agenda, Draws, log
from simkit.kernels.part_compiler import PART_OPTIONS
from simkit.rules.arithmetic import UNLIMITED
from simkit.steps.phases import PeriodPhase

# Kinds of event beside those of `simkit.events.clock`, each with its phase.
PERIOD_END, DAY, CUSTOMER, REVIEW = range(len(clock.PHASES), len(clock.PHASES) + 4)
_RECURRING = (0, PeriodPhase.OUTAGES, PeriodPhase.CUSTOMERS, PeriodPhase.CUSTOMERS)
# Within an instant, events are in the order of their phase's number here plus a count.
_FIRST_IN_PHASE = tuple(2.0**24 * phase for phase in (*clock.PHASES, *_RECURRING))
_TURNS = 2.0**24 * PeriodPhase.ACT
KINDS, _WIDTH = 16, 4
TOO_SHORT = -UNLIMITED  # A list starts with this when a run has stopped for want of room in it.


class HeapAgenda(Agenda):
    """A binary heap. An entry has a time, an order, a part and kind in one, and an amount.

    Sites' turns are most of the events and are always due now, so they have a list of their own.
    """

    heap: list[float]
    size: float
    made: float
    awake: list[float]  # Sites' numbers, with the lowest last.
    awake_count: float

    def wake(self, site: int) -> None:
        awake, place = self.awake, int(self.awake_count)
        self.awake_count += 1.0
        while place and awake[place - 1] < site:
            awake[place] = awake[place - 1]
            place -= 1
        awake[place] = site

    def next_turn(self) -> int:
        """The site whose turn it is, or -1 if an event comes first."""
        if not self.awake_count or (self.heap[0] == self.now and self.heap[1] < _TURNS):
            return -1
        self.awake_count -= 1.0
        return int(self.awake[int(self.awake_count)])

    def add(self, kind: int, time: float, part: int, amount: float) -> None:
        self.made += 1.0
        time, order = max(clock.tidy(time), self.now), _FIRST_IN_PHASE[kind] + self.made
        heap, place, what = self.heap, int(self.size), part * KINDS + kind
        make_room(heap, _WIDTH * (place + 1))
        self.size += 1.0
        while place:
            parent = (place - 1) >> 1
            if not is_before(time, order, heap, parent):
                break
            move(heap, parent, place)
            place = parent
        at = _WIDTH * place
        heap[at], heap[at + 1], heap[at + 2], heap[at + 3] = time, order, what, amount

    def drop_first(self) -> None:
        self.size -= 1.0
        heap, last, place = self.heap, int(self.size), 0
        time, order = heap[_WIDTH * last], heap[_WIDTH * last + 1]
        while 2 * place + 1 < last:
            child = 2 * place + 1
            other = _WIDTH * (child + 1)
            if child + 1 < last:
                child += is_before(heap[other], heap[other + 1], heap, child)
            if is_before(time, order, heap, child):
                break
            move(heap, child, place)
            place = child
        move(heap, last, place)


def is_before(time: float, order: float, heap: list[float], entry: int) -> bool:
    other = heap[_WIDTH * entry]
    return (time < other) | ((time == other) & (order < heap[_WIDTH * entry + 1]))


def move(heap: list[float], source: int, target: int) -> None:
    for column in range(_WIDTH):
        heap[_WIDTH * target + column] = heap[_WIDTH * source + column]


class DrawnValues(Draws):
    values: list[float]
    step: int  # 0 for a constant.
    used: float

    def next(self) -> float:
        place = int(self.used)
        make_room(self.values, place + 1)
        self.used += self.step
        return self.values[place]


@overload(make_room, jit_options=PART_OPTIONS | {"forceinline": True})
def _make_room(values: Any, count: Any) -> Any:
    def stop_if_short(values: Any, count: Any) -> None:
        if count > len(values):
            values[0] = TOO_SHORT
            raise OverflowError

    return stop_if_short


@type_callable(log)
def _type_log(context: Any) -> Any:
    return lambda agenda, part, event, quantity, waited: types.none


@lower_builtin(log, *[types.Any] * 5)
def _log(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return context.get_dummy_value()
