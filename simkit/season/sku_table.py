"""SKUs from a CSV file, a workbook or a DataFrame, with a row for each."""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import ValidationInfo, WrapValidator

from simkit.errors import Fault, InputError, listed
from simkit.fields.frozen import FrozenDict, Named
from simkit.model.files import DataFile
from simkit.season.parts import Sku
from simkit.tables.cells import heading, loosely
from simkit.tables.settings import Dialect

if TYPE_CHECKING:
    from simkit.tables.table import Table

_NUMBERS = tuple(name for name in Sku.model_fields if name != "attributes")
_MOST_FAULTS = 10


class SkuFile(Dialect):
    file: DataFile


class TableSkus(FrozenDict[Sku]):
    """SKUs that remember what was assumed in reading them."""

    notes: tuple[str, ...] = ()


def _listed_or_read(data: Any, handler: Any, info: ValidationInfo) -> Any:
    if isinstance(data, TableSkus):
        return data
    if isinstance(data, str | os.PathLike):
        data = {"file": data}
    if isinstance(data, Mapping) and isinstance(data.get("file"), str | os.PathLike):
        source = SkuFile.from_data(data, info.context)
        return _read(source.file, source)
    return _read(data, None) if hasattr(data, "columns") else handler(data)


def _read(source: Any, dialect: Dialect | None) -> TableSkus:
    from simkit.tables import read_table

    table = read_table(source, ("sku", *_NUMBERS), dialect)
    if faults := list(_column_faults(table)):
        raise InputError(*faults)
    numbers = {name: table.numbers(name).tolist() for name in _NUMBERS if table.has(name)}
    labels = {loosely(name): table.text(name) for name in _other_columns(table)}
    names = (
        table.text("sku") if table.has("sku") else map("-".join, zip(*labels.values(), strict=True))
    )
    skus: dict[str, Sku] = {}
    for row, name in enumerate(names):
        given = {field: each[row] for field, each in numbers.items() if not math.isnan(each[row])}
        attributes = {label: each[row] for label, each in labels.items()}
        faults += [replace(each, source=table.place(row)) for each in _name_faults(name, skus)]
        try:
            skus[name] = Sku.from_data({**given, "attributes": attributes})
        except InputError as error:
            for each in error.faults:
                column = str(each.path[0]) if each.path else None
                faults.append(replace(each.under(name), source=table.place(row, column)))
    if faults:
        raise InputError(*faults[:_MOST_FAULTS])
    found = TableSkus(skus)
    found.notes = tuple(f"{table.source}: {note}" for note in table.notes)
    return found


def _other_columns(table: Table) -> list[str]:
    known = {heading(name) for name in ("sku", *_NUMBERS)}
    return [name for name in table.columns if heading(name) not in known]


def _column_faults(table: Table) -> Iterator[Fault]:
    def fault(cause: str, fix: str) -> Fault:
        return Fault(cause, fix, source=table.source)

    others = _other_columns(table)
    absent = [name for name in _NUMBERS if not table.has(name)]
    for name in others:
        # Left alone, a misspelt price would become an attribute.
        for close in difflib.get_close_matches(loosely(name), absent, n=1, cutoff=0.75):
            if not table.try_numbers([name])[1].any():
                yield fault(
                    f"has an unknown column of numbers, {name!r}", f"Did you mean {close!r}?"
                )
    if not table.has("planned_units") and not table.has("share"):
        cause = f"has no column 'planned_units' or 'share', only {listed(table.columns)}"
        yield fault(cause, "Add one, or rename the column that holds the plan")
    if not table.has("sku") and not others:
        yield fault("has no column 'sku'", "Add one, or columns such as style and size")
    if not len(table):
        yield fault("has no rows", "Add a row for each SKU")


def _name_faults(name: str, earlier: Mapping[str, Sku]) -> Iterator[Fault]:
    if not name.strip("-"):
        yield Fault("this row names no SKU", "Name it, or remove the row")
    elif name in earlier:
        yield Fault(f"lists the SKU {name!r} twice", "Give each SKU one row")
    elif loosely(name.strip("-")) in ("total", "totals", "grand total"):
        yield Fault(f"{name!r} looks like a total, not a SKU", "Remove the row")


Skus = Annotated[
    Named[Sku],
    WrapValidator(_listed_or_read, json_schema_input_type=str | SkuFile | Mapping[str, Sku]),
]
