"""Writing tables in which text stays text: never a formula, a link or a number."""

from __future__ import annotations

import csv
import datetime
import io
import math
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simkit import atomic
from simkit.errors import Fault, InputError
from simkit.tables.cells import FORMULA, as_text

_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_TEXT, _EXCEL_NAME = 1_048_576, 16_384, 32_767, 31
_EXCEL_DIGITS = 15  # Excel rounds away any more.


def write_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write CSV, TSV or Excel, by the path's suffix. An index of labels becomes the first columns.

    In CSV, text that a spreadsheet would run gets an apostrophe, which `read_table` takes off.

    Args:
        table: The rows and columns to write.
        path: A file ending in .csv, .tsv or .xlsx. It is replaced whole or not at all.
    """
    file = Path(path)
    if file.suffix.lower() == ".xlsx":
        write_workbook({file.stem: table}, file)
        return
    buffer = io.StringIO()
    separator = "\t" if file.suffix.lower() == ".tsv" else ","
    writer = csv.writer(buffer, delimiter=separator, lineterminator="\r\n")
    writer.writerows([_spelt(cell, separator) for cell in row] for row in _rows(table))
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 as the local code page.
    atomic.write_text(file, text if text.isascii() else "\ufeff" + text)


def write_workbook(tables: Mapping[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Write an Excel workbook with a sheet for each table.

    Args:
        tables: Each sheet's name and table. A name that Excel doesn't allow is adjusted.
        path: The file, which is replaced whole or not at all.
    """
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, table in zip(_sheet_names(tables), tables.values(), strict=True):
            sheet, rows = book.add_worksheet(name), list(_rows(table))
            _check_fits(rows, name, str(path))
            for down, row in enumerate(rows):
                for across, cell in enumerate(row):
                    is_long = isinstance(cell, int) and abs(cell) >= 10**_EXCEL_DIGITS
                    if isinstance(cell, str) or is_long:
                        sheet.write_string(down, across, str(cell), text if down else bold)
                    elif cell is not None:
                        sheet.write(down, across, cell)
            for across, cells in enumerate(zip(*rows[:200], strict=True)):
                longest = max(len(cell) if isinstance(cell, str) else 9 for cell in cells)
                sheet.set_column(across, across, min(longest + 2, 100))
            sheet.freeze_panes(1, 0)
    with atomic.replacing(path) as scratch:
        scratch.write_bytes(buffer.getvalue())


def _rows(table: pd.DataFrame) -> Iterator[list[Any]]:
    index = table.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        table = table.reset_index(allow_duplicates=True)
    labels = (label if isinstance(label, tuple) else (label,) for label in table.columns)
    yield [" ".join(filter(None, map(as_text, label))) for label in labels]
    for row in table.itertuples(index=False, name=None):
        yield [_cell(value) for value in row]


def _cell(value: Any) -> Any:
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, datetime.datetime):
        return as_text(value) if value.time() != datetime.time() else value.date()
    return value if isinstance(value, datetime.date) else str(value)


def _spelt(cell: Any, separator: str) -> str:
    if isinstance(cell, str):
        return "'" + cell if FORMULA.match(cell.lstrip(" ")) else cell
    text = "" if cell is None else str(cell)
    # Between tabs, 1.234 could be taken for a thousand and more.
    return text + "0" if separator != "," and re.fullmatch(r"-?\d+\.\d{3}", text) else text


def _sheet_names(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    names: dict[str, str] = {}
    for position, given in enumerate(tables, 1):
        name = re.sub(r"[\[\]:*?/\\]", "_", given)[:_EXCEL_NAME].strip("'") or "table"
        if name.lower() == "history":  # Excel keeps this name for itself.
            name += " table"
        while name.lower() in names:
            name = f"{position} {name}"[:_EXCEL_NAME].strip("'")
        names[name.lower()] = name
    return list(names.values())


def _check_fits(rows: list[list[Any]], name: str, source: str) -> None:
    has_long_text = any(isinstance(c, str) and len(c) > _EXCEL_TEXT for row in rows for c in row)
    if len(rows) > _EXCEL_ROWS or len(rows[0]) > _EXCEL_COLUMNS or has_long_text:
        cause = f"the table {name!r}, or a cell of it, is too large for Excel"
        raise InputError(Fault(cause, "Write it as CSV", source=source))
