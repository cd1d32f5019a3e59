"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from simkit.errors import Fault, InputError, listed, suggest
from simkit.tables import archive, header
from simkit.tables.cells import cleaned, heading, letters
from simkit.tables.settings import Dialect
from simkit.tables.table import Column, Table

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    """The sheets of a workbook, each read on demand."""

    def __init__(self, content: bytes, source: str) -> None:
        self.source = source
        with self._damage():
            self._errors = archive.inspect(content, source) if content.startswith(_ZIP) else {}
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        self.sheets = [sheet.name for sheet in sheets]

    def choose(self, dialect: Dialect, expected: Sequence[str]) -> Table:
        """The sheet that is asked for, or else the first that has the most expected columns."""
        if dialect.sheet is not None:
            named = [name for name in self.sheets if heading(name) == heading(dialect.sheet)]
            if not named:
                cause, fix = f"has no sheet {dialect.sheet!r}", suggest(dialect.sheet, self.sheets)
                raise InputError(Fault(cause, fix, ("sheet",), self.source))
            return self.table(dialect.sheet if len(named) > 1 else named[0], dialect, expected)
        tables = {name: self.table(name, dialect, expected) for name in self.sheets}
        used = [name for name, table in tables.items() if table.data]
        if not used:
            raise InputError(Fault("holds no table", "Fill in a sheet", source=self.source))
        best = max(used, key=lambda n: (sum(map(tables[n].has, expected)), len(tables[n].data) > 1))
        if others := [name for name in used if name != best]:
            tables[best].note(f"sheet {best!r} is read, not {listed(others)}; `sheet` chooses.")
        return tables[best]

    def table(self, sheet: str, dialect: Dialect, expected: Sequence[str] = ()) -> Table:
        source = f"{self.source}:{sheet}"
        rows, top, left = self._cells(sheet)

        def place(row: int, column: int | None) -> str:
            number = top + row + 1
            cell = f"{number}:{number}" if column is None else f"{letters(column)}{number}"
            return f"{source}!{cell}"

        sample = [
            [cleaned(cell) if isinstance(cell, str) else cell for cell in row]
            for row in rows[: header.SAMPLE_ROWS]
        ]
        if not any(map(header.filled, sample)):
            return Table(source, {}, np.arange(0), place, dialect)
        found = header.find_header(sample, expected)
        first = found.first_row
        names = header.column_names([""] * left + list(found.names), left + len(rows[0]))
        data = {
            name: Column.of(left + i, np.array([_apart(row[i]) for row in rows[first:]], object))
            for i, name in enumerate(names[left:])
        }
        origins = np.arange(first, len(rows))
        table = Table(source, data, origins, place, dialect, None, found.notes, found.row)
        return header.tidied(table)

    def _cells(self, name: str) -> tuple[list[list[Any]], int, int]:
        with self._damage():
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python()
            (top, left), merged = sheet.start or (0, 0), sheet.merged_cell_ranges or []

        def is_inside(row: int, column: int) -> bool:
            return 0 <= row - top < len(rows) and 0 <= column - left < len(rows[0])

        # The library gives a failed formula as a blank, which would pass for "not set".
        for (row, column), error in self._errors.get(name, {}).items():
            if is_inside(row, column):
                rows[row - top][column - left] = error
        # A label merged down several rows belongs to each. An amount must count only once.
        for (row, column), (last, _) in merged:
            if is_inside(row, column) and not isinstance(rows[row - top][column - left], float):
                for below in rows[row - top + 1 : last - top + 1]:
                    below[column - left] = rows[row - top][column - left]
        return rows, top, left

    @contextmanager
    def _damage(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in the Rust library is no Exception.
            detail = re.sub(r"\s+", " ", str(error))[:100]
            fix = "Open it in a spreadsheet program and save it again as .xlsx, with no password"
            cause = f"can't be read as a workbook ({detail})"
            raise InputError(Fault(cause, fix, source=self.source)) from None


def _apart(cell: Any) -> Any:
    """TRUE as text, since Python would take it for the number 1."""
    return str(cell).lower() if isinstance(cell, bool) else cell
