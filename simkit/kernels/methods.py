"""Lets numba call the methods of records.

The commonest rules are built into the kernel. Any other is compiled apart when a model first uses
it, and is called through its address. So a rule costs nothing to a model without it.
"""

from __future__ import annotations

import inspect
import sys
from functools import cache
from types import FunctionType
from typing import Any, get_type_hints

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.extending import lower_builtin

from simkit import events, kernels, steps
from simkit.kernels.compiler import kernel, modules_of, share, share_function
from simkit.kernels.records import RULE_BASES, RecordType, offsets, rule_methods, table_entry
from simkit.model.allocation_rules.proportional import ProportionalRule
from simkit.model.policies.base_stock import BaseStockRule
from simkit.model.policies.fixed_quantity import FixedQuantityRule
from simkit.model.policies.min_max import MinMaxRule
from simkit.model.sourcing_rules.split import SplitRule
from simkit.rules.lanes import LANES
from simkit.steps.records import per_class

BUILT_IN = (BaseStockRule, MinMaxRule, FixedQuantityRule, SplitRule, ProportionalRule)
_BUILT_IN_MODULES = [sys.modules[each.__module__] for each in BUILT_IN]
# What kernels are compiled from, outside this folder and the rules. A change renews the cache.
SOURCES = (steps, *_BUILT_IN_MODULES)


def share_methods(*classes: type) -> None:
    """Let kernels call the methods of these record classes."""
    for each in (base for record in classes for base in record.mro()[:-2]):
        for name, function in vars(each).items():
            if inspect.isfunction(function) and not _is_abstract(function):
                share_function(function)
                _method(name)


@per_class
def version_of(rule: type, name: str, lanes: int = LANES, spacing: int = 1) -> int:
    """A rule's method in its row: its number among the built-in versions, or else its address."""
    function, base = getattr(rule, name), rule_methods(rule)[name]
    built_in = [vars(each)[name] for each in _built_in(base, name)]
    if function in built_in:
        return built_in.index(function)
    modules = [sys.modules[each.__module__] for each in rule.mro()[: rule.mro().index(base)]]
    share(*modules)
    share_methods(rule)
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    compiled = kernel(kernels, steps, events, *modules, no_cpython_wrapper=True)(copy)
    signature = _signature(RecordType(rule, lanes, spacing=spacing), getattr(base, name))
    compiled.compile(signature)
    code = compiled.overloads[signature.args]
    return code.library.get_pointer_to_function(code.fndesc.llvm_func_name)


def _built_in(base: type, name: str) -> list[type]:
    """The classes whose version of a method is in the kernel."""
    classes = [each for each in (*BUILT_IN, base) if issubclass(each, base) and name in vars(each)]
    return [each for each in classes if not _is_abstract(vars(each)[name])]


def _is_abstract(function: Any) -> bool:
    return getattr(function, "__isabstractmethod__", False)


def _signature(owner: RecordType, function: Any) -> Any:
    *hints, result = get_type_hints(function, include_extras=True).values()
    returned = types.none if result is type(None) else owner.type_of(result)
    return returned(owner, *map(owner.type_of, hints))


@infer_getattr
class _Methods(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, owner: RecordType, name: str) -> Any:
        return types.BoundFunction(_method(name), owner) if hasattr(owner.holds, name) else None


@cache
def _method(name: str) -> Any:
    """The typing of calls to methods of this name."""

    class Method(AbstractTemplate):
        key = (RecordType, name)

        def generic(self, given: Any, named: Any) -> Any:
            whole = _signature(self.this, getattr(self.this.holds, name))
            return whole.replace(args=whole.args[1:], recvr=self.this)

    @lower_builtin(Method.key, RecordType, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        holds = signature.args[0].holds
        if holds not in RULE_BASES:
            return _call_version(context, builder, signature, given, holds, name)
        row = builder.extract_value(given[0], 2)
        version = table_entry(builder, row, offsets(holds)[name])
        result = cgutils.alloca_once(builder, context.get_value_type(signature.return_type))
        apart, done = builder.append_basic_block(), builder.append_basic_block()
        switch = builder.switch(version, apart)
        for number, each in enumerate(_built_in(holds, name)):
            switch.add_case(cgutils.intp_t(number), block := builder.append_basic_block())
            builder.position_at_end(block)
            builder.store(_call_version(context, builder, signature, given, each, name), result)
            builder.branch(done)
        builder.position_at_end(apart)
        builder.store(_call_address(context, builder, signature, given, version), result)
        builder.branch(done)
        builder.position_at_end(done)
        return builder.load(result)

    return Method


def _call_version(
    context: Any, builder: Any, signature: Any, given: Any, record: type, name: str
) -> Any:
    typing, (owner, *others) = context.typing_context, signature.args
    function = typing.resolve_value_type(getattr(record, name))
    exact = function.get_call_type(typing, (owner.type_of(record), *others), {})
    answer = context.get_function(function, exact)(builder, given)
    return context.cast(builder, answer, exact.return_type, signature.return_type)


def _call_address(context: Any, builder: Any, signature: Any, given: Any, address: Any) -> Any:
    convention, shape = context.call_conv, (signature.return_type, signature.args)
    function = builder.inttoptr(address, convention.get_function_type(*shape).as_pointer())
    status, answer = convention.call_function(builder, function, *shape, given)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return answer


share(*modules_of(steps), *_BUILT_IN_MODULES)
share_methods(*BUILT_IN)
