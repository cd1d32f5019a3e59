"""Values that record the arithmetic done with them, so that a step can be run to get its formula.

Constants stay plain numbers. Each shortcut here gives exactly what the full arithmetic would.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

from simkit.rules import arithmetic
from simkit.rules.arithmetic import UNLIMITED

# A constant beyond this is not treated as a whole number, as int32 would have too little room.
LARGEST_WHOLE = 2**20
COMPARISONS = ("<", "<=", "==")
CHANGING_INPUTS = ("state", "draw", "now")
_KEEP_WHOLE = ("+", "-", "*", "min", "max")


class NotSpecialisable(Exception):
    """The network needs the general kernel."""


class Graph:
    """Makes each distinct value once."""

    def __init__(self, most_values: int) -> None:
        self._values: dict[tuple[Any, ...], Value] = {}
        self._most = most_values

    def value(self, op: str, *args: Any, is_whole: bool = False) -> Value:
        if (found := self._values.get(key := (op, is_whole, *args))) is None:
            if len(self._values) > self._most:
                raise NotSpecialisable("its rules take too many operations")
            found = self._values[key] = Value(self, op, args, is_whole)
        return found


class Value:
    """The result of `op` on `args`. An input, such as a parameter, has its number in `args`."""

    __slots__ = ("args", "graph", "is_whole", "op")

    def __init__(self, graph: Graph, op: str, args: tuple[Any, ...], is_whole: bool) -> None:
        self.graph, self.op, self.args, self.is_whole = graph, op, args, is_whole

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Value) and (other == 0 or abs(other) >= UNLIMITED):
            return other or self
        return _apply("+", self, other)

    def __sub__(self, other: Any) -> Any:
        if other is self:
            return 0.0
        return _apply("-", self, other) if isinstance(other, Value) else self + -other

    def __rsub__(self, other: float) -> Any:
        return other if abs(other) >= UNLIMITED else _apply("-", other, self)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Value) and other in (0, 1):
            return self if other else 0.0
        for flag, factor in ((self, other), (other, self)):
            if _is(flag, "where") and flag.args[1:] == (1.0, 0.0):
                return where(flag.args[0], factor, 0.0)
        # A square soon outgrows int32.
        return self.graph.value("*", self, self) if other is self else _apply("*", self, other)

    def __truediv__(self, other: Any) -> Any:
        return self if other == 1 else _apply("/", self, other)

    def __rtruediv__(self, other: float) -> Any:
        return _apply("/", other, self)

    def __floordiv__(self, other: Any) -> Any:
        return _floor(self / other)

    def __rfloordiv__(self, other: float) -> Any:
        return _floor(other / self)

    def __lt__(self, other: Any) -> Any:
        return _compare("<", self, other)

    def __le__(self, other: Any) -> Any:
        return _compare("<=", self, other)

    def __gt__(self, other: Any) -> Any:
        return _compare("<", other, self)

    def __ge__(self, other: Any) -> Any:
        return _compare("<=", other, self)

    def _as_structure(self, *_: Any) -> NoReturn:
        raise NotSpecialisable("a rule branches on the period, or looks something up by it")

    __radd__, __rmul__ = __add__, __mul__
    __bool__ = __int__ = __index__ = __mod__ = _as_structure


def is_whole(value: Any) -> bool:
    if isinstance(value, Value):
        return value.is_whole
    return abs(value) < LARGEST_WHOLE and value == int(value)


def _is(value: Any, op: str) -> bool:
    return isinstance(value, Value) and value.op == op


def _apply(op: str, first: Any, second: Any) -> Value:
    graph = first.graph if isinstance(first, Value) else second.graph
    stays_whole = op in _KEEP_WHOLE and is_whole(first) and is_whole(second)
    return graph.value(op, first, second, is_whole=stays_whole)


def _floor(value: Value) -> Value:
    return value if value.is_whole else value.graph.value("floor", value, is_whole=True)


def _compare(op: str, low: Any, high: Any) -> Any:
    """Against a whole value, a constant such as TINY is rounded, so that both are int32."""
    is_strict = op == "<"
    if low is high:
        return not is_strict
    if not isinstance(high, Value) and low.is_whole:
        high = float((math.ceil if is_strict else math.floor)(high))
    elif not isinstance(low, Value) and high.is_whole:
        low = float((math.floor if is_strict else math.ceil)(low))
    return _apply(op, low, high)


def is_equal(first: Any, second: Any) -> Any:
    is_known = not isinstance(first, Value) and not isinstance(second, Value)
    return first == second if is_known else _apply("==", first, second)


def _extreme(op: str, is_first: Callable[[Any, Any], bool], sign: int) -> Callable[[Any, Any], Any]:
    def choose(first: Any, second: Any) -> Any:
        if not isinstance(first, Value) and not isinstance(second, Value):
            return first if is_first(first, second) else second
        for one, other in ((first, second), (second, first)):
            is_no_limit = not isinstance(other, Value) and sign * other >= UNLIMITED
            if one is other or is_no_limit or (_is(one, op) and other in one.args):
                return one
        return _apply(op, first, second)

    return choose


minimum, maximum = _extreme("min", operator.lt, 1), _extreme("max", operator.gt, -1)


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    if not isinstance(condition, Value):
        return if_true if condition else if_false
    if if_true == if_false:
        return if_true
    if condition.op == "<" and condition.args == (if_true, if_false):
        return minimum(if_true, if_false)
    if condition.op == "<" and condition.args == (if_false, if_true):
        return maximum(if_true, if_false)
    stays_whole = is_whole(if_true) and is_whole(if_false)
    return condition.graph.value("where", condition, if_true, if_false, is_whole=stays_whole)


def any_lane(condition: Any) -> bool:
    return isinstance(condition, Value) or condition


def sqrt(value: Any) -> Any:
    return value.graph.value("sqrt", value) if isinstance(value, Value) else math.sqrt(value)


def round_down(value: Any) -> Any:
    return value if is_whole(value) else arithmetic.round_down(value)


def round_up(value: Any) -> Any:
    return value if is_whole(value) else arithmetic.round_up(value)
