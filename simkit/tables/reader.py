"""The way in for every table."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from simkit.errors import Fault, InputError
from simkit.tables import header, limits
from simkit.tables.cells import as_text, cleaned
from simkit.tables.delimited import read_delimited
from simkit.tables.file_text import decode, read_bytes
from simkit.tables.settings import Dialect, Needs
from simkit.tables.table import Column, Table
from simkit.tables.workbook import Workbook, is_workbook

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | Table


def read_table(
    source: Source,
    columns: Sequence[str] = (),
    dialect: Dialect | None = None,
    *,
    values: Sequence[str] = (),
    needs: Needs = "everything",
    lenient: bool = False,
) -> Table:
    """The table in a CSV, TSV or Excel file, or in a DataFrame.

    `columns` and `values` are names that the caller hopes to find. They help to pick the sheet,
    header and code page, and may be absent. `needs` lets a large file take less memory.
    Rows with too many cells are refused or, if `lenient`, listed in the table's `flawed`.
    """
    dialect = dialect or Dialect()
    if isinstance(source, Table):
        return replace(source, notes=list(source.notes))
    if isinstance(source, pd.DataFrame | pd.Series):
        return _from_pandas(source, dialect)
    if not isinstance(source, str | os.PathLike):
        cause = f"expected a table, got {reprlib.repr(source)}"
        raise InputError(Fault(cause, "Give a file's path or a DataFrame"))
    name = str(source)
    content = read_bytes(Path(source), limits.TABLE_BYTES)
    if is_workbook(content):
        return Workbook(content, name).choose(dialect, columns)
    if dialect.sheet is not None:
        raise InputError(Fault("is not a workbook", "Leave `sheet` out", ("sheet",), name))
    text, guessed = decode(content, name, dialect.encoding, [*columns, *values])
    del content
    table = read_delimited(text, name, dialect, columns, needs)
    if table.flawed and not lenient:
        raise InputError(next(iter(table.flawed.values())))
    if guessed:
        table.note(
            f"it is not UTF-8, and is read as {guessed}; set `encoding` if names look wrong."
        )
    return table


def _from_pandas(data: pd.DataFrame | pd.Series, dialect: Dialect) -> Table:
    source = f"the {type(data).__name__}"
    if isinstance(data, pd.Series):
        frame = data.to_frame("quantity" if data.name is None else data.name)
    else:
        frame = data
    index = frame.index
    # Unnamed whole numbers are only what is left of the row numbers.
    is_label = any(index.names) or not pd.api.types.is_integer_dtype(index)
    parts = [index.get_level_values(level) for level in range(index.nlevels * is_label)]
    parts = [part for part in parts if part.name not in frame.columns]
    labels = [part.name or "index" for part in parts] + list(frame.columns)
    parts += [frame.iloc[:, position] for position in range(frame.shape[1])]
    names = header.column_names([cleaned(as_text(label)) for label in labels], len(labels))
    try:
        columns = {name: Column.of(i, _plain(parts[i])) for i, name in enumerate(names)}
    except TypeError:
        fix = "Give each cell one number, date or name"
        raise InputError(Fault("has lists in its cells", fix, source=source)) from None
    rows = np.arange(len(frame))
    return Table(source, columns, rows, lambda row, _: f"{source}, row {row}", dialect)


def _plain(part: pd.Series | pd.Index) -> pd.Series | pd.Index:
    if isinstance(part.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(part).to_timestamp()
    return part
