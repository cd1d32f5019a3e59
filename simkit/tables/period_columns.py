"""Which columns of a table hold its periods, and the period of each row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from simkit.arrays import Floats
from simkit.errors import Fault, InputError, listed
from simkit.tables.cells import as_text
from simkit.tables.column_types import (
    holds_dates,
    holds_numbers,
    is_id_name,
    is_period_name,
    is_year_name,
    sample,
    some_periods,
    years_in,
)
from simkit.tables.dates import EXCEL_DAYS
from simkit.tables.demand_column import is_demand_name
from simkit.tables.labels import combinations, first_rows, joined_codes, repeats
from simkit.tables.table import Table
from simkit.tables.years import DAYS_IN, Dates, day_number, in_years, unit_in

_MOST_YEARS = 300
_LIKE_A_DATE = re.compile(r"(?<!\d)((19|20)\d\d|\d\d?[./-]\d\d?)(?!\d)")


def column_years(table: Table, name: str) -> Floats | None:
    """Each row's year, if the column holds years."""
    column = table.data[name]
    if len(column.cells) > _MOST_YEARS or is_demand_name(name):
        return None
    years = years_in(column.cells, name)
    if years is None or np.isnan(years[column.codes]).mean() > 0.5:
        return None
    return years[column.codes]


def year_column(table: Table, columns: Sequence[str]) -> str | None:
    found = [name for name in columns if column_years(table, name) is not None]
    found = [name for name in found if not (is_period_name(name) or _describes_items(table, name))]
    named = [name for name in found if unit_in(name) == "year"]
    return next(iter(named or [name for name in found if name not in _last_numbers(table)]), None)


def _last_numbers(table: Table) -> list[str]:
    """The last column of numbers, which is the demand even if it looks like years or months."""
    return list(islice((n for n in reversed(table.columns) if holds_numbers(table, n)), 1))


def _describes_items(table: Table, year: str) -> bool:
    """Whether each item has its own year, as with a year of launch."""
    years = table.data[year].codes
    items = [table.data[name].codes for name in table.columns if is_id_name(name)]
    is_fixed = any(repeats(each) == repeats(each, years) for each in items)
    return is_fixed and not is_year_name(year) and np.ptp(years) > 0


def is_year_of(year: str, dates: Dates) -> bool:
    """Whether a column is plainly the year, or at least gives `dates` that leave few gaps."""
    return is_year_name(year) or len(dates.distinct) > 0.6 * (dates.span - 1)


def find_period_columns(table: Table, free: Sequence[str], year: str | None) -> list[str]:
    """Full dates if there are any, or else the columns that number the periods."""
    found = [name for name in free if holds_dates(table, name)]
    if len(found) > 1:
        found = _finest(table, [name for name in found if not is_id_name(name)] or found)
    if not found:
        periods = {name: some_periods(table, name) for name in free}
        named = [name for name in periods if is_period_name(name)]
        found = [name for name in named if periods[name]] or named
        found = found or [name for name, dates in periods.items() if is_marked(dates, name)]
        if year and (parts := _beside_year(table, year, found, periods)):
            return parts
        found = found or unnamed_periods(table, list(periods))
    if len(found) > 1:
        cause = f"{listed(found)} could each hold the periods"
        fix = "Name one as `date`, or all of them if together they make the period"
        raise InputError(Fault(cause, fix, ("date",), table.source))
    return found


def row_periods(table: Table, parts: Sequence[str]) -> Dates:
    """Each row's period, from one column or from several such as year, month and day."""
    dated = [name for name in parts if len(parts) == 1 or holds_dates(table, name)]
    if dated:
        return table.try_dates(dated[0])
    year = next((name for name in parts if column_years(table, name) is not None), None)
    rest = [table.try_dates(name) for name in parts if name != year]
    years = column_years(table, year) if year else None
    if years is not None and len(rest) == 1 and not np.isnan(rest[0].days).all():
        ends = pd.Series(rest[0].days).groupby(years).agg(["min", "max"]).to_numpy()
        if len(ends) > 1 and (ends[1:, 0] - ends[:-1, 1] == 1).all():
            return rest[0]  # They run on from one year to the next.
        return in_years(_calendar_years(years, rest[0].days), rest[0].days, rest[0].unit)
    units = {each.unit for each in rest}
    if years is not None and len(rest) == 2 and units <= {"month", "day", ""}:
        month, day = rest
        if month.unit == "day" or day.unit == "month" or np.nanmedian(month.days) > 12:
            month, day = day, month
        codes, firsts = combinations(table, parts)
        triples = np.nan_to_num(np.column_stack([years, month.days, day.days])[firsts])
        return Dates(np.array([day_number(*map(int, each)) for each in triples])[codes], "day")
    # Any other parts are numbered in their order, by their numbers or as they first appear.
    numbers = [table.try_dates(name).days for name in parts]
    keys = [
        table.data[name].codes if np.isnan(each).all() else each
        for name, each in zip(parts, numbers, strict=True)
    ]
    ranks = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel() + 1.0
    return Dates(np.where(np.isnan(sum(keys)), np.nan, ranks), "number", "numbered in order")


def _calendar_years(years: Floats, months: Floats) -> Floats:
    """Fiscal years as calendar years, where the months run on past December within a year."""
    firsts = first_rows(joined_codes(years, months))
    firsts = firsts[~np.isnan((years + months)[firsts])]
    opening = months[firsts][1:][np.diff(years[firsts]) != 0]
    if not len(opening) or np.nanmax(months) != 12:
        return years
    shifted = years + (months < opening[0])
    return shifted if (np.abs(np.diff((12 * shifted + months)[firsts])) == 1).all() else years


def _finest(table: Table, names: list[str]) -> list[str]:
    """The one column whose periods fix those of the others, as a date fixes its month."""
    days = {name: some_periods(table, name) for name in names}
    daily = [name for name, dates in days.items() if dates and dates.grain == "day"] or names
    first = table.try_dates(daily[0]).days
    agree = all(np.array_equal(first, table.try_dates(n).days, equal_nan=True) for n in daily[1:])
    return daily[:1] if agree else daily


def is_marked(dates: Dates | None, name: str) -> bool:
    """Whether the cells themselves say that they are periods, as W1 and Jan do."""
    is_said = dates and dates.unit in ("week", "month", "quarter") and dates.unit != unit_in(name)
    return bool(dates and is_said and not is_id_name(name) and len(dates.days) > 3)


def _beside_year(
    table: Table, year: str, named: list[str], periods: dict[str, Dates | None]
) -> list[str]:
    """The year with the columns that number its parts, known by their names or by their cycles."""
    seen = {
        name: dates.distinct
        for name, dates in periods.items()
        if dates and name != year and dates.grain == "number" and np.nanmedian(dates.days) <= 366
    }
    units = {dates.unit: n for n in named if n in seen and (dates := periods[n])}
    if "month" in units and "day" in units and seen[units["day"]][-1] > 7 * ("week" in units):
        return [year, units["month"], units["day"]]
    if "month" in units and "week" in units and seen[units["week"]][-1] <= 6:
        return [year, units["month"], units["week"]]
    at = table.columns.index(year)
    last = _last_numbers(table)
    others = {name for name in seen if is_demand_name(name) or is_id_name(name) or name in last}
    may_be_parts = seen.keys() - (others - set(named))
    after, before = table.columns[at + 1 : at + 3], table.columns[max(at - 2, 0) : at][::-1]
    for near in (after, before, after[:1], before[:1]):
        if not near or not may_be_parts >= set(near) >= set(named):
            continue
        dates, own = row_periods(table, [year, *near]), table.try_dates(near[0])
        all_fit = np.isnan(dates.days).mean() <= np.isnan(own.days).mean() + 0.05
        is_cycle = max(len(seen[n]) for n in near) >= 4 and len(near) == 1 + (dates.grain == "day")
        if all_fit and is_cycle and _is_calendar(dates):
            return [year, *near]
    if not named and after and after[0] in periods:
        # Twelve words beside a year are months in a language that is not known here.
        words = set(sample(table, after[0]))
        if len(words) == 12 and all(str(w).isalpha() for w in words) and not is_id_name(after[0]):
            return [year, after[0]]
    finest = next((units[unit] for unit in ("week", "", "month", "quarter") if unit in units), None)
    if finest is None and "day" in units and seen[units["day"]][-1] > 31:
        finest = units["day"]
    is_part = finest is not None and is_year_of(year, row_periods(table, [year, finest]))
    return [year, finest] if finest and is_part else []


def _is_calendar(dates: Dates) -> bool:
    """Whether nearly all cells are periods, and those fill most of their span at an even step."""
    gaps = np.diff(dates.distinct)
    if len(gaps) < 2 or np.isnan(dates.days).mean() > 0.4:
        return False
    if dates.grain == "day":
        return bool(np.mean(gaps == 1) >= 0.75 or np.mean(gaps == 7) >= 0.75)
    return bool(np.mean(gaps <= 1.2 * DAYS_IN.get(dates.grain, 1)) >= 0.75)


def unnamed_periods(table: Table, names: Sequence[str]) -> list[str]:
    """A column that no name or spelling proves, but that is too like periods to be passed over."""
    counters = []
    for name in names:
        cells = set(map(as_text, sample(table, name)))
        if is_id_name(name) or is_demand_name(name) or len(cells) < 2:
            continue
        if not holds_numbers(table, name):
            if all(map(_LIKE_A_DATE.search, cells)):
                return [name]
        elif (dates := some_periods(table, name)) and len(table.columns) > 1:
            if dates.grain == "number" or dates.spelling == EXCEL_DAYS:
                # Plain numbers could be amounts or codes, unless they count up from the left.
                steps = np.diff(dates.days[~np.isnan(dates.days)])
                is_first = name == table.columns[0] and len(steps) >= 7
                counters += [name] * bool(is_first and (steps > 0).all() and _is_calendar(dates))
            elif _is_calendar(dates) or Counter(map(len, cells)).most_common(1)[0][0] == 8:
                return [name]
    return counters


def with_period_column(table: Table, parts: Sequence[str]) -> tuple[Table, str]:
    """The table with one column that shows each row's period as typed, for messages."""
    if len(parts) == 1:
        return table, parts[0]
    codes, firsts = combinations(table, parts)
    cells = [" ".join(table.cell(row, name) for name in parts).strip() for row in firsts]
    column = replace(table.data[parts[-1]], codes=codes, cells=cells, dates=[])
    name = " and ".join(parts)
    return replace(table, data={**table.data, name: column}), name
