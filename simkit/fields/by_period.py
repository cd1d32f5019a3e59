"""A number that may be a list, with an entry for each period. Each entry can be a decision."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from simkit.errors import Fault, InputError
from simkit.fields.numbers import Allowed, Tune


def each_period(data: Any, check: Callable[[Any], Any]) -> tuple[Any, ...]:
    """A list with a value for each period, checked. A fault names its period."""
    if not len(data):
        raise InputError(Fault("the list is empty", "Give a value for each period"))
    values = []
    for period, value in enumerate(data):
        try:
            values.append(check(value))
        except InputError as error:
            raise InputError(*(fault.under(period) for fault in error.faults)) from None
    return tuple(values)


def _or_list(allowed: Allowed) -> PlainValidator:
    def validate(data: Any) -> Any:
        if isinstance(data, list | tuple) or np.ndim(data) == 1:
            return each_period(data, allowed.validate)
        return allowed.validate(data)

    one = Annotated[float, allowed]
    return PlainValidator(validate, json_schema_input_type=one | list[one])


_ANY, _AMOUNT, _POSITIVE = Allowed(), Allowed(low=0), Allowed(low=0, above=True)
NumberByPeriod = Annotated[float | Tune | tuple[float | Tune, ...], _ANY, _or_list(_ANY)]
AmountByPeriod = Annotated[float | Tune | tuple[float | Tune, ...], _AMOUNT, _or_list(_AMOUNT)]
PositiveByPeriod = Annotated[
    float | Tune | tuple[float | Tune, ...], _POSITIVE, _or_list(_POSITIVE)
]


def entries(value: Any) -> tuple[Any, ...]:
    """A list's entries, or one value as the only entry."""
    return value if isinstance(value, tuple) else (value,)
