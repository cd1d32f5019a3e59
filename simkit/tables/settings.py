"""The settings that say how to read a table, and a history in it."""

from __future__ import annotations

import datetime
import numbers
import reprlib
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, PlainValidator

from simkit.errors import Fault, InputError
from simkit.fields.frozen import Frozen, FrozenDict, Named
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
    """The sheet of a workbook. If left out, the first that has the columns asked for."""
    encoding: str | None = None
    """The text encoding, such as utf-8 or cp1250."""
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    """The character between cells, or `tab`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    """Which part comes first in a date such as 01/02/24."""


class Reading(Dialect):
    """Which cells of a table make a history, and how its flaws are treated."""

    date: Texts | None = None
    """The column of dates or period numbers, or several such as [Year, Week]."""
    quantity: Text | None = None
    """The column of units sold."""
    count_rows: bool = False
    """Each row is one unit, and there is no column of units."""
    where: Named[Texts] = FrozenDict()
    """Use only the rows with these values, as in {Item: Bread} or {Shop: [North, South]}."""
    period: Literal["day", "week", "month", "quarter"] | None = None
    """Sum demand to this period. If left out, the spacing of the dates decides."""
    start: Text | None = None
    """The first date or period number to use."""
    end: Text | None = None
    """The last date or period number to use."""
    missing: Literal["zero", "skip", "refuse"] = "zero"
    """What to do with a period in which the file has no rows at all."""
    blanks: Literal["skip", "zero", "refuse"] = "skip"
    """What to do with a period whose quantities are all empty."""
    returns: Literal["subtract", "ignore", "refuse"] = "subtract"
    """What to do with quantities of the opposite sign to sales."""
    repeats: Literal["add", "drop", "refuse"] = "add"
    """What to do with several rows for one date. `drop` leaves out rows that are identical."""
    part_periods: Literal["skip", "keep"] = "skip"
    """What to do with a first or last period that the dates cover only in part."""
    sign: Literal["positive", "negative"] | None = None
    """The sign of a sale. It must be given if most quantities are negative."""
    undated: Literal["refuse", "skip"] = "refuse"
    """What to do with a row that has a quantity but no readable date."""
    outliers: Literal["refuse", "skip", "keep"] = "refuse"
    """What to do with a quantity over a thousand times the usual ones, such as a barcode."""
    totals: Literal["refuse", "skip", "keep"] = "refuse"
    """What to do with a row or column that equals the sum of the others, but may be an item."""

    def faults(self) -> Iterator[Fault]:
        if self.count_rows and self.quantity is not None:
            yield Fault("can't go with a quantity", "Keep one of them", ("count_rows",))

    def named_columns(self) -> tuple[str, ...]:
        return (*each_of(self.date), *each_of(self.quantity), *self.where)

    def named_values(self) -> tuple[str, ...]:
        return tuple(value for wanted in self.where.values() for value in each_of(wanted))


def each_of(texts: str | Sequence[str] | None) -> tuple[str, ...]:
    return () if texts is None else (texts,) if isinstance(texts, str) else tuple(texts)
