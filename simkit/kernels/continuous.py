"""The compiled kernel for continuous time: the shared events, from a queue for each run."""

from __future__ import annotations

import sys
from typing import Any, Literal

from simkit import events
from simkit.arrays import Floats, Ints
from simkit.events import accrual, clock, turns
from simkit.events.customers import add_customer
from simkit.events.handling import handle, start_run
from simkit.events.pipeline import TimedPipeline
from simkit.events.queue import Queue, make_room
from simkit.events.shelf import ShelfByTime
from simkit.events.state import Agenda, Draws, TimedNetwork, log
from simkit.kernels import agenda as own
from simkit.kernels.agenda import CUSTOMER, DAY, KINDS, PERIOD_END, REVIEW
from simkit.kernels.compiler import kernel, modules_of, share
from simkit.kernels.lean import in_variant
from simkit.kernels.methods import SOURCES, share_methods
from simkit.kernels.records import CONCRETE, viewer
from simkit.steps.accounts import settle
from simkit.steps.records import Record
from simkit.steps.state import Pipeline, Shelf


class Arrivals(Record):
    pairs: list[float]  # Each customer's time and size. The last is too late to come.


class EventRun(Record):
    timed: TimedNetwork
    arrivals: list[Arrivals]  # For each site.


def plan_customer(run: EventRun, site: int, first: int) -> None:
    """The next who wants anything, from that place in the list on."""
    pairs = run.arrivals[site].pairs
    for place in range(first, len(pairs), 2):
        if pairs[place + 1]:
            run.timed.agenda.add(CUSTOMER, pairs[place], site, place)
            break


def begin(run: EventRun) -> None:
    timed, agenda = run.timed, run.timed.agenda
    start_run(timed)
    if timed.has_days_off:
        agenda.add(DAY, 0.0, 0, 0.0)
    for desk in timed.desks:
        plan_customer(run, desk.number, 0)
        if desk.site.is_node and desk.site.policy.interval:
            agenda.add(REVIEW, 0.0, desk.number, 0.0)
        agenda.wake(desk.number)
    agenda.add(PERIOD_END, 1.0, 0, 0.0)


def play_period(run: EventRun) -> None:
    timed = run.timed
    agenda: Any = timed.agenda
    while True:
        site = agenda.next_turn()
        if site >= 0:
            turns.take_turn(timed.desks[site])
            continue
        agenda.now, what, amount = agenda.heap[0], int(agenda.heap[2]), agenda.heap[3]
        agenda.drop_first()
        kind, part = what % KINDS, what // KINDS
        if kind == CUSTOMER:
            add_customer(timed.desks[part], run.arrivals[part].pairs[int(amount) + 1])
            plan_customer(run, part, int(amount) + 2)
        elif kind == PERIOD_END:
            turns.end_period(timed, int(amount))
            agenda.add(PERIOD_END, amount + 2.0, 0, amount + 1.0)
            return
        elif kind == REVIEW:
            desk = timed.desks[part]
            turns.call_for_review(desk)
            agenda.add(REVIEW, (amount + 1.0) * desk.site.policy.interval, part, amount + 1.0)
        elif kind == DAY:
            turns.start_day(timed, int(amount))
            agenda.add(DAY, amount + 1.0, 0, amount + 1.0)
        else:
            handle(timed, kind, part, amount)


_CONCRETE: dict[type, type] = {
    Pipeline: TimedPipeline,
    Shelf: ShelfByTime,
    Agenda: own.HeapAgenda,
    Draws: own.DrawnValues,
}
CONCRETE[1].update(_CONCRETE)
share(own, clock, accrual, without=[make_room])
share(*modules_of(events), without=(make_room, log), is_inlined=False)
share(sys.modules[__name__], is_inlined=False)
share_methods(*_CONCRETE.values(), Queue)
_run_in = viewer(EventRun, 1)


@kernel(*SOURCES, events)
def run_continuous(
    table: Ints,
    scratch: Floats,
    inputs: Ints,
    tallied: Ints,
    seasons: Ints,
    images: Floats,
    rows: Floats,
    outputs: Ints,
    out: Floats,
    full: Literal[True] | None,
) -> int:
    """As `run_general`. Each of the `images` is the memory with which one replication starts.

    Raises `OverflowError` if a list is too short. Returns -1, or a candidate whose policy failed.
    """
    run: EventRun = in_variant(_run_in(table, scratch), full, None)
    net = run.timed.net
    for replication in range(len(images)):
        for candidate in range(len(rows)):
            for place in range(len(scratch)):
                scratch[place] = images[replication, place]
            for pair in range(len(inputs)):
                scratch[inputs[pair, 1]] = rows[candidate, inputs[pair, 0]]
            begin(run)
            for period in range(1, net.periods + 1):
                play_period(run)
                if net.whole.has_failed:
                    return candidate
                for row in range(len(seasons)):
                    entry = period // seasons[row, 3] % seasons[row, 2]
                    scratch[seasons[row, 0]] = scratch[seasons[row, 1] + entry]
                for index in range(len(tallied) if period == net.warmup else 0):
                    scratch[tallied[index]] = 0.0
            settle(net)
            for index in range(len(outputs)):
                out[index, candidate, replication] = scratch[outputs[index]]
    return -1
