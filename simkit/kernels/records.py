"""Lets numba use the steps' records: their fields and lists, over flat memory.

A record's structure is a row in a table of integers, which all threads share, and its values are
in each thread's own memory. `simkit.kernels.memory` lays out both. These are bare pointers with no
bounds checks or reference counts, so whoever makes one must keep the arrays alive.
"""

from __future__ import annotations

import operator
from inspect import isfunction
from typing import Any, get_args, get_origin

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

from simkit.kernels.lanes import Lanes
from simkit.rules.lanes import LANES
from simkit.steps.records import Time, add_summed, fields_of, marked, per_class
from simkit.steps.state import AllocationRule, PolicyRule, SourcingRule

RULE_BASES = (PolicyRule, SourcingRule, AllocationRule)
# A reference to a record holds its row in this many bits, and the place of its values above them.
ROW_BITS = 28
# In a large network, this many records of a class lie side by side, field by field. A loop over
# them then reads memory in order, which is quicker beyond a core's own cache. It is odd so that a
# record's fields don't compete for the same lines of that cache.
WIDE_SPACING = 255
# The class that a kernel has for each abstract one of which it has only one kind, by its lanes.
CONCRETE: dict[int, dict[type, type]] = {1: {}, LANES: {}}


@per_class
def rule_methods(record: Any) -> dict[str, type]:
    """The methods by which steps call a rule, each with the base class that declares it."""
    bases = (base for base in RULE_BASES if issubclass(record, base))
    return {name: base for base in bases for name, each in vars(base).items() if isfunction(each)}


@per_class
def flags(record: Any) -> list[str]:
    """Its `bool` fields. Each is one bit, so that a large network's table takes less cache."""
    return [name for name, field in fields_of(record).items() if field.type is bool]


@per_class
def offsets(record: Any, spacing: int = 1) -> dict[str, int]:
    """Where each `float` is, `spacing` apart, and where all else is in a record's row.

    A row has the place of the values, the version of each of a rule's methods, all its `flags`, and
    then the other fields. A list takes two entries: its place and its length.
    """
    found = {name: entry for entry, name in enumerate(rule_methods(record), 1)}
    found |= dict.fromkeys(flags(record), 1 + len(found))
    value, entry = 0, 2 + len(rule_methods(record))
    for name, field in fields_of(record).items():
        if field.type is float:
            found[name], value = value, value + spacing
        elif field.type is not bool:
            found[name], entry = entry, entry + 1 + (get_origin(field.type) is list)
    return found


class Handle(types.Type):
    """The table, the memory, and a place in each. `simkit.kernels.lean` explains `is_lean`.

    With one lane, which is for continuous time, values and times are plain floats.
    """

    def __init__(self, holds: Any, lanes: int, is_lean: bool = False, spacing: int = 1) -> None:
        self.holds, self._variant = CONCRETE[lanes].get(holds, holds), (lanes, is_lean, spacing)
        self.lanes, self.is_lean, self.spacing = self._variant
        self.value = Lanes(types.float64, lanes) if lanes > 1 else types.float64
        name = f"{self.holds.__module__}.{self.holds.__name__}"
        super().__init__(f"{type(self).__name__}({name}, {self._variant})")

    def type_of(self, hint: Any, mark: Any = None) -> Any:
        """The numba type for an annotation."""
        if get_origin(hint) is list:
            (item,) = get_args(hint)
            return (ValuesType if item is float else ListType)(item, *self._variant)
        if hint == Time or mark == "duration":
            return types.intp if self.lanes > 1 else types.float64
        plain = {float: self.value, int: types.intp, bool: types.intp}
        return plain.get(hint) or RecordType(hint, *self._variant)


class RecordType(Handle):
    pass


class ValuesType(Handle):
    """A `list[float]`. It also takes `values[position, run]`, for one run's part of a value."""


class ListType(Handle, types.IterableType):
    @property
    def iterator_type(self) -> Any:
        return _Walker(self)


class _Walker(types.SimpleIteratorType):
    def __init__(self, over: ListType) -> None:
        self.over = over
        super().__init__(f"Walker({over})", over.type_of(over.holds))


@register_model(RecordType)
@register_model(ValuesType)
@register_model(ListType)
class _HandleModel(models.StructModel):
    def __init__(self, manager: Any, handle: Handle) -> None:
        entries, numbers = types.CPointer(types.intp), types.CPointer(types.float64)
        members = [("table", entries), ("memory", numbers), ("row", entries), ("values", numbers)]
        super().__init__(manager, handle, members)


@register_model(_Walker)
class _WalkerModel(models.StructModel):
    def __init__(self, manager: Any, walker: _Walker) -> None:
        members = [("over", walker.over), ("index", types.EphemeralPointer(types.intp))]
        super().__init__(manager, walker, members)


def table_entry(builder: Any, row: Any, index: Any) -> Any:
    """The table never changes, and saying so lets LLVM keep its entries in registers."""
    index = cgutils.intp_t(index) if isinstance(index, int) else index
    entry = builder.load(builder.gep(row, [index], inbounds=True))
    entry.set_metadata("invariant.load", builder.module.add_metadata([]))
    return entry


def _step(builder: Any, pointer: Any, index: Any, stride: int = 1) -> Any:
    return builder.gep(pointer, [builder.mul(index, index.type(stride))], inbounds=True)


def _handle(builder: Any, kind: Handle, near: Any, row: Any, place: Any) -> Any:
    """A record or a list, with the same table and memory as the handle `near`."""
    values = _step(builder, builder.extract_value(near, 1), place, kind.lanes)
    return builder.insert_value(builder.insert_value(near, row, 2), values, 3)


def _record(builder: Any, kind: RecordType, near: Any, reference: Any) -> Any:
    row = builder.and_(reference, reference.type(2**ROW_BITS - 1))
    row = _step(builder, builder.extract_value(near, 0), row)
    return _handle(builder, kind, near, row, builder.lshr(reference, reference.type(ROW_BITS)))


def _locate(context: Any, builder: Any, kind: Handle, handle: Any, index: Any) -> Any:
    """The address of a value or, where the index is a pair, of one run's part of it."""
    values, count = builder.extract_value(handle, 3), kind.lanes
    if index.type == cgutils.intp_t:
        address = _step(builder, values, index, count)
        return builder.bitcast(address, context.get_value_type(kind.value).as_pointer())
    position, run = cgutils.unpack_tuple(builder, index, 2)
    return _step(builder, _step(builder, values, position, count), run)


def viewer(holds: Any, lanes: int) -> Any:
    """A function for kernels, `(table, array)`, that gives the table's first record.

    With `float` for a class, it gives the whole array as a list of values.
    """

    @intrinsic
    def view(typing: Any, table: Any, array: Any) -> Any:
        kind = (ValuesType if holds is float else RecordType)(holds, lanes)

        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            pairs = zip(signature.args, given, strict=True)
            starts = [context.make_array(of)(context, builder, each).data for of, each in pairs]
            return cgutils.make_anonymous_struct(builder, starts * 2)

        return kind(table, array), emit

    return view


def _item_types(items: Handle, index: Any) -> tuple[Any, Any]:
    if isinstance(index, types.BaseTuple):
        return types.UniTuple(types.intp, 2), types.float64
    return types.intp, items.type_of(items.holds)


@type_callable(operator.getitem)
def _type_item(context: Any) -> Any:
    def typer(items: Any, index: Any) -> Any:
        if not isinstance(items, ValuesType | ListType):
            return None
        index, item = _item_types(items, index)
        return item(items, index)

    return typer


@type_callable(operator.setitem)
def _type_set_item(context: Any) -> Any:
    return lambda items, index, value: (
        types.none(items, *_item_types(items, index)) if isinstance(items, ValuesType) else None
    )


@type_callable(len)
def _type_length(context: Any) -> Any:
    return lambda items: types.intp if isinstance(items, ValuesType | ListType) else None


@lower_builtin(len, Handle)
def _length(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return table_entry(builder, builder.extract_value(given[0], 2), 1)


@lower_builtin(operator.getitem, ListType, types.Any)
def _get_record(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    items, index = given
    first = table_entry(builder, builder.extract_value(items, 2), 0)
    place = table_entry(builder, builder.extract_value(items, 0), builder.add(first, index))
    return _record(builder, signature.return_type, items, place)


@lower_builtin(operator.getitem, ValuesType, types.Any)
def _get_value(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.load(_locate(context, builder, signature.args[0], *given), align=8)


@lower_builtin(operator.setitem, ValuesType, types.Any, types.Any)
def _set_value(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    kind = signature.args[0]
    address = _locate(context, builder, kind, *given[:2])
    builder.store(given[2], address, align=8)
    return context.get_dummy_value()


@lower_builtin("getiter", ListType)
def _walk(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    first = table_entry(builder, builder.extract_value(given[0], 2), 0)
    return cgutils.make_anonymous_struct(
        builder, [given[0], cgutils.alloca_once_value(builder, first)]
    )


@lower_builtin("iternext", _Walker)
@iternext_impl(RefType.UNTRACKED)
def _walk_on(context: Any, builder: Any, signature: Any, given: Any, result: Any) -> None:
    """A list ends with a 0. Given its length, LLVM would unroll loops that mostly run once."""
    items, cursor = cgutils.unpack_tuple(builder, given[0], 2)
    index = builder.load(cursor)
    place = table_entry(builder, builder.extract_value(items, 0), index)
    result.set_valid(builder.icmp_signed("!=", place, place.type(0)))
    result.yield_(_record(builder, signature.args[0].yield_type, items, place))
    builder.store(builder.add(index, index.type(1)), cursor)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Handle

    def generic_resolve(self, owner: Handle, name: str) -> Any:
        if not isinstance(owner, RecordType):
            return types.CPointer(types.float64) if name == "pointer" else None
        field = fields_of(owner.holds).get(name)
        return owner.type_of(*field) if field else None


@lower_getattr_generic(Handle)
def _get_field(context: Any, builder: Any, owner: Any, handle: Any, name: str) -> Any:
    if name == "pointer":
        return builder.extract_value(handle, 3)
    field = fields_of(owner.holds)[name]
    kind = owner.type_of(*field)
    offset = cgutils.intp_t(offsets(owner.holds, owner.spacing)[name])
    row = builder.extract_value(handle, 2)
    if field.type is float:
        return _get_value(context, builder, kind(owner), (handle, offset))
    if isinstance(kind, ValuesType | ListType):
        return _handle(
            builder, kind, handle, _step(builder, row, offset), table_entry(builder, row, offset)
        )
    entry = table_entry(builder, row, offset)
    if isinstance(kind, RecordType):
        return _record(builder, kind, handle, entry)
    if field.type is bool:
        bit = entry.type(flags(owner.holds).index(name))
        return builder.and_(builder.lshr(entry, bit), entry.type(1))
    return builder.bitcast(entry, context.get_value_type(kind))


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, signature: Any, given: Any, name: str) -> Any:
    owner, source = signature.args
    if fields_of(owner.holds)[name].type is not float:
        raise TypeError(f"{owner.holds.__name__}.{name} is structure, which a step can't change")
    value = context.cast(builder, given[1], source, owner.value)
    offset = cgutils.intp_t(offsets(owner.holds, owner.spacing)[name])
    return _set_value(context, builder, signature, (given[0], offset, value))


@type_callable(add_summed)
def _type_add_summed(context: Any) -> Any:
    return lambda total, part: types.none


@lower_builtin(add_summed, RecordType, RecordType)
def _add_summed(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    kind = signature.args[0]
    for name in marked(kind.holds, "summed"):
        total = builder.fadd(*(_get_field(context, builder, kind, each, name) for each in given))
        _set_field(context, builder, types.none(kind, kind.value), (given[0], total), name)
    return context.get_dummy_value()
