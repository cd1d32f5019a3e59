"""Finding a table's header among titles and empty rows, and dropping rows that aren't data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simkit.tables.cells import as_text, heading, letters
from simkit.tables.dates import is_period
from simkit.tables.numerals import is_blank, is_number
from simkit.tables.table import Table
from simkit.text import counted

SAMPLE_ROWS = 200
Rows = Sequence[Sequence[Any]]


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if cell != ""]


def matches(row: Sequence[Any], expected: Sequence[str]) -> int:
    """How many of the expected names a row holds."""
    if not expected:
        return 0
    return len({heading(as_text(cell)) for cell in filled(row)} & set(map(heading, expected)))


def find_header(rows: Rows, expected: Sequence[str]) -> tuple[int, bool]:
    """The row where the table starts, and whether it holds names."""
    sizes = [0 if _is_comment(row) else len(filled(row)) for row in rows]
    sizes = sizes if any(sizes) else [len(filled(row)) for row in rows]
    wide = [index for index, size in enumerate(sizes) if size > max(sizes) / 2]
    scores = [(matches(row, expected), size) for row, size in zip(rows, sizes, strict=True)]
    best = max(scores)
    start = wide[0]
    # The first column often has no name.
    above = rows[start - 1] if start else ()
    if len(above) > 1 and above[0] == "" and sizes[start - 1] == sizes[start] - 1 > 0:
        start -= all(map(_is_value, filled(rows[start])))
    for later in wide[1:10]:
        is_apart = not filled(rows[later - 1]) or sizes[later] > sizes[start]
        is_names = not any(_is_value(cell) or is_blank(cell) for cell in filled(rows[later]))
        # Names of groups may stand above the names of the columns.
        heads_data = sizes[later] == max(sizes) and _has_values(rows[later + 1 : later + 4])
        if not is_names or not (is_apart or heads_data or _is_label(rows[start])):
            break
        start = later
    # A title may mention a column, but it is narrower than the table.
    if best[0] > scores[start][0] and (best[0] > 1 or best[1] > max(sizes) / 2):
        return scores.index(best), True
    if scores[start][0] or not all(map(_is_value, filled(rows[start]))):
        return start, True
    # Dates over numbers are the header of a wide table, and so is a row with an empty corner.
    has_corner = sizes[start] < max(sizes)
    return start, has_corner or sum(not is_number(cell) for cell in filled(rows[start])) > 2


def _has_values(rows: Rows) -> bool:
    return len(rows) > 1 and all(any(map(_is_value, filled(row))) for row in rows)


def _is_comment(row: Sequence[Any]) -> bool:
    return bool(row) and as_text(row[0]).startswith("# ")


def _is_label(row: Sequence[Any]) -> bool:
    """Whether a row is like `Exported:, 2024-01-31`."""
    cells = filled(row)
    return len(cells) <= 2 and (as_text(cells[0]).endswith(":") or _is_value(cells[-1]))


def _is_value(cell: Any) -> bool:
    return is_number(cell) or is_period(cell)


def column_names(row: Sequence[Any], width: int) -> list[str]:
    """A distinct name for each column."""
    seen: Counter[str] = Counter()
    names = []
    for position in range(width):
        name = (as_text(row[position]) if position < len(row) else "") or unnamed(position)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def unnamed(position: int) -> str:
    return f"column {letters(position)}"


def tidied(table: Table) -> Table:
    """Without empty rows, empty unnamed columns, comments and repeats of the header."""
    counts = np.zeros(len(table), np.int32)
    is_header = np.full(
        len(table), sum(n != unnamed(c.position) for n, c in table.data.items()) > 1
    )
    data = {}
    for name, column in table.data.items():
        has_value = column.holds(lambda cell: cell != "")
        if name != unnamed(column.position):
            if is_header.any():
                is_header &= (
                    name in column.cells and np.array(column.cells, object)[column.codes] == name
                )
        elif not has_value.any():
            continue
        data[name] = column
        counts += has_value
    is_header &= counts > 0
    is_comment = np.zeros(len(table), bool)
    if len(data) > 1 and (counts == 1).any():
        first = next(iter(data.values()))
        is_comment = (counts == 1) & first.holds(lambda cell: _is_comment([cell]))
    for rows, what in ((is_header, "repeated header"), (is_comment, "comment")):
        if rows.any():
            table.note(f"{counted(int(rows.sum()), what)} left out.")
    if len(data) == 1 and (gaps := int(np.trim_zeros(counts).size - counts.sum())):
        table.note(f"{counted(gaps, 'empty line')} left out; write 0 if nothing sold.")
    kept = (counts > 0) & ~is_header & ~is_comment
    table = replace(table, data=data)
    return table if kept.all() else table.take(kept)
