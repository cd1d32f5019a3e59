"""The columns that name a table's rows: outlines, and which of them tell series apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simkit.arrays import Array, Ints
from simkit.errors import listed
from simkit.tables.cells import as_text, name_key
from simkit.tables.column_types import holds_numbers, sample
from simkit.tables.numerals import is_number
from simkit.tables.table import Table

NO_NAME = "(no name)"


def joined_codes(first: Array, *others: Array) -> Ints:
    """A number for each distinct combination of values, in the order of their first rows."""
    codes = pd.factorize(first, use_na_sentinel=False)[0]
    for each in others:
        own, values = pd.factorize(each, use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + own)[0]
    return codes


def first_rows(codes: Ints) -> Ints:
    """Where each of the numbers from `joined_codes` first appears."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def combinations(table: Table, columns: Sequence[str]) -> tuple[Ints, Ints]:
    """Each row's combination of cells in some columns, and the first row that has each."""
    codes = joined_codes(np.zeros(len(table), int), *(table.data[name].codes for name in columns))
    return codes, first_rows(codes)


def repeats(*codes: Array) -> int:
    """How many rows have the same values as an earlier one."""
    return len(codes[0]) - 1 - int(joined_codes(*codes).max(initial=-1))


def rows_by_name(table: Table, keys: Sequence[str]) -> dict[str, Ints]:
    """Each name's rows. Names that differ only in case or spacing are one, as first spelt."""
    if not keys:
        return {str(row + 1): np.array([row]) for row in range(len(table))}
    codes, firsts = combinations(table, keys)
    columns = [table.data[key] for key in keys]
    spelt = [[as_text(each.cells[each.codes[row]]) for each in columns] for row in firsts]
    names: dict[str, str] = {}
    chosen = []
    for cells in spelt:
        own = " / ".join(cells) or NO_NAME
        chosen.append(names.setdefault(" / ".join(map(name_key, cells)), own))
        if chosen[-1] != own and len(table.notes) < 10:
            table.note(f"{listed([chosen[-1], own])} count as one.")
    merged, distinct = pd.factorize(np.array(chosen, object))
    order = np.argsort(merged[codes], kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(merged[codes])))
    return dict(zip(distinct, parts, strict=False))


def explaining(
    table: Table, periods: Array, columns: Sequence[str], is_wide: bool = False
) -> list[str]:
    """The columns that tell apart the rows of one period, taken from the left.

    Receipts and times, which differ on most rows, explain nothing. Numbers could be amounts, so
    they count only if they leave next to no repeats.
    """
    words = [name for name in columns if not holds_numbers(table, name)]
    numbers = [name for name in columns if name not in words and _holds_codes(table, name)]
    keys: list[str] = []
    left, given = repeats(periods), periods
    for group in (words, numbers):
        before, count = left, len(keys)
        for name in group:
            codes = table.data[name].codes
            if left and (is_wide or len(pd.unique(codes)) <= max(0.6 * len(table), 2)):
                joined = joined_codes(periods, codes)
                remaining = repeats(joined)
                # A few rows that differ by chance don't make a column a name.
                if left - remaining > 0.2 * min(left, len(table) - left) * (not is_wide):
                    periods, left, keys = joined, remaining, [*keys, name]
        is_grid = left <= 0.05 * before and (is_wide or before > 0.2 * len(table))
        keys = keys if group is words or is_grid else keys[:count]
    # A category tells nothing more, once the item is known.
    for name in keys[:-1]:
        rest = [table.data[key].codes for key in keys if key != name]
        if repeats(given, *rest) == repeats(given, table.data[name].codes, *rest):
            keys.remove(name)
    return [name for name in columns if name in keys]


def _holds_codes(table: Table, name: str) -> bool:
    cells = [as_text(cell) for cell in sample(table, name) if is_number(cell)]
    return all(name_key(cell).isdecimal() for cell in cells)


def filled_down(table: Table, columns: Sequence[str], periods: Sequence[str]) -> Table:
    """The table with a pivot table's labels, which stand once above each group, on every row.

    `columns` are the labels from the left, of which `periods` are dates or their parts.
    """
    is_filled = {name: table.data[name].filled for name in columns}
    if all(each.mean() > 0.8 for each in is_filled.values()):
        return table
    rows, top = np.arange(len(table)), np.any(list(is_filled.values()), axis=0).argmax()
    data, parents = dict(table.data), np.zeros(len(table), int)
    for name in columns:
        codes, filled = data[name].codes, is_filled[name]
        is_outline = filled[top] and filled.mean() <= 0.8 and repeats(parents)
        if is_outline and not repeats(parents[filled], codes[filled]):
            # A row with no other label is a total or a remark, and belongs to no group.
            has_other = np.any([each for n, each in is_filled.items() if n != name], axis=0)
            opens = np.diff(parents, prepend=-1) != 0
            above = np.maximum.accumulate(np.where(filled | opens, rows, 0))
            codes = np.where(has_other, codes[above], codes)
        if (codes != data[name].codes).any():
            data[name] = replace(data[name], codes=codes)
        if name not in periods or data[name] is not table.data[name]:
            parents = joined_codes(parents, codes)
    changed = [name for name in columns if data[name] is not table.data[name]]
    whole = np.all([data[name].filled for name in changed], axis=0)
    if not changed or repeats(*(data[name].codes[whole] for name in columns)):
        return table
    table.note(f"the empty cells of {listed(changed)} take the label above them.")
    return replace(table, data=data)
