"""The way in for every table."""

from __future__ import annotations

import os
import re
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
from simkit.tables.code_pages import code_pages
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

    Args:
        source: The file's path, or a DataFrame, Series or `Table`.
        columns: Names that the caller hopes to find, which help to pick the sheet, the header
            and the code page. They may be absent.
        dialect: How the file is spelt. Whatever it leaves out is worked out.
        values: Cells that the caller hopes to find, which help to pick the code page.
        needs: What to keep of a file over 20 MB: "everything", "all columns" without times of
            day, or only the "named columns" in `columns`.
        lenient: Whether to list rows with too many cells in the table's `flawed`, and not refuse.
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
    pages = code_pages(content, [*columns, *values]) if guessed else []
    del content
    table = read_delimited(text, name, dialect, columns, needs)
    if table.flawed and not lenient:
        raise InputError(next(iter(table.flawed.values())))
    if guessed:
        note = f"it is not UTF-8, and is read as {guessed}; set `encoding` if names look wrong."
        table.note(note)
    return replace(table, unclear_names=_unclear_names(text, pages * (guessed in pages), name))


def _unclear_names(text: str, pages: list[str], source: str) -> Fault | None:
    for word in re.finditer(r"[^\W_]*[^\0-\x7f]+[^\W_]*", text[:100_000]) if pages[1:] else ():
        spelt = {page: word[0].encode(pages[0]).decode(page, "replace") for page in pages}
        if len(set(spelt.values())) > 1:
            fix = " or ".join(f"`encoding: {page}` for {each!r}" for page, each in spelt.items())
            line = text.count("\n", 0, word.start()) + 1
            cause = "is not UTF-8, and its names fit several code pages"
            return Fault(cause, f"Set {fix}", source=f"{source}:{line}")
    return None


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
    parts = [pd.PeriodIndex(p).to_timestamp() if p.dtype.type is pd.Period else p for p in parts]
    names = header.column_names([cleaned(as_text(label)) for label in labels], len(labels))
    try:
        columns = {name: Column.of(i, parts[i]) for i, name in enumerate(names)}
    except TypeError:
        fix = "Give each cell one number, date or name"
        raise InputError(Fault("has lists in its cells", fix, source=source)) from None
    rows = np.arange(len(frame))
    return Table(source, columns, rows, lambda row, _: f"{source}, row {row}", dialect)
