"""What a cell of a network's tables stands for."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from typing import Any, get_args

from networks.files.columns import Steps
from networks.files.document import Spelt, alternatives, unquoted
from networks.files.yaml_reader import read_yaml
from simkit.errors import Fault, InputError
from simkit.fields.frozen import Frozen, family
from simkit.model.history import History
from simkit.tables.cells import as_text, formula_fix, heading
from simkit.tables.numerals import is_number, number
from simkit.tables.table import Table

NAMES = (("name",), ("from",), ("to",))
_RANGE = re.compile(r"(?:tune:? *)?(\S+?)(?: +to +| *\.\. *| *… *)(\S+)", re.IGNORECASE)
_UNSET = ("-", "–", "—", "n/a", "na", "none", "null")


def is_text(path: Steps) -> bool:
    """Whether a field holds the user's own words, which stay as typed."""
    field = History.model_fields.get(path[1]) if path[0] == "demand" and path[1:] else None
    is_column = field is not None and str in alternatives(field.annotation)
    return path in NAMES or is_column or "where" in path


def cell_value(table: Table, row: int, column: str, path: Steps, decimal: str) -> Any:
    """The value, or None for a cell that sets nothing. Braces and brackets hold YAML."""
    cell = table.raw(row, column)
    if isinstance(cell, float) and not is_text(path):
        return int(cell) if cell.is_integer() else cell
    try:
        return _from_text(as_text(cell), path, decimal) if cell != "" else None
    except InputError as error:
        place = table.place(row, column)
        raise InputError(*(replace(each, source=place) for each in error.faults)) from None


def _from_text(text: str, path: Steps, decimal: str) -> Any:
    if path in NAMES:
        return text
    if text.startswith(("{", "[", '"')):
        return _yaml(text)
    if is_text(path):
        return text
    if fix := formula_fix(text):
        raise InputError(Fault(f"{text!r} is not a value", fix))
    if text.lower() in _UNSET:
        return None
    if (value := number(text, decimal)) is not None:
        return Spelt(text, int(value) if value.is_integer() else value)
    if (ends := _RANGE.fullmatch(text)) and all(map(is_number, ends.groups())):
        if path == ("lead_time",) and not text.lower().startswith("tune"):
            low, high = ends.groups()
            fix = f"Write {{kind: uniform, low: {low}, high: {high}}} if it varies, or tune {text}"
            raise InputError(Fault(f"{text!r} could be a random time or one to choose", fix))
        return {"tune": [_bound(end, decimal) for end in ends.groups()]}
    return _words().get(heading(text)) or unquoted(text)


def is_word(text: str) -> bool:
    """Whether text is one of the model's own words, such as `lost`."""
    return heading(text) in _words()


def _yaml(text: str) -> Any:
    document = read_yaml(text, "")
    if document.faults:
        raise InputError(*document.faults)
    return document.data


def _bound(text: str, decimal: str) -> Any:
    """As in a model file, a bound with a decimal mark makes the decision a real number."""
    value = number(text, decimal)
    is_real = ("." if decimal == "point" else ",") in text
    return text if value is None else value if is_real or value % 1 else int(value)


@cache
def _words() -> dict[str, str]:
    """The model's own words, so that `Base stock` is base_stock."""
    fields = (spec for part in family(Frozen) for spec in part.model_fields.values())
    words = [word for spec in fields for t in alternatives(spec.annotation) for word in get_args(t)]
    return {heading(word): word for word in (*words, "tune") if isinstance(word, str)}
