"""A link's prices by order size, as a model states them."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from simkit.errors import Fault, InputError
from simkit.fields.frozen import FrozenDict
from simkit.fields.numbers import Allowed, Amount

_SIZE, _PRICE = Allowed(low=0, above=True), Allowed(low=0)


def _number(key: Any) -> Any:
    """Files hold the keys of a mapping as text."""
    if isinstance(key, str):
        with suppress(ValueError):
            return int(float(key)) if float(key).is_integer() else float(key)
    return key


def _pairs(data: Any) -> list[tuple[float, float]]:
    """The sizes and prices in any table of numbers, or nothing."""
    with suppress(TypeError, ValueError):
        items = data.items() if isinstance(data, Mapping) else data
        return sorted((_PRICE.check(_number(size)), _PRICE.check(price)) for size, price in items)
    return []


def _spelt(pairs: list[tuple[float, float]]) -> str:
    base = "".join(f"unit_cost: {price} and " for size, price in pairs if size == 0)
    breaks = ", ".join(f"{size}: {price}" for size, price in pairs if size) or "200: 4.8"
    return f"Write {base}price_breaks: {{{breaks}}}"


def _breaks(data: Any) -> Any:
    if not isinstance(data, Mapping):
        cause = f"expected order sizes and their prices, got {reprlib.repr(data)}"
        raise InputError(Fault(cause, _spelt(_pairs(data))))
    breaks = {}
    for key, price in data.items():
        size = _number(key)
        if size == 0:
            raise InputError(Fault("the price from 0 is the unit_cost", _spelt(_pairs(data))))
        if size in breaks:
            raise InputError(Fault(f"has two prices from {size}", "Remove one"))
        breaks[_SIZE.option(str(key), size)] = _PRICE.option(str(key), price)
    return FrozenDict(sorted(breaks.items()))


def _one_price(data: Any) -> Any:
    if isinstance(data, Mapping | list | tuple) and (pairs := _pairs(data)):
        raise InputError(Fault("is one price, not a table of them", _spelt(pairs)))
    return data


PriceBreaks = Annotated[
    Mapping[Any, float], PlainValidator(_breaks, json_schema_input_type=dict[str, float])
]
Price = Annotated[Amount, BeforeValidator(_one_price)]
