"""The cells of a table that are demand, once its totals and remarks are left out."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from simkit.arrays import Array, Floats
from simkit.errors import Fault, InputError, listed
from simkit.tables.cells import as_text, says_total
from simkit.tables.column_types import holds_numbers, is_id_name
from simkit.tables.labels import combinations, joined_codes
from simkit.tables.layout import Layout
from simkit.tables.settings import Reading
from simkit.tables.table import Table
from simkit.tables.totals import Totals, find_totals, sums_among
from simkit.text import counted

_FOOTER_ROWS = 5
# Lines times periods. A table with more is a list of sales, and not a report with totals.
_LARGEST_REPORT = 5_000_000


def without_totals(layout: Layout, reading: Reading, by: Sequence[str]) -> Layout:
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
        totals = find_totals(amounts, [table.text(name) for name in labels])
        # In a single column, one number is often the sum of those before it.
        totals = Totals(totals.sure, totals.unsure & layout.across)
    else:
        is_undated = layout.undated()
        is_remark = is_undated & (is_empty if layout.amounts else _margins(table))
        totals = _undated_totals(table, amounts, is_undated, [layout.date, *labels])
        if layout.amounts and not picked.issuperset(labels):
            dated = _dated_totals(layout, amounts, ~is_undated, labels)
            totals = Totals(totals.sure | dated.sure, dated.unsure)
    if reading.where and (totals.sure | totals.unsure).any():
        chosen = table.matching(reading.where)
        # `where` may ask for a total itself.
        is_asked = not (chosen & ~totals.sure & ~totals.unsure).any()
        totals = Totals(totals.sure & ~(chosen & is_asked), totals.unsure & chosen & (not is_asked))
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


def _settled(totals: Totals, reading: Reading, what: str, place: Callable[[int], str]) -> Array:
    if reading.totals == "refuse" and totals.unsure.any():
        cause = f"this {what} equals the sum of others, so it could be a total or an item"
        fix = "Set `totals: skip` to leave it out, or `totals: keep` if it is an item"
        raise InputError(Fault(cause, fix, source=place(int(totals.unsure.argmax()))))
    return totals.sure | (totals.unsure & (reading.totals == "skip"))


def _undated_totals(table: Table, amounts: Floats, is_undated: Array, names: list[str]) -> Totals:
    said = np.zeros(len(table), bool)
    if not is_undated.any():
        return Totals(said, said)
    for column in (table.data[name] for name in names):
        codes = [c for c in np.unique(column.codes[is_undated]) if says_total(str(column.cells[c]))]
        said |= is_undated & np.isin(column.codes, codes)
    return Totals(said | sums_among(amounts, is_undated, said), np.zeros(len(table), bool))


def _dated_totals(layout: Layout, amounts: Floats, is_dated: Array, labels: list[str]) -> Totals:
    """Totals that have a row in each period, as an item does."""
    table, nothing = layout.table, np.zeros(len(layout.table), bool)
    names = [name for name in labels if len(table.data[name].cells) <= len(table) / 2 + 3]
    if not names or not is_dated.any():
        return Totals(nothing, nothing)
    dated = table.take(is_dated)
    lines, firsts = combinations(dated, names)
    periods = joined_codes(layout.row_periods()[is_dated])
    shape = (len(firsts), periods.max() + 1, amounts.shape[1])
    if np.prod(shape) > _LARGEST_REPORT:
        return Totals(nothing, nothing)
    grid = np.zeros(shape)
    np.add.at(grid, (lines, periods), np.nan_to_num(amounts[is_dated]))
    texts = [dated.take(firsts).text(name) for name in names]
    found = find_totals(grid.reshape(len(firsts), -1), texts, trusts_words=False)
    sure, unsure = nothing.copy(), nothing.copy()
    sure[is_dated], unsure[is_dated] = found.sure[lines], found.unsure[lines]
    return Totals(sure, unsure)


def _without_total_columns(layout: Layout, reading: Reading, labels: list[str]) -> Layout:
    table, names, totals = layout.table, list(layout.amounts), []
    if not layout.across:
        both = find_totals(layout.values.T, [names])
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
