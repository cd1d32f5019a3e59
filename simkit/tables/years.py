"""Weeks, months and quarters that are numbered within a year."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simkit.arrays import Array, Floats
from simkit.tables.cells import loosely

Grain = Literal["day", "week", "month", "quarter", "number"]

EPOCH = datetime.date(1970, 1, 1).toordinal()
FIRST_YEAR = 1700
UNITS = {
    "day": "day|tag|jour|d[ií]a|日|일",
    "week": "week|wk|kw|cw|woche|sem|semaine|semana|settimana|vecka|週|周|주",
    "month": "month|mth|monat|mois|m[eê]s|mese|maand|月|월",
    "quarter": "quarter|qtr|quartal|trimestre",
    "year": "year|yr|fy|jahr|jaar|ann[ée]e|a[nñ]n?o|år|年度?|년",
}
DAYS_IN = {"week": 7, "month": 30.4, "quarter": 91.3}
IN_A_YEAR = {"quarter": 4, "month": 12, "week": 52}


@dataclass(frozen=True)
class Dates:
    """Days since 1970, or period numbers; NaN where a cell is neither.

    `unclear` is the day of a cell that could be day first or month first, if nothing decides.
    `unit` is what numbered periods count, if their labels or their column's name say so.
    """

    days: Floats
    grain: Grain
    spelling: str = ""
    unclear: float | None = None
    unit: str = ""

    @property
    def distinct(self) -> Floats:
        return np.unique(self.days[~np.isnan(self.days)])

    @property
    def span(self) -> float:
        """How many periods there are from the first to the last."""
        days = self.distinct
        return round(np.ptp(days) / DAYS_IN.get(self.grain, 1)) + 1 if len(days) else np.inf


def unit_in(name: str) -> str:
    """The finest unit of time that a column's name mentions, or ""."""
    words = re.findall(r"[^\W\d_]+", loosely(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    for unit, spellings in UNITS.items():
        if any(re.fullmatch(rf"({spellings})s?|.*({unit}).*", word) for word in words):
            return unit
    return "week" if "woche" in name.lower() else ""


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) != 2 else year + (1900 if year >= 69 else 2000)


def day_number(year: int, month: int, day: int) -> float:
    try:
        return datetime.date(year, month, day).toordinal() - EPOCH if year >= FIRST_YEAR else np.nan
    except (ValueError, OverflowError):
        return np.nan


def in_years(years: Array, parts: Array, unit: str = "") -> Dates:
    """Periods from their years and their numbers. Without a unit, the numbers together show it."""
    years, parts = np.broadcast_arrays(years, parts)
    is_known = (years <= 9999) & (parts >= 0) & (parts <= 366)
    days = np.full(years.shape, np.nan)
    if not is_known.any():
        return Dates(days, "day")
    year, part = years[is_known].astype(np.int64), parts[is_known].astype(np.int64)
    seen = np.flatnonzero(np.bincount(part))
    if len(seen) > 6 and seen[-2] <= 12 and seen[-1] > 13:
        seen = seen[:-1]  # One mistyped month doesn't turn the others into weeks.
    top = int(seen[-1])
    is_cycle = top == len(seen) and year.min() < year.max()
    if not unit and not (is_cycle and (1 < top < 4 or 12 < top < 52)):
        unit = "month" if top <= 12 else "week" if np.median(seen) <= 53 else "day"
        unit = "quarter" if is_cycle and top == 4 else unit
    if unit not in (*IN_A_YEAR, "day") or np.median(year) < FIRST_YEAR:
        length = max(top, IN_A_YEAR.get(unit, 0))
        days[is_known] = (year - year.min()) * length + part
        return Dates(days, "number", f"{length} periods a year, numbered on", unit=unit)
    if unit == "week":
        found, is_valid = _mondays(year, part), part <= 53
    else:
        step = {"day": 0, "month": 1, "quarter": 3}[unit]
        months = ((year - 1970) * 12 + (part - 1) * step).astype("datetime64[M]")
        found = months.astype("datetime64[D]").astype(np.int64) + (0 if step else part - 1)
        is_valid = (part >= 1) & (part * step <= 12)
    days[is_known] = np.where(is_valid & (year >= FIRST_YEAR), found, np.nan)
    return Dates(days, unit, f"year and {unit}")  # type: ignore[arg-type]


def _mondays(year: Array, week: Array) -> Array:
    """By ISO's weeks, unless the file gives its years other lengths: then weeks run on unbroken."""
    first = year.min()
    fourths = (np.arange(first, year.max() + 2) - 1970).astype("datetime64[Y]")
    fourths = fourths.astype("datetime64[D]").astype(np.int64) + 3
    starts = fourths - (fourths + 3) % 7
    lengths = np.diff(starts) // 7
    lengths[year[week == 53] - first] = 53
    for long in np.flatnonzero(lengths == 53):
        own = np.unique(week[year == first + long])
        if len(own) > 2 and own[-1] == 52 and np.ptp(own) < len(own):
            lengths[long] = 52
    return starts[0] + 7 * (np.cumsum([0, *lengths])[year - first] + week - 1)
