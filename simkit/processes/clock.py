"""SimPy events with a stated order among those due at the same instant."""

from __future__ import annotations

from enum import IntEnum

import simpy

# Room within a phase for a rank, such as a site's place in the order of acting.
_RANKS = 1_000_000


class Phase(IntEnum):
    """Users' own events have SimPy's normal priority, 1, and so come before all of these."""

    OUTAGES = 1 * _RANKS
    RECEIVE = 2 * _RANKS
    CUSTOMERS = 3 * _RANKS
    ACT = 4 * _RANKS
    SAME_PERIOD = 5 * _RANKS
    CLOSE = 6 * _RANKS


class Turn(simpy.Event):
    """A timeout with a priority. SimPy's own would fire in the order they were scheduled."""

    def __init__(self, env: simpy.Environment, priority: int, delay: float = 0) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [], True, None
        env.schedule(self, priority, delay)  # type: ignore[arg-type]


def tidy(time: float) -> float:
    """A time on a grid, so that 0.1 + 0.2 and 0.3 are one instant.

    The grid is decimal, held in binary fractions so that SimPy's `now + delay` is exact.
    """
    return round(round(time * 1e7) * (2**30 / 1e7)) / 2**30


def at(env: simpy.Environment, time: float, priority: int) -> Turn:
    return Turn(env, priority, max(tidy(time) - env.now, 0))
