"""Named fields over flat memory, for kernels: `sites[i].on_hand += arrival`.

These are bare pointers with no bounds checks or reference counts. Whoever makes one must keep the
array alive and large enough.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from simkit.kernels.lanes import Lanes


class _Pointer(types.Type):
    def __init__(self, fields: tuple[str, ...], scalar: Any, count: int | None) -> None:
        self.fields, self.scalar, self.count = fields, scalar, count
        self.value = scalar if count is None else Lanes(scalar, count)
        label = f"{fields[0]}..{len(fields)}" if fields else ""
        super().__init__(f"{type(self).__name__}({label}, {self.value})")

    @property
    def key(self) -> Any:
        return self.fields, self.value


class Record(_Pointer):
    """Values reached by name, by position, or one run at a time as `record[position, run]`."""


class Table(_Pointer):
    """Records one after another."""


@register_model(Record)
@register_model(Table)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        element = manager.lookup(pointer.scalar).get_value_type()
        super().__init__(manager, pointer, element.as_pointer())


def _viewer(kind: type[_Pointer], fields: Sequence[str], count: int | None) -> Any:
    @intrinsic
    def view(typing: Any, array: Any, start: Any) -> Any:
        pointer = kind(tuple(fields), array.dtype, count)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(array)(context, builder, arguments[0]).data
            return _step(builder, data, arguments[1], count or 1)

        return pointer(array, types.intp), emit

    return view


def table_of(fields: Sequence[str], count: int | None = None) -> Any:
    """A function for kernels, `(array, start)`, that views a contiguous array as records.

    Each field holds `count` runs, or is one plain number. `start` is counted in such values.
    """
    return _viewer(Table, fields, count)


def list_of(count: int | None = None) -> Any:
    """Like `table_of`, for values that are reached only by position."""
    return _viewer(Record, (), count)


def _step(builder: Any, pointer: Any, index: Any, stride: int) -> Any:
    return builder.gep(pointer, [builder.mul(index, index.type(stride))], inbounds=True)


def _locate(context: Any, builder: Any, record: Record, pointer: Any, index: Any) -> Any:
    """The address of a value or, where the index is a pair, of one run's part of it."""
    if index.type == cgutils.intp_t:
        address = _step(builder, pointer, index, record.count or 1)
        return builder.bitcast(address, context.get_value_type(record.value).as_pointer())
    position, run = cgutils.unpack_tuple(builder, index, 2)
    return _step(builder, _step(builder, pointer, position, record.count or 1), run, 1)


def _item_types(record: Record, index: Any) -> tuple[Any, Any]:
    if isinstance(index, types.BaseTuple):
        return types.UniTuple(types.intp, 2), record.scalar
    return types.intp, record.value


@type_callable(operator.getitem)
def _type_item(context: Any) -> Any:
    def typer(pointer: Any, index: Any) -> Any:
        if isinstance(pointer, Table):
            return Record(pointer.fields, pointer.scalar, pointer.count)(pointer, types.intp)
        if isinstance(pointer, Record):
            index, item = _item_types(pointer, index)
            return item(pointer, index)
        return None

    return typer


@type_callable(operator.setitem)
def _type_set_item(context: Any) -> Any:
    def typer(pointer: Any, index: Any, value: Any) -> Any:
        if isinstance(pointer, Record):
            return types.none(pointer, *_item_types(pointer, index))
        return None

    return typer


@lower_builtin(operator.getitem, Table, types.Any)
def _record_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = signature.args[0]
    return _step(builder, arguments[0], arguments[1], len(table.fields) * (table.count or 1))


@lower_builtin(operator.getitem, Record, types.Any)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    record = signature.args[0]
    address = _locate(context, builder, record, *arguments)
    return builder.load(address, align=record.scalar.bitwidth // 8)


@lower_builtin(operator.setitem, Record, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    record = signature.args[0]
    address = _locate(context, builder, record, *arguments[:2])
    builder.store(arguments[2], address, align=record.scalar.bitwidth // 8)
    return context.get_dummy_value()


@infer_getattr
class _Fields(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return record.value if name in record.fields else None


@lower_getattr_generic(Record)
def _get_field(context: Any, builder: Any, record: Record, pointer: Any, name: str) -> Any:
    position = cgutils.intp_t(record.fields.index(name))
    return _get_item(context, builder, record.value(record), (pointer, position))


@lower_setattr_generic(Record)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> Any:
    record, given = signature.args
    value = context.cast(builder, arguments[1], given, record.value)
    position = cgutils.intp_t(record.fields.index(name))
    return _set_item(context, builder, signature, (arguments[0], position, value))
