"""The types of a season's fields: shares, seasonal curves and choices of a name."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, PlainValidator
from pydantic_core import core_schema

from simkit.arrays import Floats
from simkit.errors import Fault, InputError, suggest
from simkit.fields.frozen import Named
from simkit.fields.numbers import Allowed, FixedAmount, Tune, is_decision

# How far through the season each named curve is highest.
PEAKS = {"flat": None, "early_peak": 0.25, "mid_peak": 0.5, "late_peak": 0.75}
_PEAK_OVER_ENDS = 3
# Forgives shares rounded to four places, such as three of 0.3333.
_ROUNDING = 5e-4


def check_sum(shares: Iterable[float]) -> None:
    """Shares must sum to 1, or to 100 where they are percentages."""
    total = math.fsum(shares)
    share = total / 100 if total > 10 else total
    if abs(share - 1) > _ROUNDING:
        fix = "Change them so that they sum to 1, or to 100 as percentages"
        raise InputError(Fault(f"the shares sum to {100 * share:.6g}%, not 100%", fix))


def normalised(shares: Iterable[float]) -> Floats:
    values = np.fromiter(shares, dtype=float)
    return values / values.sum()


def _summing(shares: Mapping[str, float]) -> Mapping[str, float]:
    check_sum(shares.values())
    return shares


def _names_as_text(data: Any) -> Any:
    """Sizes are often numbers."""
    if not isinstance(data, Mapping):
        return data
    return {str(name) if type(name) is int else name: share for name, share in data.items()}


def _curve(data: Any) -> str | tuple[float, ...]:
    if isinstance(data, str):
        if data not in PEAKS:
            raise InputError(Fault(f"unknown curve {reprlib.repr(data)}", suggest(data, PEAKS)))
        return data
    if isinstance(data, Mapping) or not isinstance(data, Iterable):
        fix = "Name a curve, such as mid_peak, or list each week's share"
        raise InputError(Fault(f"expected a curve, got {reprlib.repr(data)}", fix))
    shares = []
    for week, share in enumerate(data):
        try:
            shares.append(Allowed(low=0).check(share))
        except InputError as error:
            raise InputError(error.faults[0].under(week)) from None
    check_sum(shares)
    return tuple(shares)


def weekly_shares(curve: str | tuple[float, ...], weeks: int) -> Floats:
    """Each week's share of a season's demand. Named curves are triangles on a plinth."""
    if not isinstance(curve, str):
        return normalised(curve)
    peak = PEAKS[curve]
    if peak is None:
        return np.full(weeks, 1 / weeks)
    middles = (np.arange(weeks) + 0.5) / weeks
    return normalised(np.interp(middles, [0, peak, 1], [1, _PEAK_OVER_ENDS, 1]))


@dataclass(frozen=True)
class OneName:
    """Field metadata: a name, or a decision between names. Any name will do without `options`."""

    options: tuple[str, ...] = ()

    def validate(self, data: Any) -> str | Tune:
        if not is_decision(data):
            return self._check(data)
        tune = Tune.from_data(data)
        if tune.low is not None:
            raise InputError(Fault("a name has no bounds", "Write {choose: [this, that]}"))
        for name in [*(tune.choose or ()), *([] if tune.current is None else [tune.current])]:
            self._check(name)
        return tune

    def _check(self, name: Any) -> str:
        if not isinstance(name, str):
            raise InputError(Fault(f"expected a name, got {reprlib.repr(name)}", "Give text"))
        if self.options and name not in self.options:
            raise InputError(Fault(f"unknown choice {name!r}", suggest(name, self.options)))
        return str(name)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.validate)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        name = {"enum": list(self.options)} if self.options else {"type": "string"}
        fields = {"choose": {"type": "array", "items": name, "minItems": 1}, "current": name}
        decision = {"type": "object", "properties": fields, "additionalProperties": False}
        return {"anyOf": [name, {"const": "tune"}, decision]}


Shares = Annotated[Named[FixedAmount], BeforeValidator(_names_as_text), AfterValidator(_summing)]
Curve = Annotated[
    str | tuple[float, ...], PlainValidator(_curve, json_schema_input_type=str | list[float])
]
