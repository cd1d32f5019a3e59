"""A network from tables of nodes, links, suppliers and settings: a workbook, or a folder."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from pathlib import Path as FilePath
from typing import Any

import numpy as np

from networks.files.columns import REMARKS, Steps, known_columns, path_of
from networks.files.document import Document
from networks.files.sheet_cells import cell_value, is_text, is_word
from networks.product_tables import items_of
from simkit.errors import Fault, InputError, Path, listed, suggest
from simkit.tables import limits
from simkit.tables.cells import as_text, heading, loosely
from simkit.tables.file_text import read_bytes
from simkit.tables.numerals import is_number
from simkit.tables.reader import read_table
from simkit.tables.settings import Dialect
from simkit.tables.table import Table
from simkit.tables.workbook import Workbook

TABLES = ("settings", "nodes", "links", "suppliers", "products")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
PERIODS = 365


def read_workbook(file: FilePath, dialect: Dialect) -> Document:
    book = Workbook(read_bytes(file, limits.MODEL_BYTES), str(file))
    sheets = {heading(name): name for name in book.sheets}
    _require(sheets, "sheet", str(file))
    tables = {n: book.table(sheets[n], dialect, _expected(n)) for n in TABLES if n in sheets}
    document = _SheetReader(tables, str(file)).document()
    for node in document.data["nodes"].values():
        demand = node.get("demand")
        if isinstance(demand, dict) and "sheet" in demand:
            demand.setdefault("file", file.name)
    return document


def read_folder(folder: FilePath, dialect: Dialect) -> Document:
    try:
        found = sorted(each for each in folder.iterdir() if each.suffix.lower() in TABLE_SUFFIXES)
    except OSError as error:
        cause = f"can't be read ({error.strerror})"
        raise InputError(Fault(cause, "Check its permissions", source=str(folder))) from None
    files: dict[str, FilePath] = {}
    for file in found:
        name = heading(file.stem)
        if files.setdefault(name, file) != file and name in TABLES:
            cause = f"holds both {files[name].name} and {file.name}"
            raise InputError(Fault(cause, "Keep one of them", source=str(folder)))
    _require(files, "table", str(folder))
    tables = {n: read_table(files[n], _expected(n), dialect) for n in TABLES if n in files}
    return _SheetReader(tables, str(folder)).document()


def _require(found: dict[str, Any], what: str, source: str) -> None:
    fix = "`simkit template` writes the tables to fill in"
    faults = [Fault(f"has no {what} {n!r}", fix) for n in ("nodes", "links") if n not in found]
    for other in found.keys() - set(TABLES):
        # A misspelt table would otherwise be passed over.
        for name in difflib.get_close_matches(other, set(TABLES) - found.keys(), 1, 0.8):
            faults.append(Fault(f"has an unknown {what} {other!r}", suggest(name, [name])))
    if faults:
        raise InputError(*(Fault(fault.cause, fault.fix, source=source) for fault in faults))


def _expected(table: str) -> list[str]:
    if table == "products":
        return ["name", "product", "item", "size"]
    return ["setting", "value", "periods"] if table == "settings" else list(known_columns(table))


class _SheetReader:
    def __init__(self, tables: dict[str, Table], source: str) -> None:
        self.tables, self.source = tables, source
        self.places: dict[Path, tuple[Table, int, str | None]] = {}
        self.faults: list[Fault] = []
        self.notes: list[str] = []

    def document(self) -> Document:
        data = dict(self._settings())
        if "periods" not in data:
            data["periods"] = PERIODS
            self.notes.append(f"no settings table gives periods, so it is {PERIODS}.")
        data["nodes"] = dict(self._parts("nodes"))
        data["links"] = [fields for _, fields in self._parts("links")]
        data["suppliers"] = dict(self._parts("suppliers")) or self._sellers(data)
        if "products" in self.tables:
            data["products"] = items_of(self.tables["products"])
            for row, name in enumerate(data["products"]):
                self.places["products", name] = self.tables["products"], row, None
        for name, table in self.tables.items():
            self.notes += [f"in the {name} table, {note}" for note in table.notes]
        return Document(data, self.source, self._place, self.faults, self.notes)

    def _place(self, path: Path) -> str | None:
        if path in self.places:
            table, row, column = self.places[path]
            return table.place(row, column)
        return self.tables[str(path[0])].source if path[0] in self.tables and not path[1:] else None

    def _settings(self) -> Iterator[tuple[str, Any]]:
        table = self.tables.get("settings")
        if table is None or not len(table):
            return
        columns = [name for name in table.columns if loosely(name) not in REMARKS]
        if table.has("setting") and table.has("value"):
            cells = [(name, row, "value") for row, name in enumerate(table.text("setting"))]
        elif len(table) == 1 and table.has("periods") and not any(map(str.isdigit, columns)):
            cells = [(name, 0, name) for name in columns]
        else:
            fix = "Head its columns `setting` and `value`"
            raise InputError(Fault("is not a table of settings", fix, source=table.source))
        for name, row, column in cells:
            key, place = loosely(name).replace("warm-up", "warmup"), table.place(row, column)
            if (key,) in self.places or (
                key in TABLES and (key != "products" or key in self.tables)
            ):
                self.faults.append(Fault(f"{name!r} is given twice", "Remove one", source=place))
            self.places[(key,)] = table, row, column
            if (
                value := self._value(table, row, column, (key,), table.decimal([column]))
            ) is not None:
                yield key, value

    def _parts(self, section: str) -> Iterator[tuple[str | int, dict[str, Any]]]:
        table = self.tables.get(section)
        if table is None:
            return
        rows: list[dict[Steps, tuple[Any, str]]] = [{} for _ in range(len(table))]
        for path, column in self._columns(section, table).items():
            decimal = "point" if is_text(path) else table.decimal([column])
            for row in np.flatnonzero(table.cells(column) != "").tolist():
                if (value := self._value(table, row, column, path, decimal)) is not None:
                    rows[row][path] = value, column
        for row, cells in enumerate(rows):
            key = row if section == "links" else cells.pop(("name",), ("", ""))[0]
            if key == "" or (section, key) in self.places:
                cause = f"{key!r} is listed twice" if key else "this row has no name"
                self.faults.append(Fault(cause, "Give each its own name", source=table.place(row)))
                continue
            self.places[section, key] = table, row, None
            fields: dict[str, Any] = {}
            for path, (value, column) in sorted(cells.items(), key=lambda cell: len(cell[0])):
                self.places[section, key, *path] = table, row, column
                if not _put(fields, path, value):
                    cause, fix = "sets what another cell of its row sets", "Empty one of them"
                    if path[-1] == "current":
                        cause = f"is given, but {path[-2]} is not a decision"
                        fix = f"Empty it, or write tune or a range under {path[-2]}"
                    self.faults.append(Fault(cause, fix, (section, key, *path)))
            yield key, fields

    def _columns(self, section: str, table: Table) -> dict[Steps, str]:
        paths: dict[Steps, str] = {}
        for column in (name for name in table.columns if loosely(name) not in REMARKS):
            try:
                path = path_of(section, table.find(column))
                if paths.setdefault(path, column) != column:
                    cause = f"columns {paths[path]!r} and {column!r} set the same field"
                    raise InputError(Fault(cause, "Remove one"))
            except InputError as error:
                cause, fix = error.faults[0].cause, error.faults[0].fix
                if _is_description(section, table, column):
                    table.note(f"column {column!r} is not a field of the model, and is left out.")
                else:
                    self.faults.append(Fault(cause, fix, source=table.header_place(column)))
        return paths

    def _value(self, table: Table, row: int, column: str, path: Steps, decimal: str) -> Any:
        try:
            return cell_value(table, row, column, path, decimal)
        except InputError as error:
            self.faults += error.faults
            return None

    def _sellers(self, data: dict[str, Any]) -> list[str]:
        """Without a table of suppliers, they are the sellers that aren't nodes, or nearly nodes."""
        sellers = dict.fromkeys(link["from"] for link in data["links"] if "from" in link)
        nodes = [name.lower() for name in data["nodes"]]
        names = [
            name
            for name in sellers
            if name not in data["nodes"]
            and not difflib.get_close_matches(name.lower(), nodes, 1, 0.8)
        ]
        self.notes.append(
            f"no suppliers are listed, so {listed(names)} count as outside suppliers."
        )
        return names


def _is_description(section: str, table: Table, column: str) -> bool:
    """Whether a column is like Region or Manager: unlike any field, and holding only words."""
    if difflib.get_close_matches(loosely(column), known_columns(section), 1, 0.7):
        return False
    texts = set(map(as_text, table.data[column].cells)) - {""}
    return not any(is_number(text) or is_word(text) or text[0] in "{[" for text in texts)


def _put(fields: dict[str, Any], path: Steps, value: Any) -> bool:
    """Set a nested field, unless it is set already. A word above it becomes its `kind`."""
    for step in path[:-1]:
        above = fields.get(step, {})
        if above == "tune":
            above = {"tune": "auto"}
        elif isinstance(above, str) and (path[-1] != "current" or step == "policy" == path[-2]):
            above = {"kind": above}
        elif not isinstance(above, dict):
            return False
        fields[step] = fields = above
    return fields.setdefault(path[-1], value) is value
