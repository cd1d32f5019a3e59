"""What a column holds, judged by a sample of its cells and by its name."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.tables import numerals
from simkit.tables.cells import as_text, heading, loosely
from simkit.tables.dates import read_dates
from simkit.tables.table import Table
from simkit.tables.years import UNITS, Dates, full_year, unit_in

_LOOK = 300
_PERIOD = "|".join(spellings for unit, spellings in UNITS.items() if unit != "year")
_PERIOD_NAME = re.compile(
    rf"(year|fiscal|iso|cal|calendar|kalender)?({_PERIOD}|period[eo]?|time|index|t)"
    r"(no|nr|num|number|id|ofyear)?\.?"
)
_ID_NAME = re.compile(
    r"(.* )?(id|no|nr|num|number|code|ean|upc|barcode|transaction|invoice|receipt|ticket|store|shop"
    r"|sku|item|product|part|article|artikel|art[ií]culo|material)\.?|.*(nummer|#)"
)
_YEAR = re.compile(
    rf"(?:{UNITS['year']}|cy|y)?\W?((?:19|20)?\d\d|\d)(?:\.0|[/-](?:20)?(\d\d))?\D?", re.IGNORECASE
)


def words_of(name: str) -> str:
    """A column's name as lower-case words, from any of `unit_price` and `UnitPrice`."""
    return loosely(re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]", " ", name))


def is_period_name(name: str) -> bool:
    is_date = re.search(r"\b(date|datum|fecha|timestamp)\b", words_of(name))
    return bool(is_date or _PERIOD_NAME.fullmatch(heading(name)))


def is_year_name(name: str) -> bool:
    return bool(re.fullmatch(rf"(fiscal|iso|cal|calendar)?({UNITS['year']})|season", heading(name)))


def is_id_name(name: str) -> bool:
    """Whether a name says that its column holds the names or codes of things."""
    return bool(_ID_NAME.fullmatch(words_of(name))) and not is_period_name(name)


def sample(table: Table, name: str) -> list[Any]:
    """The filled cells of a few hundred rows, from all over the table."""
    column = table.data[name]
    cells = [column.cells[code] for code in column.codes[:: len(table) // _LOOK + 1]]
    cells = [cell for cell in cells if not numerals.is_blank(cell)]
    return cells or [cell for cell in column.cells[:_LOOK] if not numerals.is_blank(cell)]


def holds_numbers(table: Table, name: str) -> bool:
    cells = sample(table, name)
    return sum(map(numerals.is_number, cells)) >= max(len(cells) / 2, 1)


def some_periods(table: Table, name: str) -> Dates | None:
    """The first few hundred labels of a column as periods, if most of its rows hold one."""
    column = table.data[name]
    rows = np.bincount(column.codes[: 100 * _LOOK], minlength=_LOOK)[:_LOOK]
    cells = column.cells[:_LOOK]
    dates = read_dates(cells, table.dialect.date_order, name)
    rows = rows[: len(cells)] * [not numerals.is_blank(cell) for cell in cells]
    return dates if rows[np.isfinite(dates.days)].sum() > rows.sum() / 2 else None


def holds_dates(table: Table, name: str) -> bool:
    """Whether a column holds dates that can't be taken for amounts or codes."""
    dates = some_periods(table, name)
    if dates is None or (dates.grain == "number" and not dates.spelling):
        return False
    cells = [as_text(cell) for cell in sample(table, name)]
    if not np.isnan([_year(cell, False) for cell in cells[:20]]).any():
        return False  # 2023/24 is a year, and not week 24.
    spelt = [cell for cell in cells if not re.fullmatch(r"\d+(\.\d|\.\d{5,})?", cell)]
    return len(spelt) > len(cells) / 2 and not (holds_numbers(table, name) and len(set(cells)) < 2)


def years_in(labels: list[Any], name: str = "") -> Floats | None:
    """Labels such as 2024, FY24 or 2024/25 as years, if they are a run of years."""
    is_named = unit_in(name) == "year" or is_year_name(name)
    years = np.array([_year(as_text(label), is_named) for label in labels])
    seen = np.unique(years[~np.isnan(years)])
    others = [label for label, year in zip(labels, years, strict=True) if np.isnan(year)]
    if not len(seen) or sum(map(numerals.is_number, others)) >= len(seen) or is_id_name(name):
        return None
    # A steady 2,000 is more likely an amount.
    return years if is_named or (np.ptp(seen) < len(seen) and np.any(seen % 50)) else None


def _year(text: str, is_named: bool) -> float:
    first, last = (1300, 2600) if is_named else (1900, 2100)  # As in Iran or Thailand.
    # A spreadsheet may have formatted the year as a number, such as 2,024.
    for value in (numerals.number(text, mark) for mark in ("point", "comma")):
        if value and first <= value <= last and value.is_integer():
            return value
    found = _YEAR.fullmatch(text)
    if not found or not (is_named or len(found[1]) == 4 or unit_in(text) == "year"):
        return np.nan
    year = full_year(found[1])
    return year if not found[2] or int(found[2]) == (year + 1) % 100 else np.nan
