"""LLVM instructions for `Value`s, each a vector of runs. Whole numbers are int32 while they fit."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from llvmlite import ir

from simkit.rules.lanes import LANES
from simkit.specialiser.program import in_order
from simkit.specialiser.values import CHANGING_INPUTS, COMPARISONS, LARGEST_WHOLE, Value, is_whole

DOUBLES, INTS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(32), LANES)
# A run is repeated in double precision if a watched value reaches this.
LIMIT = 2 * LARGEST_WHOLE
ROOM = 2**31 // LIMIT  # What int32 holds. Sizes are in units of LIMIT.
_WATCHED_FROM = 256  # So the sum of two values that are not watched still fits.
_ARITHMETIC = {"+": ("fadd", "add"), "-": ("fsub", "sub"), "*": ("fmul", "mul"), "/": ("fdiv", "")}


class Vector(NamedTuple):
    code: Any
    size: float = 0  # For int32, the most that it can be, while no watched value is too large.


def splat(builder: ir.IRBuilder, scalar: Any) -> Any:
    blank = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(blank, scalar, INTS.element(0))
    return builder.shuffle_vector(first, blank, ir.Constant(INTS, None))


def constant(kind: Any, number: float) -> Any:
    if not number:
        return ir.Constant(kind, None)
    return ir.Constant(kind, [kind.element(int(number) if kind is INTS else float(number))] * LANES)


def lane_sum(builder: ir.IRBuilder, vector: Any) -> Any:
    """A vector of one lane. Each step adds the second half to the first."""
    while half := vector.type.count // 2:
        kind = ir.VectorType(INTS.element, half)
        picks = (ir.Constant(kind, list(range(first, first + half))) for first in (0, half))
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, each) for each in picks))
    return vector


@contextmanager
def for_each(builder: ir.IRBuilder, count: Any) -> Iterator[Any]:
    """Emits a loop, and gives its index. It runs at least once."""
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(count.type)
    index.add_incoming(count.type(0), before)
    yield index
    index.add_incoming(following := builder.add(index, count.type(1)), builder.block)
    builder.cbranch(builder.icmp_signed("<", following, count), body, after)
    builder.position_at_end(after)


class Block:
    """Emits values where `builder` is. `read` gives the vector of a value that is an input.

    `watched` has the bits of every int32 that might be too large, and of those that are `carried`
    to the next period. Values that are the same in every period go in the block `before`.
    """

    def __init__(
        self,
        builder: ir.IRBuilder,
        is_narrow: bool,
        read: Callable[[Value], Vector | None],
        before: Block | None = None,
        carried: Collection[Any] = (),
    ) -> None:
        self.builder, self.watched = builder, constant(INTS, 0)
        self._is_narrow, self._read, self._before, self._carried = is_narrow, read, before, carried
        self._vectors: dict[Value, Vector] = {}
        self._doubles: dict[Value, Any] = {}
        self._seen: set[Value] = set()

    def as_type(self, value: Any, kind: Any) -> Any:
        if not isinstance(value, Value):
            return constant(kind, value)
        code = self.vector(value).code
        if code.type == kind:
            return code
        if self._before and value not in self._vectors:
            return self._before.as_type(value, kind)
        if value not in self._doubles:
            self._doubles[value] = self.builder.sitofp(code, DOUBLES)
        return self._doubles[value]

    def vector(self, value: Value) -> Vector:
        for each in in_order([value], self._seen):
            is_input = each.op in CHANGING_INPUTS
            changes = is_input or any(arg in self._vectors for arg in each.args)
            if changes or not self._before:
                found = self._read(each) or self._worked_out(each)
                self._vectors[each] = self._checked(each, found)
        if self._before and value not in self._vectors:
            return self._before.vector(value)
        return self._vectors[value]

    def size(self, value: Any) -> float:
        return self.vector(value).size if isinstance(value, Value) else abs(value) / LIMIT

    def watch(self, code: Any, can_be_negative: bool = True) -> Vector:
        bits = self.builder.add(code, constant(INTS, LIMIT // 2)) if can_be_negative else code
        self.watched = self.builder.or_(self.watched, bits)
        return Vector(code, 1)

    def _checked(self, value: Value, vector: Vector) -> Vector:
        if not (self._is_narrow and value.is_whole):
            return vector
        if vector.code.type == DOUBLES:  # Converting a number that doesn't fit is undefined.
            fitting = self._extreme("<", vector.code, constant(DOUBLES, LIMIT))
            fitting = self._extreme(">", fitting, constant(DOUBLES, -LIMIT))
            return self.watch(self.builder.fptosi(fitting, INTS))
        if vector.size > 1 and value in self._carried:
            return self.watch(vector.code, can_be_negative=False)
        return self.watch(vector.code) if vector.size > _WATCHED_FROM else vector

    def _worked_out(self, value: Value) -> Vector:
        builder, op, args = self.builder, value.op, value.args
        operands = args[1:] if op == "where" else args
        is_narrow = self._is_narrow and (value.is_whole or op in COMPARISONS)
        is_narrow = is_narrow and all(map(is_whole, operands))
        sizes = [self.size(each) for each in operands] if is_narrow else [0.0]
        size = sum(sizes) if op in ("+", "-") else max(sizes)
        if op == "*":
            size = sizes[0] * sizes[-1] * LIMIT
        kind = INTS if is_narrow and size < ROOM else DOUBLES
        codes = [self.as_type(each, kind) for each in operands]
        if op in _ARITHMETIC:
            return Vector(getattr(builder, _ARITHMETIC[op][kind is INTS])(*codes), size)
        if op in COMPARISONS:
            return Vector(self._compare(op, *codes))
        if op in ("min", "max"):
            return Vector(self._extreme("<" if op == "min" else ">", *codes), size)
        if op == "where":
            return Vector(builder.select(self.vector(args[0]).code, *codes), size)
        name, module = f"llvm.{op}.v{LANES}f64", builder.module
        signature = ir.FunctionType(DOUBLES, [DOUBLES])
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return Vector(builder.call(function, codes))

    def _compare(self, op: str, first: Any, second: Any) -> Any:
        compare = self.builder.icmp_signed if first.type == INTS else self.builder.fcmp_ordered
        return compare(op, first, second)

    def _extreme(self, op: str, first: Any, second: Any) -> Any:
        return self.builder.select(self._compare(op, first, second), first, second)
