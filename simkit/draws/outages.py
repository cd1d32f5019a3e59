"""When a part of a network is down."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simkit.arrays import Floats
from simkit.errors import refuse
from simkit.model.demand import as_distribution
from simkit.model.parts import Disruption
from simkit.scenarios.streams import Stream

_MOST_FAILURES_A_PERIOD = 100


def outages(disruptions: Sequence[Disruption], stream: Stream, until: int) -> tuple[Floats, Floats]:
    """The times at which outages start and end, with a row for each replication."""
    spells = [_spells(each, stream.child(str(i)), until) for i, each in enumerate(disruptions)]
    starts, ends = zip(*spells, strict=True)
    return np.hstack(starts), np.hstack(ends)


def _spells(disruption: Disruption, stream: Stream, until: int) -> tuple[Floats, Floats]:
    duration = as_distribution(disruption.duration)
    if disruption.start is not None:
        start = as_distribution(disruption.start).draw(stream.child("start"), 1)
        return start, start + duration.draw(stream.child("duration"), 1)
    count = 16
    while count <= 64 + 4 * _MOST_FAILURES_A_PERIOD * until:
        up = as_distribution(disruption.time_to_failure).draw(stream.child("failure"), count)
        down = duration.draw(stream.child("duration"), count)
        ends = np.cumsum(up + down, axis=1)
        if ends[:, -1].min() >= until:
            return ends - down, ends
        count *= 4
    cause = f"fails more than {_MOST_FAILURES_A_PERIOD} times a period"
    raise refuse(" ".join(stream.source), cause, "Lengthen its time_to_failure")


def is_up(disruptions: Sequence[Disruption], stream: Stream, periods: int) -> Floats:
    """1 for each period that starts with the part working, else 0."""
    starts, ends = outages(disruptions, stream, periods)
    change = np.zeros((len(starts), periods + 1))
    rows = np.arange(len(starts))[:, None]
    for times, step in ((starts, 1), (ends, -1)):
        np.add.at(change, (rows, np.ceil(times.round(7)).clip(0, periods).astype(int)), step)
    return (change.cumsum(axis=1)[:, :periods] == 0).astype(float)
