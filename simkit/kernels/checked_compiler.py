"""A numba compiler for users' functions, whose code means what it does in Python or else raises.

It accepts only operations that are known to agree with Python, and checks the range of each result.
"""

from __future__ import annotations

import dis
import inspect
import math
import operator
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import is_jitted

from simkit.kernels.checked_arithmetic import (
    EXACT,
    exact,
    ordered,
    power,
    product,
    round_to_digits,
    unshared,
)
from simkit.references import code_within


def _members(module: Any, names: str) -> tuple[Any, ...]:
    return tuple(getattr(module, name) for name in names.split())


_IN_BOTH = "ceil cos exp expm1 fabs floor log log10 log1p log2 sin sqrt tan tanh trunc hypot"
# These make no new number, so an infinity may pass through them.
_PICKS = (min, max, float, len, np.minimum, np.maximum, np.min, np.max)
_TESTS = (*_members(math, "isfinite isinf isnan"), *_members(np, "isfinite isinf isnan"))
_FUNCTIONS = (
    *(abs, bool, divmod, enumerate, int, pow, range, round, slice, sum, zip),
    *_members(math, f"{_IN_BOTH} acos asin atan cosh erf erfc gamma lgamma pow sinh"),
    *_members(np, f"{_IN_BOTH} abs arange array clip cumsum interp mean rint round sign sum where"),
    *_members(np, "all any argmax argmin median ones searchsorted square std zeros"),
    *_PICKS,
    *_TESTS,
)
_METHODS = ("append", "argmax", "argmin", "max", "mean", "min", "shape", "size", "std", "sum")
_COMPARISONS = _members(operator, "eq ne lt le gt ge is_ is_not contains not_")
_ARITHMETIC = _members(operator, "add sub mul truediv floordiv mod pow neg pos and_ or_ xor")
_REPLACED = {operator.mul: product, operator.pow: power}
_PLAIN_STEPS = (
    *("build_list", "build_tuple", "cast", "exhaust_iter", "getitem", "getiter", "iternext"),
    *("null", "pair_first", "pair_second", "static_getitem"),
)
# A handler would swallow the checks' errors, and numba ignores `del`.
_KEYWORDS = {"PUSH_EXC_INFO": "try or with", "DELETE_FAST": "del", "YIELD_VALUE": "a generator"}
_UNKNOWN = object()


class NotCompilable(Exception):
    """Why a policy must run on SimPy."""


def checked_function(function: Any) -> Any:
    """The function, to be compiled when first called. One that the user compiled stays as it is."""
    if is_jitted(function):
        return function
    for code in code_within(function):
        for step in dis.get_instructions(code):
            if step.opname in _KEYWORDS:
                raise NotCompilable(f"uses {_KEYWORDS[step.opname]}")
    return numba.njit(boundscheck=True, pipeline_class=_Compiler)(function)


def is_plain_data(value: Any) -> bool:
    """Whether numba holds this constant exactly, and calculates with it as Python does."""
    if isinstance(value, tuple):
        return all(map(is_plain_data, value))
    if type(value) is np.ndarray or isinstance(value, np.generic):
        is_whole = value.dtype == np.int64 and bool(np.all(np.abs(value.astype(float)) < EXACT))
        return is_whole or value.dtype in (np.float64, np.bool_)
    return type(value) in (float, bool, str, type(None)) or (
        type(value) is int and abs(value) < EXACT
    )


@register_pass(mutates_CFG=False, analysis_only=False)
class _AddChecks(FunctionPass):
    _name = "simkit_add_checks"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for name in _maybe_unset(code):
            raise NotCompilable(f"may use {name.partition('.')[0]!r} before it is set")
        rewriter = _Rewriter(code)
        for block in code.blocks.values():
            block.body = [new for old in block.body for new in rewriter.checked(old, block.scope)]
        code._definitions = build_definitions(code.blocks)
        defaults = state.func_id.func.__defaults__
        state.metadata["uses_numpy"] = rewriter.uses_numpy or _is_from_numpy(defaults)
        return True


@register_pass(mutates_CFG=False, analysis_only=True)
class _RefuseSumsOfTruths(FunctionPass):
    """numpy's True + True is True, and Python's is 2. numba has one type for both."""

    _name = "simkit_refuse_sums_of_truths"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for step in state.calltypes if state.metadata["uses_numpy"] else ():
            if _operator_of(step) not in (operator.add, operator.sub, operator.neg):
                continue
            kinds = (state.typemap[each.name] for each in step.list_vars())
            if all(isinstance(kind, numba.types.Boolean) for kind in kinds):
                raise NotCompilable("adds or subtracts truth values, which numpy does its own way")
        return False


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_AddChecks, InlineClosureLikes)
        pipeline.add_pass_after(_RefuseSumsOfTruths, NopythonTypeInference)
        pipeline.finalize()
        return [pipeline]


def _operator_of(step: Any) -> Any:
    kind = getattr(step, "op", None)
    if kind == "inplace_binop":
        return step.immutable_fn
    return step.fn if kind in ("binop", "unary") else None


def _maybe_unset(code: Any) -> list[str]:
    """Variables that some path reads before it sets them. numba would read 0."""
    graph, (uses, sets) = compute_cfg_from_blocks(code.blocks), compute_use_defs(code.blocks)
    needed: dict[int, set[str]] = {label: set() for label in code.blocks}
    before = None
    while needed != before:
        before = dict(needed)
        for label in code.blocks:
            later = {name for after, _ in graph.successors(label) for name in needed[after]}
            needed[label] = uses[label] | (later - sets[label])
    return sorted(name for name in needed[min(code.blocks)] if not name.startswith("$"))


class _Rewriter:
    """Puts checks around each statement of a function, or refuses it."""

    def __init__(self, code: Any) -> None:
        self._code = code
        self.uses_numpy = False

    def checked(self, statement: Any, scope: Any) -> Iterator[Any]:
        if isinstance(statement, ir.Jump | ir.Branch | ir.Return | ir.Raise | ir.Del):
            yield statement
            return
        if not isinstance(statement, ir.Assign):
            raise NotCompilable("changes a list, an array or an object")
        self._scope, self._place, self._before = scope, statement.loc, list[Any]()
        value = self._checked_value(statement.value)
        yield from self._before
        yield ir.Assign(value, statement.target, statement.loc)

    def _checked_value(self, step: Any) -> Any:
        if (constant := self._constant(step)) is not _UNKNOWN:
            self._admit(constant, getattr(step, "attr", None) or getattr(step, "name", None))
            return step
        if not isinstance(step, ir.Expr) or step.op in _PLAIN_STEPS:
            return step
        if step.op == "call":
            return self._checked_call(step)
        if step.op == "getattr":
            if step.attr not in _METHODS and not self._is_field(step):
                raise _not_known(f".{step.attr}")
            return step
        operation = _operator_of(step)
        if operation in _COMPARISONS:
            return step
        if operation not in _ARITHMETIC:
            raise _not_known(f"the operator {operation.__name__}" if operation else "inner code")
        if step.op == "inplace_binop":
            left = self._keep(self._call(unshared, step.lhs))
            step = ir.Expr.binop(operation, left, step.rhs, self._place)
        if operation in _REPLACED:
            step = self._call(_REPLACED[operation], step.lhs, step.rhs)
        return self._call(exact, self._keep(step))

    def _checked_call(self, step: Any) -> Any:
        function = self._constant(step.func)
        if _is_among(function, _TESTS) or _is_exception(function):
            return step
        if function is _UNKNOWN and getattr(self._source(step.func), "op", "") != "getattr":
            raise _not_known("a function that is chosen as it runs")
        if step.vararg or step.varkwarg or (step.kws and function in (round, pow)):
            raise _not_known("arguments that are unpacked or named")
        check = ordered if _is_among(function, _PICKS) else exact
        step.args = [
            each
            if isinstance(self._constant(each), str | int)
            else self._keep(self._call(check, each))
            for each in step.args
        ]
        if function is pow or (function is round and len(step.args) == 2):
            step = self._call(power if function is pow else round_to_digits, *step.args)
        return step if function is slice else self._call(check, self._keep(step))

    def _admit(self, constant: Any, name: str | None) -> None:
        self.uses_numpy |= constant is np or _is_from_numpy(constant)
        is_code = inspect.ismodule(constant) or is_jitted(constant) or _is_exception(constant)
        if not (is_code or _is_among(constant, _FUNCTIONS) or is_plain_data(constant)):
            raise _not_known(repr(name) if name else f"a constant {type(constant).__name__}")

    def _is_field(self, step: Any) -> bool:
        return step.attr in getattr(self._constant(step.value), "_fields", ())

    def _constant(self, step: Any) -> Any:
        """The value of a literal, a global, a closure's variable or a module's member."""
        step = self._source(step)
        if isinstance(step, ir.Const | ir.Global | ir.FreeVar):
            return step.value
        is_member = isinstance(step, ir.Expr) and step.op == "getattr"
        if is_member and inspect.ismodule(owner := self._constant(step.value)):
            return getattr(owner, step.attr, _UNKNOWN)
        return _UNKNOWN

    def _source(self, step: Any) -> Any:
        try:
            return self._code.get_definition(step) if isinstance(step, ir.Var) else step
        except KeyError:  # It is set in more than one place.
            return None

    def _call(self, function: Any, *arguments: Any) -> Any:
        name = self._keep(ir.Global(function.__name__, function, self._place))
        return ir.Expr.call(name, list(arguments), (), self._place)

    def _keep(self, value: Any) -> Any:
        variable = self._scope.redefine("$checked", self._place)
        self._before.append(ir.Assign(value, variable, self._place))
        return variable


def _is_among(value: Any, functions: tuple[Any, ...]) -> bool:
    return any(value is each for each in functions)


def _is_exception(value: Any) -> bool:
    return inspect.isclass(value) and issubclass(value, Exception)


def _is_from_numpy(value: Any) -> bool:
    if isinstance(value, tuple):
        return any(map(_is_from_numpy, value))
    return type(value).__module__.startswith("numpy")


def _not_known(what: str) -> NotCompilable:
    return NotCompilable(f"can't be compiled to mean what it does in Python, as it uses {what}")
