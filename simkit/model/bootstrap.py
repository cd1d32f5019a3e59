"""Drawing new demand from a history while keeping its weekdays, runs or links to other places."""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats
from simkit.scenarios.streams import Stream


def resample(cycles: Floats, stream: Stream, count: int, block: int, by_date: bool) -> Floats:
    """`count` periods for each replication, from a history laid out with a row for each cycle.

    A cycle is a week where weekdays are kept, and otherwise one period. NaN marks an unknown
    value. With `by_date`, histories on one calendar get the same periods from the same stream.
    """
    if block == 1 and not by_date:
        # In order of size, antithetic pairs mirror each other.
        return _pick_known(np.sort(cycles, axis=0), stream.uniform(count))
    rows, width = cycles.shape
    blocks, steps = np.divmod(np.arange(count), block)
    chances = stream.uniform(-(-count // block))[:, blocks]
    starts = (chances * rows).astype(np.int64) * width + blocks * block % width
    # Runs wrap round the end, so that every period is equally likely.
    values = cycles.ravel()[(starts + steps) % cycles.size]
    if np.isnan(cycles).any():
        stand_ins = _pick_known(cycles, stream.child("gaps").uniform(count))
        values = np.where(np.isnan(values), stand_ins, values)
    return values


def _pick_known(cycles: Floats, chances: Floats) -> Floats:
    width = cycles.shape[1]
    values = np.zeros_like(chances)
    for place, column in enumerate(cycles.T):
        if len(known := column[~np.isnan(column)]):
            values[:, place::width] = known[
                (chances[:, place::width] * len(known)).astype(np.int64)
            ]
    return values
