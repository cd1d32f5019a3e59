"""A user's policy, compiled apart from the kernel and called through its address.

So a new policy costs a fraction of a second, and the cached kernel stays valid.
"""

from __future__ import annotations

import inspect
import math
import warnings
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from simkit.kernels.lanes import LANES
from simkit.model.policies import CustomPolicy

_STATE = ("position", "on_hand", "on_order", "owed", "demand")
_SIGNATURE = types.float64(
    *[types.float64] * len(_STATE), types.intp, types.CPointer(types.float64)
)


class NotCompilable(Exception):
    """Why a policy must run on SimPy."""


def compile_policy(policy: CustomPolicy) -> Any:
    """A C function of the node's state, the period and its first parameter's address."""
    rule = getattr(policy.rule, "py_func", policy.rule)
    if not inspect.isfunction(rule):
        raise NotCompilable("is an object that may keep state, not a plain function")
    if objects := [name for name in policy.wanted() if name not in (*_STATE, "time")]:
        raise NotCompilable(f"takes {objects[0]!r}, which is a Python object")
    # Arguments that are left to their defaults can only be left off the end.
    names = list(inspect.signature(rule).parameters)
    while names and names[-1] not in (*policy.parameters, *policy.wanted()):
        names.pop()
    arguments = _argument_builder(rule, names, list(policy.parameters))
    compiled = numba.njit(boundscheck=True)(rule)

    def guarded(a: Any, b: Any, c: Any, d: Any, e: Any, now: Any, parameters: Any) -> float:
        try:
            answer = compiled(*arguments((a, b, c, d, e), now, parameters))
            return math.nan if answer is None else answer + 0.0
        except Exception:
            return math.nan

    try:
        with warnings.catch_warnings(action="ignore"):
            return numba.cfunc(_SIGNATURE)(guarded)
    except Exception as error:
        lines = [line for line in str(error).splitlines() if line and "pipeline" not in line]
        raise NotCompilable(f"can't be compiled by numba ({lines[0].strip()})") from None


def _argument_builder(rule: Any, names: list[str], parameters: list[str]) -> Any:
    defaults = {name: each.default for name, each in inspect.signature(rule).parameters.items()}

    @intrinsic
    def arguments(typing: Any, state: Any, now: Any, first: Any) -> Any:
        def type_of(name: str) -> Any:
            if name in _STATE or name in parameters:
                return types.float64
            return types.intp if name == "time" else numba.typeof(defaults[name])

        packed = types.Tuple([type_of(name) for name in names])

        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            values = dict(zip(_STATE, cgutils.unpack_tuple(builder, given[0]), strict=True))
            values["time"] = given[1]
            for index, name in enumerate(parameters):
                values[name] = builder.load(builder.gep(given[2], [cgutils.intp_t(index * LANES)]))
            for name in set(names) - set(values):
                values[name] = context.get_constant_generic(builder, type_of(name), defaults[name])
            return context.make_tuple(builder, packed, [values[name] for name in names])

        return packed(state, now, first), emit

    return arguments


@intrinsic
def call_rule(typing: Any, address: Any, state: Any, now: Any, memory: Any, offset: Any) -> Any:
    """Call a compiled policy, whose parameters start `offset` numbers into `memory`."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = [
            *cgutils.unpack_tuple(builder, given[1]),
            given[2],
            builder.gep(given[3], [given[4]]),
        ]
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(given[0], function.as_pointer()), values)

    return types.float64(address, state, types.intp, memory, types.intp), emit
