"""Working out how a table holds its history: which cells are periods, and which are amounts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simkit.errors import Fault, InputError, listed
from simkit.tables import numerals
from simkit.tables.cells import as_text, heading, loosely
from simkit.tables.dates import Dates, is_weekly, read_dates
from simkit.tables.header import unnamed
from simkit.tables.settings import Reading, each_of
from simkit.tables.table import Column, Table, unclear_date
from simkit.text import counted

_PERIOD_NAME = re.compile(
    r"(day|week|month|period|time|index|t|tag|woche|kw|monat|jour|semaine|mois|yearmonth|yearweek)"
    r"(no|nr|number)?"
)
_QUANTITY_NAME = re.compile(r"quantity|qty|demand|sales|sold|units|unitssold|menge")
_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|gesamt|gesamtergebnis):?")
_FOOTER_ROWS = 5
_LOOK = 300


@dataclass(frozen=True)
class Layout:
    """`dates` has an entry for each row or, where periods run `across`, for each of `amounts`."""

    table: Table
    dates: Dates
    date: str | None
    amounts: tuple[str, ...]  # Empty where rows are counted.
    across: bool = False


def find_layout(table: Table, reading: Reading, by: Sequence[str] | None = None) -> Layout:
    """`by` is None for a single series, and else the columns that name each of many."""
    if not len(table):
        raise InputError(Fault("has no rows", "Add data below the header", source=table.source))
    _check_columns(table, reading)
    if not (reading.date or reading.quantity or reading.count_rows) and (
        wide := _across(table, reading)
    ):
        return wide
    taken = [table.find(name) for name in (*reading.where, *(by or ()), *each_of(reading.quantity))]
    parts = [table.find(name) for name in each_of(reading.date)] or _guess_date(table, taken)
    table, date = _with_date(table, parts)
    table = _without_totals(table, reading, date, [*parts, *taken])
    amounts = _amounts(table, reading, [*taken, *parts, date or ""], many=by == ())
    if date is not None:
        return Layout(table, table.try_dates(date), date, amounts)
    if reading.count_rows or by:
        fix = f"Name one of {listed(table.columns)}"
        raise InputError(Fault("these rows need their periods", fix, ("date",), table.source))
    table = table.take(table.matching(reading.where))
    return Layout(table, Dates(np.arange(len(table), dtype=float), "number"), None, amounts)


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


def _across(table: Table, reading: Reading) -> Layout | None:
    # The same period twice is still a period.
    names = [re.sub(r" \(\d+\)$", "", name) for name in table.columns]
    dates = read_dates(names, table.dialect.date_order)
    is_period = ~np.isnan(dates.days)
    first = table.columns[0]
    # Columns headed by part numbers, beside a column of dates, are series and not periods.
    has_dates = not is_period[0] and (holds_dates(table, first) or is_period_name(first))
    if is_period.sum() < 2 or (dates.grain == "number" and has_dates and first != "index"):
        return None
    if dates.grain == "number" and holds_dates(table, first):
        return None
    if dates.unclear is not None:
        raise unclear_date(names[dates.unclear], table.source)
    inside = np.arange(np.argmax(is_period), len(names) - np.argmax(is_period[::-1]))
    if odd := [names[i] for i in inside if not is_period[i]]:
        table.note(
            f"{listed(odd)} among the periods' headings can't be read as one, so is left out."
        )
    amounts = tuple(name for name, hit in zip(table.columns, is_period, strict=True) if hit)
    labels = [name for name in table.columns if name not in set(amounts)]
    table = _without_totals(table, reading, labels[0] if labels else None, labels)
    return Layout(table, replace(dates, days=dates.days[is_period]), None, amounts, across=True)


def is_period_name(name: str) -> bool:
    is_date = re.search(r"\b(date|datum|fecha|timestamp)\b", loosely(name).replace("_", " "))
    return bool(is_date or _PERIOD_NAME.fullmatch(heading(name)))


def holds_dates(table: Table, name: str) -> bool:
    cells = [cell for cell in table.data[name].cells[:_LOOK] if cell != ""]
    spelt = [cell for cell in cells if not numerals.is_number(cell)]
    dates = read_dates(spelt)
    return dates.grain != "number" and np.isfinite(dates.days).sum() > len(cells) / 2


def holds_numbers(table: Table, name: str) -> bool:
    column = table.data[name]
    cells = [column.cells[code] for code in column.codes[:: len(table) // _LOOK + 1]]
    cells = [cell for cell in cells if not numerals.is_blank(cell)] or column.cells[:_LOOK]
    return sum(map(numerals.is_number, cells)) >= len(cells) / 2


def _guess_date(table: Table, taken: Sequence[str]) -> list[str]:
    free = [name for name in table.columns if name not in taken]
    found = [name for name in free if holds_dates(table, name)]
    found = found or [name for name in free if is_period_name(name)]
    parts = [table.find(name) for name in ("year", "month", "day") if table.has(name)]
    if len(parts) == 3 and set(found) <= set(parts):
        return parts
    if len(found) > 1:
        cause = f"{listed(found)} could each hold the periods"
        raise InputError(Fault(cause, "Name one as `date`", ("date",), table.source))
    return found


def is_part_of_year(name: str) -> bool:
    return is_weekly(name) or heading(name) == "month"


def _with_date(table: Table, parts: list[str]) -> tuple[Table, str | None]:
    """The table with its periods in one column, where year, month or week had one each."""
    if len(parts) == 1 and table.has("year") and table.find("year") not in parts:
        # Week 5 of two years is two periods.
        cells = map(as_text, table.data[parts[0]].cells)
        if is_part_of_year(parts[0]) and all(len(cell) <= 2 or cell.isalpha() for cell in cells):
            parts[:0] = [table.find("year")]
    if len(parts) <= 1:
        return table, parts[0] if parts else None
    texts = [["W" * is_weekly(name) + cell for cell in table.text(name)] for name in parts]
    joined = np.array(["-".join(cells) for cells in zip(*texts, strict=True)], object)
    name = " and ".join(parts)
    column = Column.of(table.data[parts[0]].position, joined)
    return replace(table, data={**table.data, name: column}), name


def _without_totals(
    table: Table, reading: Reading, label: str | None, others: Sequence[str]
) -> Table:
    """Without rows of totals, units below the header, or remarks below the table."""
    first = table.columns[0]
    is_total = np.zeros(len(table), bool)
    asked = [
        name for name, wanted in reading.where.items() if _TOTAL.fullmatch(str(wanted).lower())
    ]
    for name in {label or first, first, *others} - set(map(table.find, asked)):
        column = table.data[name]
        codes = [
            code
            for code, cell in enumerate(column.cells)
            if isinstance(cell, str) and cell[:1] in "TtSsGg" and _TOTAL.fullmatch(cell.lower())
        ]
        says_so = np.isin(column.codes, codes)
        if label not in (None, name) and says_so.any():
            says_so &= table.data[label or first].holds(lambda cell: cell == "")
        is_total |= says_so
    for row in range(len(table) - 1, max(len(table) - 1 - _FOOTER_ROWS, 0), -1):
        if not is_total[row] and not _is_remark(table, row):
            break
        is_total[row] = True
    is_total[0] |= label is not None and _is_units(table, label)
    if not is_total.any() or is_total.all():
        return table
    rows = counted(int(is_total.sum()), "row")
    table.note(
        f"{rows} of totals, units or remarks left out, from {table.place(int(is_total.argmax()))}."
    )
    return table.take(~is_total)


def _is_units(table: Table, label: str) -> bool:
    cells = [as_text(column.cells[column.codes[0]]) for column in table.data.values()]
    return table.cell(0, label)[:1] in "([" and not re.search(r"\d", "".join(cells))


def _is_remark(table: Table, row: int) -> bool:
    cells = [as_text(column.cells[column.codes[row]]) for column in table.data.values()]
    is_alone = len(cells) > 1 and not any(cells[1:])
    is_prose = " " in cells[0] and bool(re.search(r"[^\W\d]{3}", cells[0]))
    is_apart = table.origins[row] - table.origins[0] > row or ":" in cells[0]
    return is_alone and is_prose and is_apart and np.isnan(read_dates(cells[:1]).days[0])


def _amounts(table: Table, reading: Reading, taken: Sequence[str], many: bool) -> tuple[str, ...]:
    if reading.count_rows or reading.quantity is not None:
        return tuple(table.find(name) for name in each_of(reading.quantity))
    found = [name for name in table.columns if name not in taken and holds_numbers(table, name)]
    if len(found) > 1 and found[0] == unnamed(0) and unnamed(1) not in table.data:
        del found[0]  # Row numbers.
    named = [name for name in found if _QUANTITY_NAME.fullmatch(heading(name))]
    if len(named) == 1:
        return tuple(named)
    if len(found) == 1 and re.search(r"transaction|invoice|receipt|\bid\b", loosely(found[0])):
        found = []
    if len(found) == 1 or (found and many):
        return tuple(found)
    fix = (
        f"Name one of {listed(found or table.columns, 20)}, or set `count_rows` if a row is a unit"
    )
    raise InputError(Fault("no one column is clearly the demand", fix, ("quantity",), table.source))


def repeated_rows(table: Table) -> np.ndarray:
    """Whether each row is the same as an earlier one in every cell."""
    return pd.DataFrame({n: each.codes for n, each in table.data.items()}).duplicated().to_numpy()
