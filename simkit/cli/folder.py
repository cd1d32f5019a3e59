"""What `--out` writes."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

import networks
from simkit import atomic
from simkit.cli.report.html_page import render
from simkit.cli.report.kinds import page_of
from simkit.errors import Fault, InputError, listed
from simkit.model.history import inlined
from simkit.plots.canvas import save_figure
from simkit.results.base import Result
from simkit.results.optimum import Optimum
from simkit.results.storage.files import file_stem
from simkit.results.storage.models import python_parts
from simkit.tables.writer import write_table, write_workbook

REPORT = "report.html"
# Lists the files that are ours. A user's model can have a nodes.csv too, and must not be lost.
_RECORD = ".simkit-files"
_MOST_SHEET_CELLS = 500_000


class _Folder:
    """Writes every file that it can, and keeps the faults of the rest."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        self.faults: list[Fault] = []
        self._written: list[str] = []
        try:
            self._earlier = set(map(str, json.loads((path / _RECORD).read_bytes())))
        except (OSError, ValueError, TypeError):  # With no record, no file counts as ours.
            self._earlier = set()

    def write(self, name: str, writer: Callable[[Path], None]) -> None:
        if name.endswith((".csv", ".xlsx", ".yaml")):
            name = self._free(name)
        try:
            # Claimed first, so that a run killed part way doesn't take its own files for a user's.
            claimed = sorted({*self._earlier, *self._written, name})
            atomic.write_text(self.path / _RECORD, json.dumps(claimed))
            writer(self.path / name)
        except InputError as error:
            self.faults += [each for each in error.faults if each not in self.faults]
        else:
            self._written.append(name)

    def close(self) -> None:
        if self.faults and not self._written:
            raise InputError(self.faults[0])
        old = sorted(n for n in self._earlier - {*self._written} if os.path.exists(self.path / n))
        if old:
            self.notes.append(f"{self.path} still holds {listed(old)} from an earlier run.")
        atomic.write_text(self.path / _RECORD, json.dumps([*old, *self._written]))
        if self.faults:
            raise InputError(*self.faults)

    def _free(self, wanted: str) -> str:
        name = wanted
        while name not in self._earlier and os.path.lexists(self.path / name):
            name = f"result_{name}"
        if name != wanted:
            self.notes.append(f"{wanted} was not written by simkit, so the result's is {name}.")
        return name


def write_folder(result: Result, path: Path, picked: Optimum | None = None) -> list[str]:
    """Write the result, its tables, plots and report, and return notes on what was written."""
    folder = _Folder(path)
    # First, as everything else can be made again from it.
    folder.write("result.json", result.save)
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        page = page_of(result, picked)
        folder.write(REPORT, partial(atomic.write_text, text=render(page, result)))
        for picture in page.pictures():
            folder.write(f"{file_stem(picture.name)}.png", partial(save_figure, picture.figure))
    folder.notes += dict.fromkeys(_drawing_note(str(each.message)) for each in caught)
    if page.recommended is not None and not any(python_parts(page.recommended)):
        folder.write("recommended.yaml", partial(networks.save, inlined(page.recommended)))
    own = result.tables()
    _write_tables(folder, own | page.tables | own)
    folder.close()
    return folder.notes


def _write_tables(folder: _Folder, tables: dict[str, pd.DataFrame]) -> None:
    tables = {name: table for name, table in tables.items() if len(table.columns)}
    for name, table in tables.items():
        folder.write(f"{file_stem(name)}.csv", partial(write_table, table))
    sheets = {name: table for name, table in tables.items() if table.size <= _MOST_SHEET_CELLS}
    folder.write("tables.xlsx", partial(write_workbook, sheets))
    if large := [name for name in tables if name not in sheets]:
        folder.notes.append(f"Too large for tables.xlsx, and so only in CSV: {listed(large)}.")


def _drawing_note(warning: str) -> str:
    if warning.startswith("Glyph"):
        return f"The PNG plots' font lacks some letters of your names. {REPORT} shows them."
    return warning
