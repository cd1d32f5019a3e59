"""The dealers' sales histories, on one calendar."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from simkit.arrays import Floats
from simkit.errors import Fault
from simkit.model.history import History
from simkit.spares.parts import Dealer
from simkit.tables.timeline import Timeline
from simkit.tables.years import Grain
from simkit.text import counted


def _histories(dealers: Mapping[str, Dealer]) -> dict[str, History]:
    return {name: each.demand for name, each in dealers.items() if isinstance(each.demand, History)}


def _dated(dealers: Mapping[str, Dealer]) -> dict[str, Timeline]:
    """A bare list has no dates or period numbers, so it is taken to run up to today."""
    histories = _histories(dealers).items()
    return {n: h.timeline for n, h in histories if h.file is not None or h.start is not None}


def aligned(dealers: Mapping[str, Dealer]) -> dict[str, Floats]:
    """Each history, with NaN from its own end to the end of the latest."""
    ends = {name: each.first + len(each) for name, each in _dated(dealers).items()}
    today = max(ends.values(), default=0)
    return {
        name: np.append(each.timeline.values, np.full(today - ends.get(name, today), np.nan))
        for name, each in _histories(dealers).items()
    }


def calendar(dealers: Mapping[str, Dealer]) -> tuple[Grain, int]:
    """The histories' period, and the first of the longest."""
    if not (dated := list(_dated(dealers).values())):
        return "number", 0
    today = max(each.first + len(each) for each in dated)
    return dated[0].period, today - max(map(len, aligned(dealers).values()))


def calendar_faults(dealers: Mapping[str, Dealer]) -> Iterator[Fault]:
    units = [(name, each.unit) for name, each in _dated(dealers).items()]
    for name, unit in units[1:]:
        leader, usual = units[0]
        if unit != usual:
            cause = f"counts in {unit}s, but {leader!r} in {usual}s"
            yield Fault(cause, "Give them the same period", ("dealers", name, "demand"))


def history_notes(history: History, aligned_length: int) -> tuple[str, ...]:
    timeline = history.timeline
    if gap := aligned_length - len(timeline):
        early = (
            f"it ends {counted(gap, timeline.unit)} before the latest history; those are unknown."
        )
        return (*timeline.notes, early)
    return timeline.notes
