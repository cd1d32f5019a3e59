"""Compiled arithmetic that gives Python's answer or raises, so that Python can be asked instead.

Below 2**53, int64, float64 and Python's own numbers agree. Where Python raises a domain or an
overflow error, compiled code gets an infinity or a NaN, which is outside that range too.
"""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload

EXACT = 2**53
_AS_IN_PYTHON = (types.float64, types.int64, types.boolean)


def exact(value: Any) -> Any:
    """The value, if every number in it is in the exact range."""
    raise NotImplementedError("For compiled code only")


def ordered(value: Any) -> Any:
    """The value, if it holds no NaN, which numba's `min` and `max` treat in their own way."""
    raise NotImplementedError("For compiled code only")


def unshared(value: Any) -> Any:
    """The value, if it is of a type for which `a += b` means no more than `a = a + b`."""
    raise NotImplementedError("For compiled code only")


def _unchanged(value: Any) -> Any:
    return value


@overload(unshared)
def _unshared(value: Any) -> Any:
    if isinstance(value, types.Array | types.List):
        raise TypingError("it changes a list or an array in place")
    return _unchanged


def _define(check: Any, holds: Any) -> None:
    @overload(check)
    def _for_type(value: Any) -> Any:
        def number(value: Any) -> Any:
            if not holds(value):
                raise ArithmeticError
            return value

        def collection(value: Any) -> Any:
            for each in value:
                check(each)
            return value

        def array(value: Any) -> Any:
            for each in value.flat:
                check(each)
            return value

        def mixed_tuple(value: Any) -> Any:
            check(value[0])
            check(value[1:])
            return value

        kind = types.unliteral(value)
        if isinstance(kind, types.Number | types.Boolean):
            if kind not in _AS_IN_PYTHON:
                raise TypingError(f"numba and numpy calculate differently with {kind}")
            return number
        if isinstance(kind, types.Array):
            return array
        if isinstance(kind, types.List | types.UniTuple):
            return collection
        return mixed_tuple if isinstance(kind, types.Tuple) and len(kind) else _unchanged


_define(exact, numba.njit(lambda number: -EXACT < number < EXACT))
_define(ordered, numba.njit(lambda number: not np.isnan(number * 1.0)))


@numba.njit
def product(left: Any, right: Any) -> Any:
    exact(left * 1.0 * right)  # An int64 product could wrap round into the exact range.
    return left * right


@numba.njit
def power(base: Any, exponent: Any) -> Any:
    """In floats: numba's integer powers wrap round, and are 0 for a negative exponent."""
    return (base * 1.0) ** (exponent * 1.0)


@numba.njit
def round_to_digits(number: Any, digits: int) -> Any:
    """Python rounds the exact decimal value, so only it can settle a near tie."""
    scaled = exact(number * 10.0**digits)
    if abs(digits) > 15 or abs(scaled % 1 - 0.5) <= 1e-15 * abs(scaled):
        raise ArithmeticError
    return round(number * 1.0, digits)
