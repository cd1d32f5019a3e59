"""Period numbers that start again each year, where nothing gives the year."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from simkit.arrays import Array, Floats
from simkit.tables.years import IN_A_YEAR, Dates


def year_length(numbers: Floats, unit: str) -> int:
    """How many of these numbered periods make a year, or 0 if they don't look like a year's."""
    top = int(np.nanmax(numbers, initial=0))
    length = IN_A_YEAR.get(unit) or {12: 12, 13: 13, 52: 52, 53: 52}.get(top, 0)
    return length if unit != "day" and top <= length + (length == 52) else 0


def new_years(numbers: Floats, length: int, groups: Array | None = None) -> Floats:
    """How often the numbers have started again by each entry, as in 51, 52, 1, 2.

    Each of the `groups` has its own sequence. All are 0 unless every sequence is in order.
    """
    years, known = np.zeros(len(numbers)), np.flatnonzero(~np.isnan(numbers))
    keys = np.zeros(len(numbers), int) if groups is None else groups
    for order in (known, known[::-1]) if length else ():
        run = pd.Series(numbers[order])
        steps = run.groupby(keys[order]).diff()
        restarts = steps < 0
        if restarts.any() and (steps[restarts] + length <= max(1, length // 12)).all():
            passed = restarts.groupby(keys[order]).cumsum()
            # A series that opens with a lower number began after the first new year.
            is_late = run.groupby(keys[order]).transform("first") < run[passed == 0].iloc[0]
            years[order] = passed + is_late
            break
    return years


def numbered_on(dates: Dates, groups: Array | None) -> Dates:
    """Numbers that start again each year, as one sequence."""
    numbers = dates.days.ravel()
    length = year_length(numbers, dates.unit) if dates.grain == "number" else 0
    if not length or not (years := new_years(numbers, length, groups).astype(int)).any():
        return dates
    lengths = np.full(years.max() + 1, length)
    lengths[years[numbers > length]] += 1
    days = (numbers + np.cumsum([0, *lengths])[years]).reshape(dates.days.shape)
    return replace(dates, days=days, spelling="numbered on where a new year starts")
