"""The periods that a file covers, and which of them each date falls in."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simkit.arrays import Floats, Ints
from simkit.errors import Fault, InputError
from simkit.tables import limits
from simkit.tables.cells import loosely
from simkit.tables.dates import Dates, Grain, is_weekly
from simkit.tables.settings import Reading
from simkit.tables.timeline import first_day, label, period_of, read_bound

_LONG_GAP = 2 * 365
_FINEST_FIRST = ("day", "week", "month")


@dataclass(frozen=True)
class Calendar:
    """`length` periods from `first`, which hold the days or numbers from `low` to `high`."""

    period: Grain
    first: int
    length: int
    low: int
    high: int
    used: Ints  # The periods in which the file has any row, counted from `first`.
    partial: tuple[int, ...] = ()  # Those at either end that the file covers only in part.
    group: int = 1  # Numbered days in one period.

    def positions(self, days: Floats) -> Ints:
        """Each day's period, counted from `first`, or -1 if it is out of range."""
        is_inside = (days >= self.low) & (days <= self.high)
        if self.group > 1:
            return np.where(is_inside, (days - self.low) // self.group, -1).astype(np.int64)
        return np.where(is_inside, period_of(days, self.period) - self.first, -1)

    def label(self, position: int) -> str:
        return label(self.first + int(position), self.period)


def find_calendar(dates: Dates, reading: Reading, column: str, source: str) -> Calendar:
    """The span is the whole file's, so an item that sold nothing at either end has its zeros."""
    days = np.sort(pd.unique(dates.days[~np.isnan(dates.days)]))
    own = _spacing(days) if dates.grain == "day" else dates.grain
    low, high = _span(days, reading, own == "number", source)
    if own != "number" and reading.missing == "zero":
        _refuse_strays(days[(days >= low) & (days <= high)], source)
    period, group = _period(dates.grain, own, reading, column, source)
    first, last = period_of([low, high], period).tolist()
    if group > 1:
        first, last = 1, (high - low) // group + 1
    if last - first >= limits.HISTORY_PERIODS:
        what, fix = f"spans {last - first + 1:,} periods", "Check the earliest and latest dates"
        raise limits.exceeded(source, what, limits.HISTORY_PERIODS, fix)
    length = last - first + 1
    partial: tuple[int, ...] = ()
    if group > 1:
        partial = (length - 1,) * bool((high - low + 1) % group)
    elif own == "day" and period != "day":
        # A file that skips weekends hasn't missed anything by ending on a Friday.
        usual_gap = np.quantile(np.diff(days), 0.95, method="lower") - 1 if len(days) > 1 else 0
        lacking = (low - first_day(first, period), first_day(last + 1, period) - 1 - high)
        ends = zip((0, length - 1), lacking, strict=True)
        partial = tuple(sorted({position for position, gap in ends if gap > usual_gap}))
    bare = Calendar(period, first, length, low, high, np.arange(0), partial, group)
    used = np.unique(bare.positions(days))
    return replace(bare, used=used[used >= 0])


def _spacing(days: Floats) -> Grain:
    """Whether dates stand for days, weeks or months."""
    gaps = np.diff(days)
    if not len(gaps):
        return "day"
    months = period_of(days, "month")
    into, left = days - first_day(months, "month"), first_day(months + 1, "month") - days
    if gaps.min() >= 25 and min(np.ptp(into), np.ptp(left)) <= 3 and np.diff(months).all():
        return "month"
    # A holiday may move a weekly date by a day or two.
    is_weekly_run = np.diff(period_of(days, "week")).all() and np.mean(gaps % 7 == 0) >= 0.75
    return "week" if is_weekly_run and gaps.min() >= 4 else "day"


def _span(days: Floats, reading: Reading, is_numbered: bool, source: str) -> tuple[int, int]:
    low, high = int(days[0]), int(days[-1])
    grain: Grain = "number" if is_numbered else "day"
    covered = f"it runs from {label(low, grain)} to {label(high, grain)}"
    if reading.start is not None:
        low = max(low, read_bound(reading.start, "start", is_numbered)[0])
    if reading.end is not None:
        high = min(high, read_bound(reading.end, "end", is_numbered)[0])
    if low > high:
        path = ("start" if reading.start else "end",)
        raise InputError(Fault(f"leaves no periods: {covered}", "Widen the range", path, source))
    return low, high


def _refuse_strays(days: Floats, source: str) -> None:
    """One mistyped year would otherwise bury the history in zeros."""
    gaps = np.diff(days)
    if len(gaps) > 1 and gaps.max() > max(_LONG_GAP, 0.8 * gaps.sum()):
        before, after = (label(int(day), "day") for day in days[gaps.argmax() :][:2])
        cause = f"has no rows between {before} and {after}, which is most of its span"
        fix = "Correct the stray date, cut it off with `start` or `end`, or set `missing: skip`"
        raise InputError(Fault(cause, fix, source=source))


def _period(
    spelt: Grain, own: Grain, reading: Reading, column: str, source: str
) -> tuple[Grain, int]:
    wanted = reading.period
    if wanted is None:
        return own, 1
    if own != "number":
        if _FINEST_FIRST.index(wanted) >= _FINEST_FIRST.index(spelt):
            return wanted, 1
        cause = f"holds {spelt}s, which can't be split into {wanted}s"
    elif wanted in loosely(column) or (wanted == "week" and is_weekly(column)):
        return own, 1
    elif wanted == "week" and "day" in loosely(column):
        return own, 7
    else:
        cause = f"has numbered periods, which can't be summed to {wanted}s"
    raise InputError(Fault(cause, "Leave `period` out, or give dates", ("period",), source))
