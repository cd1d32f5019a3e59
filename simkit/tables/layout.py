"""How a table holds its history: which cells are periods, which are amounts, and which neither."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from simkit.arrays import Array, Floats
from simkit.errors import Fault, InputError, listed
from simkit.tables.cells import as_text, says_total
from simkit.tables.column_types import (
    holds_dates,
    holds_numbers,
    is_id_name,
    is_period_name,
    sample,
    some_periods,
    years_in,
)
from simkit.tables.dates import EXCEL_DAYS, read_dates
from simkit.tables.demand_column import find_amounts, is_demand_name
from simkit.tables.labels import combinations, explaining, filled_down, repeats
from simkit.tables.new_years import new_years, numbered_on, year_length
from simkit.tables.period_columns import (
    column_years,
    find_period_columns,
    is_marked,
    is_year_of,
    row_periods,
    unnamed_periods,
    with_period_column,
    year_column,
)
from simkit.tables.settings import Reading, each_of
from simkit.tables.table import Table, unclear_date
from simkit.tables.years import Dates, in_years, unit_in

_SHORT_YEAR = re.compile(r"'?(1[5-9]|2\d)")


@dataclass(frozen=True)
class TableLayout:
    """`dates.days` is a grid that broadcasts to the table's rows by the columns of `amounts`."""

    table: Table
    dates: Dates
    date: str | None  # The column that shows each row's period.
    period_columns: tuple[str, ...]
    amounts: tuple[str, ...]  # Empty where rows are counted.
    across: bool = False  # Whether the headings of `amounts` are periods.
    # The cells of `amounts` as numbers, and which of them hold something else.
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    bad: Array = field(default_factory=lambda: np.empty((0, 0), bool))

    @property
    def other_columns(self) -> list[str]:
        used = {self.date, *self.period_columns, *self.amounts}
        return [name for name in self.table.columns if name not in used]

    def take(self, rows: Array) -> TableLayout:
        """The layout with only the rows of a mask."""
        if rows.all():
            return self
        days = self.dates.days[rows] if self.period_columns or not self.across else self.dates.days
        table, dates = self.table.take(rows), replace(self.dates, days=days)
        return replace(self, table=table, dates=dates, values=self.values[rows], bad=self.bad[rows])

    def place(self, day: float) -> str:
        """Where in the file a period first stands."""
        row, column = np.argwhere(self.dates.days == day)[0]
        if self.date is None and self.across:
            return self.table.header_place(self.amounts[column])
        return self.table.place(row, self.date)

    def undated(self) -> Array:
        """Whether each row has no period."""
        return np.broadcast_to(np.isnan(self.dates.days).all(axis=1), len(self.table))

    def row_periods(self) -> Floats:
        """One number for each row, which is the same for rows that cover the same periods."""
        return np.broadcast_to(self.dates.days[:, 0], len(self.table))


def find_layout(table: Table, reading: Reading, by: Sequence[str] | None = None) -> TableLayout:
    """`by` is None for a single series, and else the columns that name each of many."""
    if not len(table):
        raise InputError(Fault("has no rows", "Add data below the header", source=table.source))
    _check_columns(table, reading)
    is_long = reading.quantity or reading.count_rows
    layout = (None if is_long else _across(table, reading, by or ())) or _down(table, reading, by)
    values, bad = np.ones((len(table), 1)), np.zeros((len(table), 1), bool)
    if layout.amounts:
        values, bad = layout.table.try_numbers(layout.amounts)
    return replace(layout, values=values, bad=bad)


def has_periods(table: Table, columns: Sequence[str]) -> bool:
    """Whether some columns hold periods, in their cells or as their headings."""
    if np.isfinite(read_dates(_as_typed(columns)).days).sum() > 1:
        return True
    return any(holds_dates(table, name) or is_period_name(name) for name in columns) or (
        (year := year_column(table, columns)) is not None
        and bool(find_period_columns(table, columns, year))
    )


def _as_typed(columns: Sequence[str]) -> list[str]:
    """Headings without the counts that tell repeated ones apart."""
    return [re.sub(r" \(\d+\)$", "", name) for name in columns]


def _check_columns(table: Table, reading: Reading) -> None:
    asked = [(name, ("date",)) for name in each_of(reading.date)]
    asked += [(name, ("quantity",)) for name in each_of(reading.quantity)]
    faults: list[Fault] = []
    for name, path in [*asked, *((name, ("where", name)) for name in reading.where)]:
        try:
            table.find(name, path)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)


def _across(table: Table, reading: Reading, by: Sequence[str]) -> TableLayout | None:
    """Periods as headings. Their years may be in a column, or the headings may be the years."""
    names = _as_typed(table.columns)
    dates, years = read_dates(names, table.dialect.date_order), years_in(names)
    is_yearly = False
    if years is not None and np.isfinite(years).sum() >= np.isfinite(dates.days).sum():
        dates, is_yearly = Dates(years, "number"), True
    is_period = np.isfinite(dates.days)
    if is_period.sum() < 2:
        return None
    amounts = tuple(table.columns[i] for i in np.flatnonzero(is_period))
    numbers, others = dates.days[is_period], list(compress(table.columns, ~is_period))
    # Labels stand before the periods, or else after them with the outermost last.
    labels = others[: is_period.argmax()] or others[::-1]
    given = [table.find(name) for name in each_of(reading.date)]
    # Rows called M1 and M2 are items, if the headings count 1, 2 and so on.
    down = given or [n for n in labels if _holds_periods(table, n, numbers.max() > 366)]
    if is_yearly and (layout := _years_across(table, labels, down, amounts, numbers)):
        return layout
    # Columns headed by item numbers, beside a column of periods, are series and not periods.
    is_numbered = dates.grain == "number" or all(name.isdigit() for name in amounts)
    down = [name for name in down if name != "index" or holds_dates(table, name)]
    year = year_column(table, [name for name in others if name not in by]) if is_numbered else None
    if year and numbers.max() > 53 and find_period_columns(table, labels, year)[1:]:
        return None
    if given or (is_numbered and down and (labels[0] in down or not is_id_name(labels[0]))):
        return None
    named = {*by, *map(table.find, reading.where)}
    first = [name for name in labels[:1] if name not in named]
    if dates.spelling == EXCEL_DAYS and unnamed_periods(table, first):
        cause = f"either {first[0]!r} or the headings could hold the periods"
        fix = f"Name {first[0]!r} as `date`, or if it holds items, as `by` or in `where`"
        raise InputError(Fault(cause, fix, ("date",), table.source))
    if dates.unclear is not None:
        raise unclear_date(names[np.argmax(dates.days == dates.unclear)], table.source)
    table = filled_down(table, labels, ())
    if year and numbers.max() <= 53 and (years := column_years(table, year)) is not None:
        later = new_years(numbers, year_length(numbers, dates.unit))
        if is_year_of(year, joined := in_years(years[:, None] + later, numbers, dates.unit)):
            return TableLayout(table, joined, year, (year,), amounts, across=True)
    free = [name for name in labels if name not in named]
    if dates.grain == "number" and year_length(numbers, dates.unit):
        series = combinations(table, list(named))[0]
        for name in _like_years(table, explaining(table, series, free, is_wide=True)):
            cause = f"each value of {name!r} has a row of the same periods, as years would"
            fix = "Write the years in full, or name the column in `where` or `by`"
            raise InputError(Fault(cause, fix, source=table.header_place(name)))
    dates = numbered_on(replace(dates, days=numbers[None]), None)
    _refuse_odd_headings(table, is_period, dates)
    return TableLayout(table, dates, None, (), amounts, across=True)


def _holds_periods(table: Table, name: str, trusts_marks: bool = True) -> bool:
    is_said = is_period_name(name) or (trusts_marks and is_marked(some_periods(table, name), name))
    return is_said or holds_dates(table, name)


def _years_across(
    table: Table, labels: list[str], down: list[str], amounts: tuple[str, ...], years: Floats
) -> TableLayout | None:
    """A column for each year, and a row for each of its months or weeks."""
    for name in down or labels:
        own = some_periods(table, name)
        if own and own.grain == "number" and (down or own.unit) and np.nanmax(own.days) <= 53:
            table = filled_down(table, labels, [name])
            parts = table.try_dates(name).days
            groups = combinations(table, [each for each in labels if each != name])[0]
            later = new_years(parts, year_length(parts, own.unit), groups)
            dates = in_years(years + later[:, None], parts[:, None], own.unit)
            return TableLayout(table, dates, name, (name,), amounts, across=True)
    return None


def _refuse_odd_headings(table: Table, is_period: Array, dates: Dates) -> None:
    """A period twice over, or a heading in the place of a missing one, would distort demand."""
    places, days = np.flatnonzero(is_period), dates.days[0]
    twice = [table.columns[i] for i in places if table.columns[i].endswith(" (2)")]
    if repeats(days) and len(twice) >= len(set(days)) / 2:
        cause = f"has several columns for each period, such as {twice[0][:-4]!r}"
        fix = "Keep only those of units"
        raise InputError(Fault(cause, fix, source=table.header_place(twice[0])))
    gaps = np.abs(np.diff(days))
    for index in np.flatnonzero((np.diff(places) > 1) & (gaps > 1.5 * np.median(gaps))):
        name = table.columns[places[index] + 1]
        if holds_numbers(table, name) and not says_total(name):
            cause = f"the heading {name!r} stands among the periods, but can't be read as one"
            fix = "Write it as the others are written, or remove the column"
            raise InputError(Fault(cause, fix, source=table.header_place(name)))


def _down(table: Table, reading: Reading, by: Sequence[str] | None) -> TableLayout:
    """A period for each row."""
    naming = [table.find(name) for name in (*reading.where, *(by or ()))]
    amounts = tuple(table.find(name) for name in each_of(reading.quantity))
    table = _with_outline_filled(table, amounts)
    free = [name for name in table.columns if name not in (*naming, *amounts)]
    parts = [table.find(name) for name in each_of(reading.date)]
    may_be_year = [name for name in table.columns if name not in (*parts, *amounts, *(by or ()))]
    if not parts:
        parts = find_period_columns(table, free, year_column(table, may_be_year))
    elif len(parts) == 1 and (dates := table.try_dates(parts[0])).grain == "number":
        # Week 5 of two years is two periods.
        year = year_column(table, may_be_year) if np.mean(dates.days <= 366) > 0.5 else None
        if year and is_year_of(year, row_periods(table, [year, *parts])):
            parts = [year, *parts]
    free = [name for name in free if name not in parts]
    rows = np.arange(len(table), dtype=float)
    dates = row_periods(table, parts) if parts else Dates(rows, "number")
    if not (amounts or reading.count_rows):
        amounts = find_amounts(table, free, dates.days if parts else None, by == ())
    labels = [name for name in free if name not in amounts]
    if not parts:
        if reading.count_rows or by or _has_hidden_periods(table, labels, amounts, by == ()):
            fix = f"Name one of {listed(table.columns)} as `date`"
            fix += ", or head each column with its period, such as 2024-W05" * (len(amounts) > 1)
            raise InputError(Fault("these rows need their periods", fix, ("date",), table.source))
        return TableLayout(table, replace(dates, days=dates.days[:, None]), None, (), amounts)
    if len(parts) == 1 and dates.grain == "number" and year_length(dates.days, dates.unit):
        dates = numbered_on(dates, _series_of_rows(table, dates.days, parts[0], naming, labels))
    table, date = with_period_column(table, parts)
    return TableLayout(table, replace(dates, days=dates.days[:, None]), date, tuple(parts), amounts)


def _has_hidden_periods(
    table: Table, labels: list[str], amounts: Sequence[str], many: bool
) -> bool:
    """Whether a table with no known periods is unlikely to have just one row for each."""
    items = [name for name in labels if is_id_name(name) or name == table.columns[0]]
    items += filter(is_id_name, amounts[:1] if amounts[1:] else ())
    if many and any(repeats(table.data[name].codes) for name in items):
        return True
    if items and len(amounts) > max(len(table), 3):  # More likely a row for each item.
        return True
    return len(labels) + len(amounts) > 3 and year_column(table, [*labels, *amounts]) is not None


def _series_of_rows(
    table: Table, periods: Floats, date: str, naming: list[str], labels: list[str]
) -> Array:
    """A number for each row's series, within which the periods should be in order."""
    keys = explaining(table, periods, labels)
    for key in _like_years(table, keys):
        cause = f"the periods in {date!r} repeat for each value of {key!r}"
        fix = f"Set `date: [{key}, {date}]` to join them, or pick its values with `where`"
        raise InputError(Fault(cause, fix, ("date",), table.source))
    leading = table.columns[: table.columns.index(date)]
    names = [name for name in labels if is_id_name(name) or name in leading]
    names = [name for name in names if len(table.data[name].cells) <= len(table) / 3 + 1]
    words = [key for key in keys if not holds_numbers(table, key)]
    return combinations(table, [*naming, *names, *words] or keys)[0]


def _like_years(table: Table, columns: Sequence[str]) -> Iterator[str]:
    """The columns that may hold years, though not as numbers that prove it: 23, or Last year."""
    for name in columns:
        cells = set(map(as_text, sample(table, name)))
        are_short = not is_id_name(name) and all(map(_SHORT_YEAR.fullmatch, cells))
        if len(cells) > 1 and (are_short or "year" in map(unit_in, (name, min(cells)))):
            yield name


def _with_outline_filled(table: Table, amounts: Sequence[str]) -> Table:
    """Labels stand left of the amounts, and a column of numbers is one only if a label follows."""
    columns = [name for name in table.columns if name not in amounts and not is_demand_name(name)]
    if all(table.data[name].filled.mean() > 0.8 for name in columns):
        return table
    is_label = [not holds_numbers(table, n) or is_period_name(n) or is_id_name(n) for n in columns]
    labels = columns[: np.flatnonzero(is_label).max(initial=0) + 1]
    if len(labels) < 2:
        return table
    periods = [name for name in labels if _holds_periods(table, name)]
    if labels[0] in periods and not repeats(table.data[labels[0]].codes):
        return table
    return filled_down(table, labels, periods)
