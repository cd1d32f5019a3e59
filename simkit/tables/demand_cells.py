"""The cells of a table that are demand, once its totals and remarks are left out."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from simkit.arrays import Array, Ints
from simkit.errors import Fault, InputError, listed
from simkit.tables.cells import as_text, says_total
from simkit.tables.column_types import holds_numbers, is_id_name
from simkit.tables.labels import combinations, joined_codes
from simkit.tables.layout import TableLayout
from simkit.tables.settings import Reading
from simkit.tables.table import Table
from simkit.tables.totals import ITEM, TOTAL, UNSURE, find_totals, sums_among
from simkit.text import counted

_FOOTER_ROWS = 5
# Lines times periods. A table with more is a list of sales, and not a report with totals.
_LARGEST_REPORT = 5_000_000


def without_totals(layout: TableLayout, reading: Reading, by: Sequence[str]) -> TableLayout:
    """The layout without its rows and columns of totals and its remarks, which are all noted."""
    table, amounts = layout.table, layout.values
    picked = set(map(table.find, reading.where))
    labels = [
        name
        for name in layout.other_columns
        if name in (*by, *picked, table.columns[0])
        or is_id_name(name)
        or not holds_numbers(table, name)
    ]
    is_empty = np.isnan(amounts).all(axis=1)
    if layout.date is None:
        is_remark = _margins(table) & is_empty
        totals = find_totals(amounts, [table.text(name) for name in labels], trusts_words=True)
        if not layout.across:
            # In one column a number is often the sum of a few before it, but seldom of them all.
            totals[totals == UNSURE] = ITEM
            is_last = (np.arange(len(table)) == len(table) - 1) & (np.sum(amounts > 0) > 8)
            totals = np.maximum(totals, UNSURE * sums_among(amounts, is_last, is_last))
    else:
        is_remark = layout.undated() & (is_empty if layout.amounts else _margins(table))
        totals = TOTAL * _undated_totals(layout, [layout.date, *labels])
        if layout.amounts and not picked.issuperset(labels):
            totals = np.maximum(totals, _dated_totals(layout, labels))
    if reading.where and totals.any():
        chosen = table.matching(reading.where)
        totals[~chosen & (totals == UNSURE)] = ITEM
        if totals[chosen].all():  # `where` asks for a total itself.
            totals[chosen] = ITEM
    is_total = _settled(totals, reading, "row", table.place)
    kept = ~(is_total | is_remark)
    if not kept.any():
        return layout
    for rows, what in ((is_total, "totals"), (is_remark & ~is_total, "units or remarks")):
        if rows.any():
            table.note(f"{counted(rows.sum(), 'row')} of {what} left out ({places(table, rows)}).")
    if len(layout.amounts) < 2:
        return layout.take(kept)
    return _without_total_columns(layout.take(kept), reading, labels)


def places(table: Table, rows: Array) -> str:
    """Where the first few rows of a mask are, without the file's name."""
    shown = [table.place(row).removeprefix(table.source) for row in np.flatnonzero(rows)[:3]]
    lines = ", ".join(re.split(r"\D", each)[-1] for each in shown)
    more = f" and {rows.sum() - 3:,} more" if rows.sum() > 3 else ""
    return f"{'line' if table.separator else 'row'}{'s' * (len(shown) > 1)} {lines}{more}"


def _settled(totals: Ints, reading: Reading, what: str, place: Callable[[int], str]) -> Array:
    if reading.totals == "refuse" and len(unsure := np.flatnonzero(totals == UNSURE)):
        cause = f"this {what} equals the sum of others, so it could be a total or an item"
        fix = "Set `totals: skip` to leave it out, or `totals: keep` if it is an item"
        raise InputError(Fault(cause, fix, source=place(unsure[0])))
    return totals >= (UNSURE if reading.totals == "skip" else TOTAL)


def _undated_totals(layout: TableLayout, names: list[str]) -> Array:
    """Totals with no period, and a last row that is called Total but bears a date."""
    table, is_undated = layout.table, layout.undated()
    said = np.zeros(len(table), bool)
    for column in (table.data[name] for name in names if is_undated.any()):
        codes = [c for c in np.unique(column.codes[is_undated]) if says_total(str(column.cells[c]))]
        said |= is_undated & np.isin(column.codes, codes)
    suspects = is_undated.copy()
    suspects[-1] |= any(says_total(table.cell(-1, name)) for name in names)
    return said | sums_among(layout.values, suspects, said) if suspects.any() else said


def _dated_totals(layout: TableLayout, labels: list[str]) -> Ints:
    """Totals that have a row in each period, as an item does."""
    table, is_dated = layout.table, ~layout.undated()
    totals = np.full(len(table), ITEM)
    names = [name for name in labels if len(table.data[name].cells) <= len(table) / 2 + 3]
    if not names or not is_dated.any():
        return totals
    dated = layout.take(is_dated)
    lines, firsts = combinations(dated.table, names)
    periods = joined_codes(dated.row_periods())
    shape = (len(firsts), periods.max() + 1, len(layout.amounts))
    if np.prod(shape) <= _LARGEST_REPORT:
        grid = np.zeros(shape)
        np.add.at(grid, (lines, periods), np.nan_to_num(dated.values))
        texts = [dated.table.take(firsts).text(name) for name in names]
        totals[is_dated] = find_totals(grid.reshape(shape[0], -1), texts, trusts_words=False)[lines]
    return totals


def _without_total_columns(layout: TableLayout, reading: Reading, labels: list[str]) -> TableLayout:
    table, names, totals = layout.table, list(layout.amounts), []
    if not layout.across:
        both = find_totals(layout.values.T, [names], trusts_words=True)
        found = _settled(both, reading, "column", lambda at: table.header_place(names[at]))
        totals = [] if found.all() else list(compress(names, found))
    elif others := [name for name in layout.other_columns if name not in labels]:
        first, wanted = table.columns.index(names[0]), {*names, *others}
        names = [name for name in table.columns[first:] if name in wanted]
        suspects = np.isin(names, others)
        sums = set(compress(names, sums_among(table.try_numbers(names)[0].T, suspects, suspects)))
        totals = [name for name in others if name in sums or says_total(name, alone=True)]
    if not totals:
        return layout
    table.note(f"{counted(len(totals), 'column')} of totals left out ({listed(totals, 3)}).")
    data = {name: column for name, column in table.data.items() if name not in totals}
    amounts = tuple(name for name in layout.amounts if name in data)
    kept = np.isin(layout.amounts, amounts)
    layout = replace(layout, values=layout.values[:, kept], bad=layout.bad[:, kept])
    return replace(layout, table=replace(table, data=data), amounts=amounts)


def _margins(table: Table) -> Array:
    """A row of units below the header, and lines of prose below the table."""
    found = np.zeros(len(table), bool)

    def cells(row: int) -> list[str]:
        return [as_text(column.cells[column.codes[row]]) for column in table.data.values()]

    for row in range(len(table) - 1, max(len(table) - 1 - _FOOTER_ROWS, 0), -1):
        first, *rest = cells(row)
        is_prose = " " in first and bool(re.search(r"[^\W\d]{3}", first))
        is_apart = table.origins[row] - table.origins[0] > row or ":" in first
        found[row] = bool(rest) and not any(rest) and is_prose and is_apart
    found[0] = cells(0)[0][:1] in "([" and not re.search(r"\d", "".join(cells(0)))
    return found
