"""Dates and days of the week, as a model states them."""

from __future__ import annotations

import datetime
import re
import reprlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator

from simkit.errors import Fault, InputError

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAYS = tuple(name[:3] for name in _NAMES)
HOLIDAYS = "holidays"  # Stands for the model's own list.


def _weekday(data: Any) -> str | None:
    text = str(data).lower()
    return next((name[:3] for name in _NAMES if len(text) > 2 and name.startswith(text)), None)


def _date(data: Any) -> str | None:
    if match := re.fullmatch(r"(\d{4}-\d\d-\d\d)([ T]00:00(:00)?)?", str(data)):
        with suppress(ValueError):
            return datetime.date.fromisoformat(match[1]).isoformat()
    return None


def _holiday(data: Any) -> str | None:
    """A date, or a month and day for every year."""
    return _date(data) or (data if _date(f"2000-{data}") else None)


def _any_day(data: Any) -> str | None:
    return HOLIDAYS if str(data).lower() == HOLIDAYS else _weekday(data) or _holiday(data)


def _one(read: Callable[[Any], str | None], what: str, example: str, data: Any) -> str:
    if day := read(data):
        return day
    raise InputError(Fault(f"{reprlib.repr(data)} is not {what}", f"Write {example}"))


def _list_of(read: Callable[[Any], str | None], what: str, example: str) -> PlainValidator:
    def validate(data: Any) -> tuple[str, ...]:
        if isinstance(data, str):
            data = data.split(",")
        items = data if isinstance(data, list | tuple) else [data]
        items = [each.strip() if isinstance(each, str) else each for each in items]
        return tuple(dict.fromkeys(_one(read, what, example, each) for each in items))

    return PlainValidator(validate, json_schema_input_type=list[str] | str)


Date = Annotated[
    str,
    PlainValidator(partial(_one, _date, "a date", "2026-01-31"), json_schema_input_type=str),
]
Weekdays = Annotated[tuple[str, ...], _list_of(_weekday, "a day of the week", "[mon, thu]")]
Holidays = Annotated[
    tuple[str, ...], _list_of(_holiday, "a date", "2026-04-03, or 12-25 for every year")
]
Days = Annotated[
    tuple[str, ...],
    _list_of(
        _any_day, "a day", "sun, a date such as 2026-04-03, 12-25 for every year, or holidays"
    ),
]
