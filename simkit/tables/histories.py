"""Histories of demand from a table: long, wide, or with a row for each sale."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simkit.arrays import Ints
from simkit.errors import Fault, InputError, listed
from simkit.tables import limits
from simkit.tables.calendar import find_calendar
from simkit.tables.flaws import Entries, summed
from simkit.tables.layout import Layout, find_layout, holds_numbers, is_part_of_year, repeated_rows
from simkit.tables.reader import Source, read_table
from simkit.tables.settings import Needs, Reading, each_of
from simkit.tables.table import Table
from simkit.tables.timeline import Timeline
from simkit.text import counted


@dataclass(frozen=True)
class Histories:
    """Many series on one calendar. Each of `names` is either in `timelines` or in `faults`.

    `rows` gives each one's rows in `table`, whose `other_columns` hold neither names nor demand.
    """

    names: tuple[str, ...]
    timelines: dict[str, Timeline]
    faults: dict[str, Fault]
    notes: tuple[str, ...]
    table: Table
    rows: dict[str, Ints]
    other_columns: tuple[str, ...]

    def to_pandas(self) -> pd.DataFrame:
        """A row for each period and a column for each series, with NaN where it is unknown."""
        return pd.DataFrame({name: each.to_pandas() for name, each in self.timelines.items()})


def read_history(source: Source, **settings: Any) -> Timeline:
    """One series. The settings are those of `History`, such as `date`, `quantity` and `where`."""
    reading = Reading(**settings)
    return one_history(table_for(source, reading), reading)


def read_histories(
    source: Source, by: str | Sequence[str] | None = None, **settings: Any
) -> Histories:
    """A series for each row or column of a wide table, or each value of `by` in a long one.

    A series with a bad cell goes to `faults`, and the others are still read. Names made from
    several columns are joined by " / ". The other settings are those of `History`.
    """
    reading = Reading(**settings)
    keys = each_of(by if by is None or isinstance(by, str) else list(by))
    needs: Needs = "everything" if reading.repeats == "drop" else "all columns"
    columns = [*reading.named_columns(), *keys]
    table = read_table(source, columns, reading, values=_values(reading), needs=needs, lenient=True)
    keys = tuple(table.find(name, ("by",)) for name in keys)
    cells = _Cells(find_layout(table, reading, keys), reading)
    keys = keys or cells.naming_columns()
    parts = list(cells.split(keys))
    if (size := len(parts) * cells.calendar.length) > limits.HISTORY_CELLS:
        what, fix = f"its series have {size:,} periods in all", "Check `by`, or split the file"
        raise limits.exceeded(table.source, what, limits.HISTORY_CELLS, fix)
    timelines, faults = {}, {}
    for name, rows, amounts in parts:
        try:
            timelines[name] = cells.timeline(rows, amounts)
        except InputError as error:
            faults[name] = error.faults[0]
    used = {*keys, *cells.layout.amounts, cells.layout.date}
    return Histories(
        names=tuple(name for name, _, _ in parts),
        timelines=timelines,
        faults=faults,
        notes=(*_overview(cells, keys, list(timelines.values())), *cells.table.notes),
        table=cells.table,
        rows={name: rows for name, rows, _ in parts},
        other_columns=tuple(name for name in cells.table.columns if name not in used),
    )


def table_for(source: Source, reading: Reading) -> Table:
    columns, values = reading.named_columns(), _values(reading)
    return read_table(source, columns, reading, values=values, needs=_needs(reading))


def is_enough(table: Table, reading: Reading) -> bool:
    """Whether a table that was read for another history serves this one too."""
    has_columns = all(map(table.has, reading.named_columns()))
    return has_columns and (table.is_complete or _needs(reading) == "named columns")


def _needs(reading: Reading) -> Needs:
    if reading.repeats == "drop":
        return "everything"
    is_named = reading.date and (reading.quantity or reading.count_rows)
    may_need_year = any(map(is_part_of_year, each_of(reading.date)))
    return "named columns" if is_named and not may_need_year else "all columns"


def one_history(table: Table, reading: Reading) -> Timeline:
    cells = _Cells(find_layout(table, reading), reading)
    rows = np.arange(len(cells.table))
    if cells.layout.across and len(rows) > 1 and not reading.where:
        cells.table.note(f"all {len(rows):,} rows are added together; `where` would pick one.")
    timeline = cells.timeline(rows, slice(None))
    known = timeline.known
    summary = (
        f"{cells.description()}: {counted(len(timeline), timeline.unit)} from {timeline.label(0)}"
        f" to {timeline.label(len(timeline) - 1)}, {counted(known.sum(), 'unit')} in all,"
        f" {known.mean():,.2f} a {timeline.unit}."
    )
    return replace(timeline, notes=(summary, *timeline.notes, *cells.table.notes))


def _values(reading: Reading) -> list[str]:
    return [value for wanted in reading.where.values() for value in each_of(wanted)]


class _Cells:
    """The dates and amounts of the rows that `where` picks."""

    def __init__(self, layout: Layout, reading: Reading) -> None:
        self.layout, self.reading = layout, reading
        chosen = layout.table.matching(reading.where)
        self.table = table = layout.table if chosen.all() else layout.table.take(chosen)
        self.days = layout.dates.days if layout.across else layout.dates.days[chosen]
        if np.isnan(self.days).all():
            table.refuse_dates(np.arange(3)[: len(table)], layout.date or "")
        self.calendar = find_calendar(layout.dates, reading, layout.date or "", table.source)
        self.amounts, self.bad = np.ones((len(table), 1)), np.zeros((len(table), 1), bool)
        if layout.amounts:
            self.amounts, self.bad = table.try_numbers(layout.amounts)
        has_dates = layout.date is not None or layout.across
        is_comparable = table.is_complete and has_dates
        self.copies = repeated_rows(table) if is_comparable else np.zeros(len(table), bool)

    def timeline(self, rows: Ints, columns: slice) -> Timeline:
        names, table = self.layout.amounts[columns], self.table
        if table.flawed and (origins := table.flawed.keys() & set(table.origins[rows].tolist())):
            raise InputError(table.flawed[min(origins)])
        amounts = self.amounts[rows, columns]
        width = amounts.shape[1]
        days = np.tile(self.days, len(rows)) if self.layout.across else self.days[rows]
        table.refuse_dates(rows[np.flatnonzero(np.isnan(days))], self.layout.date or "")
        bad = self.bad[rows, columns].ravel() & (self.calendar.positions(days) >= 0)
        if bad.any():
            cells = np.flatnonzero(bad)[:10]
            raise InputError(
                *(table.not_a_number(rows[i // width], names[i % width]) for i in cells)
            )

        def place(entry: int) -> str:
            return table.place(rows[entry // width], names[entry % width] if names else None)

        entries = Entries(days, amounts.ravel(), self.copies[rows].repeat(width), place)
        return summed(entries, self.calendar, self.reading, place(0) if width > 1 else table.source)

    def naming_columns(self) -> tuple[str, ...]:
        layout = self.layout
        taken = {*layout.amounts, layout.date}
        free = [name for name in self.table.columns if name not in taken]
        if layout.across:
            # As few of the leading columns as tell the rows apart.
            for count in range(1, len(free) + 1):
                if count > 1 and holds_numbers(self.table, free[count - 1]):
                    return tuple(free[:1])
                if not self._labels(free[:count]).duplicated().any():
                    return tuple(free[:count])
            return tuple(free[:1])
        has_repeats = pd.Series(self.days).duplicated().mean() > 0.2
        if not has_repeats:
            return ()
        words = [name for name in free if not holds_numbers(self.table, name)]
        if len(layout.amounts) > 1 or len(words or free) > 1:
            cause, fix = "has several rows for a period", "Name the columns that tell series apart"
            raise InputError(
                Fault(
                    cause,
                    f"{fix}, from {listed(free or layout.amounts, 20)}",
                    ("by",),
                    self.table.source,
                )
            )
        return tuple(words or free)

    def split(self, keys: Sequence[str]) -> Iterator[tuple[str, Ints, slice]]:
        """Each series' name, rows and columns."""
        everything = np.arange(len(self.table))
        if not keys and not self.layout.across:
            for index, name in enumerate(self.layout.amounts or ("rows",)):
                yield name, everything, slice(index, index + 1)
            return
        labels = self._labels(keys) if keys else pd.Series(everything + 1).astype(str)
        codes, names = pd.factorize(labels)
        order = np.argsort(codes, kind="stable")
        for name, rows in zip(names, np.split(order, np.cumsum(np.bincount(codes))), strict=False):
            yield name or "(no name)", rows, slice(None)

    def description(self) -> str:
        layout, reading = self.layout, self.reading
        what = listed(layout.amounts, 3) if layout.amounts else "one unit for each row"
        when = f"by {layout.date!r}" if layout.date else "with each row as one period"
        if layout.across:
            what, when = "the rows", "with a column for each period"
        spelling = f" ({layout.dates.spelling})" * bool(layout.dates.spelling)
        tests = (f"{name} is {listed(each_of(value))}" for name, value in reading.where.items())
        where = f" where {' and '.join(tests)}" * bool(reading.where)
        name = os.path.basename(self.table.source)
        return f"read {name} as {what}{where}, {when}{spelling}"

    def _labels(self, keys: Sequence[str]) -> pd.Series:
        texts = [self.table.text(name) for name in keys]
        joined = texts[0] if len(keys) == 1 else list(map(" / ".join, zip(*texts, strict=True)))
        return pd.Series(joined, dtype=object)


def _overview(cells: _Cells, keys: Sequence[str], timelines: list[Timeline]) -> Iterator[str]:
    if not timelines:
        return
    first, reading = timelines[0], cells.reading
    span = (
        f"{counted(len(first), first.unit)} from {first.label(0)} to {first.label(len(first) - 1)}"
    )
    named = f" named by {listed(keys)}" * bool(keys)
    total = counted(sum(each.known.sum() for each in timelines), "unit")
    yield f"{cells.description()}: {len(timelines):,} series{named}, {span}, {total} in all."
    blank = "left out as unknown" if reading.blanks == "skip" else "counted as 0"
    absent = "left out" if reading.missing == "skip" else "counted as 0"
    flaws: tuple[tuple[str, str], ...] = (
        ("blank", f"have blanks: {blank} (see `blanks`)"),
        ("missing", f"have {first.unit}s in which the file has no rows: {absent} (see `missing`)"),
        ("other items", f"have {first.unit}s without a row of their own: counted as 0"),
        ("negative", f"have returns, treated as `returns: {reading.returns}`"),
        ("identical", f"have identical rows, treated as `repeats: {reading.repeats}`"),
        ("added up", f"have several rows for a {first.unit}: added up"),
        ("in part", f"have a part {first.unit}, treated as `part_periods: {reading.part_periods}`"),
    )
    for word, text in flaws:
        if count := sum(any(word in note for note in each.notes) for each in timelines):
            yield f"{count:,} series {text}."
