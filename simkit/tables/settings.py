"""The settings that say how to read a table, and a history in it."""

from __future__ import annotations

import datetime
import numbers
import reprlib
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, PlainValidator

from simkit.errors import Fault, InputError
from simkit.model.base import Frozen, FrozenDict, Named
from simkit.tables.cells import as_text


def _one_text(value: Any) -> str:
    if not isinstance(value, str | numbers.Real | datetime.date):
        cause = f"expected a name, a number or a date, got {reprlib.repr(value)}"
        raise InputError(Fault(cause, "Write it as it stands in the table"))
    return as_text(value)


def _texts(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, list | tuple) and value:
        return tuple(map(_one_text, value))
    return _one_text(value)


def _separator(text: str) -> str:
    text = "\t" if text in ("tab", "\\t") else text
    if len(text) != 1 or not text.isascii() or text in '"\r\n\0':
        raise InputError(Fault(f"{text!r} can't separate cells", "Give one character, or tab"))
    return text


Text = Annotated[str, PlainValidator(_one_text, json_schema_input_type=str | float)]
Texts = Annotated[
    str | tuple[str, ...],
    PlainValidator(_texts, json_schema_input_type=str | float | list[str | float]),
]


# What a caller needs of a large file. Both of the others do without times of day.
Needs = Literal["everything", "all columns", "named columns"]


class Dialect(Frozen):
    """How a file is spelt. Each is worked out unless it is given."""

    sheet: Text | None = None
    encoding: str | None = None
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["day_first", "month_first", "year_first"] | None = None


class Reading(Dialect):
    """Which cells of a table make a history, and how its flaws are treated."""

    date: Texts | None = None
    quantity: Text | None = None
    count_rows: bool = False
    where: Named[Texts] = FrozenDict()
    period: Literal["day", "week", "month"] | None = None
    start: Text | None = None
    end: Text | None = None
    missing: Literal["zero", "skip", "refuse"] = "zero"
    blanks: Literal["skip", "zero", "refuse"] = "skip"
    returns: Literal["subtract", "ignore", "refuse"] = "subtract"
    repeats: Literal["add", "drop", "refuse"] = "add"
    part_periods: Literal["skip", "keep"] = "skip"

    def faults(self) -> Iterator[Fault]:
        if self.count_rows and self.quantity is not None:
            yield Fault("can't go with a quantity", "Keep one of them", ("count_rows",))

    def named_columns(self) -> tuple[str, ...]:
        return (*each_of(self.date), *each_of(self.quantity), *self.where)


def each_of(texts: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return () if texts is None else (texts,) if isinstance(texts, str) else tuple(texts)
