"""Finding a table's header among titles and empty rows, and dropping rows that aren't data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import eq
from typing import Any, NamedTuple

import numpy as np

from simkit.tables.cells import as_text, heading, letters
from simkit.tables.dates import is_period, read_dates
from simkit.tables.numerals import is_blank, is_number
from simkit.tables.table import Table
from simkit.tables.years import unit_in
from simkit.text import counted

SAMPLE_ROWS = 200
_TYPED_COLUMNS = 40
_RULES = ("---", "===", "+--", ":--")
Rows = Sequence[Sequence[Any]]


def filled(row: Sequence[Any]) -> list[Any]:
    empty = set(filter(_is_empty, set(row)))
    return [cell for cell in row if cell not in empty]


def _is_empty(cell: Any) -> bool:
    """Whether a cell holds nothing, or only part of a line ruled across a printed list."""
    is_rule = isinstance(cell, str) and cell.startswith(_RULES) and not cell.strip("-=+:")
    return is_rule or cell == ""


def matches(row: Sequence[Any], expected: Sequence[str]) -> int:
    """How many of the expected names a row holds."""
    if not expected:
        return 0
    return len({heading(as_text(cell)) for cell in set(row)} & set(map(heading, expected)))


class Header(NamedTuple):
    """The row where a table starts, its `names` if it holds any, and notes on what is above."""

    row: int
    names: Sequence[Any]
    notes: list[str]

    @property
    def first_row(self) -> int:
        return self.row + bool(self.names)


def find_header(rows: Rows, expected: Sequence[str]) -> Header:
    start = top = _start(rows, expected)
    names = rows[start]
    if not matches(names, expected) and not _holds_names(names, rows[start + 1 : start + 50]):
        names = []
    # A pivot table has the years on a line of their own, above the months or weeks.
    for upper in (start, start - 1, start - 2):
        lower = max(upper + 1, start)
        if upper >= 0 and lower < len(rows) and rows[lower]:
            both = _with_years(rows[upper], rows[lower], must_repeat=upper == start)
            # The years may also be below, on a line that has no name.
            if not both and upper == start and unit_in(as_text(rows[lower][0] or "year")) == "year":
                both = _with_years(rows[lower], rows[upper], must_repeat=True)
            if both:
                top, start, names = upper, lower, both
                break
    titles = sum(bool(filled(row)) for row in rows[:top])
    notes = [f"{counted(titles, 'line')} above the table left out."] * bool(titles)
    if not names:
        notes.append("there is no header, so the columns are called column A, column B and so on.")
    return Header(start, names, notes)


def _start(rows: Rows, expected: Sequence[str]) -> int:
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
        return scores.index(best)
    return start


def _holds_names(row: Sequence[Any], below: Rows) -> bool:
    """Whether a row's cells are of other types than the cells below them."""
    pairs = []
    for position, cell in enumerate(row[:_TYPED_COLUMNS]):
        others = [each[position] for each in below if position < len(each)]
        types = Counter(map(_type, others))
        del types["blank"]
        for usual, _ in types.most_common(1):
            # A date may be in a language that shows only in the whole column.
            is_alike = "9" in _shape(cell) and _shape(cell) in map(_shape, others)
            pairs.append((usual if is_alike and usual != "number" else _type(cell), usual))
    if not pairs:
        return not all(map(_is_value, filled(row)))
    if ("date", "date") in pairs and pairs[0] not in (("text", "date"), ("blank", "date")):
        return any(own == "date" != usual for own, usual in pairs)
    if pairs[0][0] == "blank" or all(usual == "text" for _, usual in pairs):
        return True
    # A code may be a number in one row and text in the next.
    if any(own not in (usual, "blank") for own, usual in set(pairs) - {("number", "text")}):
        return True
    # Numbers above numbers are headings only if they are periods in order, beside a name.
    dates = read_dates([cell for cell in filled(row) if is_number(cell)])
    steps = np.abs(np.diff(dates.days))
    is_even = len(steps) and np.mean(steps <= (1 if dates.grain == "number" else 92)) >= 0.6
    are_distinct = steps.all() and len(set(dates.days)) > min(len(steps), 11)
    return bool(is_even and are_distinct and pairs[0][0] == "text")


def _shape(cell: Any) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", as_text(cell)))


def _type(cell: Any) -> str:
    if is_blank(cell) or _is_empty(cell):
        return "blank"
    if is_number(cell):
        return "number"
    if re.fullmatch(r"\d\d?:\d\d.{0,10}", as_text(cell)):
        return "time"
    return "date" if is_period(cell) and read_dates([cell]).grain != "number" else "text"


def _with_years(upper: Sequence[Any], lower: Sequence[Any], must_repeat: bool) -> list[str] | None:
    """One row of names from a row of years and a row of their parts, if that is what they are."""
    above = [re.sub(r"^[FC]Y ?(?=\d{4}$)", "", as_text(cell)) for cell in upper] + [""] * len(lower)
    years = [text for text in above if re.fullmatch(r"(19|20)\d\d", text)]
    if not years or (must_repeat and len(set(years)) == len(years)):
        return None
    parts = read_dates(lower)
    names, year, last, count = [], "", 0.0, 0
    for text, cell, part in zip(above, map(as_text, lower), parts.days, strict=False):
        if text in years and text != year:
            year, last = text, 0.0
        if year and part == part:
            if parts.grain != "number" or not last < part <= 53:
                return None
            cell, last, count = f"{year} {cell}", part, count + 1
        names.append(cell or text)
    return names if count > 1 else None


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
    counts, data = np.zeros(len(table), np.int32), {}
    named = {name: each for name, each in table.data.items() if name != unnamed(each.position)}
    for name, column in table.data.items():
        is_ruled = any(map(_is_empty, filter(None, column.cells[:SAMPLE_ROWS])))
        has_value = ~column.holds(_is_empty) if is_ruled else column.filled
        if name in named or has_value.any():
            data[name] = column
            counts += has_value
    is_header = np.zeros(len(table), bool)
    if len(named) > 1 and all(name in column.cells for name, column in named.items()):
        is_header = np.all([each.holds(partial(eq, name)) for name, each in named.items()], axis=0)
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
