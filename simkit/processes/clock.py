"""SimPy events with a stated order among those due at the same instant."""

from __future__ import annotations

from enum import IntEnum

import simpy
from simpy.events import NORMAL, EventPriority

# Room within a phase for a rank, such as a site's place in the order of acting.
_RANKS = 1_000_000


class PeriodPhase(IntEnum):
    """Users' own events have SimPy's normal priority, 1, and so come before all of these."""

    OUTAGES = 1 * _RANKS
    RECEIVE = 2 * _RANKS
    CUSTOMERS = 3 * _RANKS
    ACT = 4 * _RANKS
    SAME_PERIOD = 5 * _RANKS
    CLOSE = 6 * _RANKS


class Clock(simpy.Environment):
    """Schedules an event by its own `priority`, if it has one, and not in order of creation."""

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0
    ) -> None:
        simpy.Environment.schedule(self, event, getattr(event, "priority", priority), delay)


class Turn(simpy.Timeout):
    def __init__(self, env: Clock, priority: int, delay: float = 0) -> None:
        self.priority = priority
        simpy.Timeout.__init__(self, env, delay)


class Alarm(simpy.Event):
    """Fires, once it is told to `succeed`, in its turn."""

    def __init__(self, env: Clock, priority: int) -> None:
        self.priority = priority
        simpy.Event.__init__(self, env)


def tidy(time: float) -> float:
    """A time on a grid, so that 0.1 + 0.2 and 0.3 are one instant.

    The grid is decimal, held in binary fractions so that SimPy's `now + delay` is exact.
    """
    return round(round(time * 1e7) * (2**30 / 1e7)) / 2**30


def at(env: Clock, time: float, priority: int) -> Turn:
    return Turn(env, priority, max(tidy(time) - env.now, 0))
