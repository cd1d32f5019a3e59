"""Telling whether two runs are the same, from what their models, goals and algorithms hold."""

from __future__ import annotations

import hashlib
import inspect
import json
import sys
from collections.abc import Iterator, Mapping, Set
from dataclasses import asdict, fields, is_dataclass
from functools import cache, partial
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np
import pandas as pd

from optimisers.goal import Goal
from optimisers.options import SearchOptions
from simkit.fields.frozen import Frozen
from simkit.metrics.measures import Formula
from simkit.model.history import inlined

_OURS = ("simkit", "networks", "optimisers")


def digest(value: Any) -> str:
    """The same in any process for values that hold the same data and the same users' code."""
    text = json.dumps(_described(value, ()), separators=(",", ":"))
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def fingerprint(value: Any) -> dict[str, str]:
    """How a checkpoint's first line holds something too large to spell out."""
    return {"digest": digest(value)}


@cache
def code_digest() -> str:
    """Changes with any change to simkit's own source, which a version number may not."""
    root = Path(__file__).parents[2]
    files = sorted(file for package in _OURS for file in (root / package).rglob("*.py"))
    return hashlib.blake2b(b"".join(map(Path.read_bytes, files)), digest_size=8).hexdigest()


def shaping(goal: Goal, options: SearchOptions) -> dict[str, Any]:
    """The options that change a search's answer. Where it runs is not among them."""
    settings, limits = options.settings, options.limits
    formulas = [each for each in goal.objectives if isinstance(each, Formula)]
    return {
        "objective": [each.name for each in goal.objectives],
        "formula": fingerprint(formulas) if formulas else None,
        "require": [str(each) for each in goal.requirements],
        "seed": settings.seed,
        "engine": settings.engine,
        "antithetic": bool(settings.antithetic),
        **asdict(limits),
    }


def _described(value: Any, within: tuple[int, ...]) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if id(value) in within:
        return "itself"
    within = (*within, id(value))
    if isinstance(value, list | tuple):
        return [_described(each, within) for each in value]
    if isinstance(value, Set):
        return sorted((_described(each, within) for each in value), key=json.dumps)
    if isinstance(value, Mapping):
        return _described(list(value.items()), within)
    return [type(value).__name__, _described(_contents(value), within)]


def _contents(value: Any) -> Any:
    if isinstance(value, Frozen):
        # A history counts by its values, wherever its file is.
        part, declared = inlined(value), type(value).model_fields
        defaults = {n: each.get_default(call_default_factory=True) for n, each in declared.items()}
        return {n: getattr(part, n) for n in sorted(declared) if getattr(part, n) != defaults[n]}
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv()
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if inspect.ismethod(value):
        return value.__self__, value.__func__
    if isinstance(value, CodeType):
        return value.co_code.hex(), value.co_consts, value.co_names, value.co_varnames
    if inspect.ismodule(value):
        return value.__name__
    if inspect.isclass(value) or inspect.isroutine(value) or isinstance(value, np.ufunc):
        return value.__name__, list(_code_of(value))
    if hasattr(value, "__wrapped__"):  # Such as a function that numba has compiled.
        return value.__wrapped__
    if is_dataclass(value):
        return type(value), {each.name: getattr(value, each.name) for each in fields(value)}
    if hasattr(value, "__dict__"):
        return type(value), dict(sorted(vars(value).items()))
    # The usual repr has an address in it, which differs from one process to the next.
    return "" if " at 0x" in repr(value) else repr(value)


def _code_of(rule: Any) -> Iterator[Any]:
    """A function's or a class's own values and, if it is the user's, its code and what it reads."""
    if inspect.isfunction(rule):
        yield rule.__defaults__, rule.__kwdefaults__
        yield [cell.cell_contents for cell in rule.__closure__ or ()]
    if _is_from_library(rule):
        return
    if inspect.isfunction(rule):
        names = sorted(set(_names_in(rule.__code__)) & rule.__globals__.keys())
        yield rule.__code__, {name: rule.__globals__[name] for name in names}
    elif inspect.isclass(rule):
        own = vars(rule).items()
        yield rule.__bases__, {n: each for n, each in own if n[:2] != "__" or callable(each)}


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _is_from_library(rule: Any) -> bool:
    module = getattr(rule, "__module__", None) or "builtins"
    package, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", "")
    # In a notebook, `__main__` holds the user's code although its file is a library's.
    is_installed = package in sys.stdlib_module_names or "-packages" in (file or "")
    return package in _OURS or (is_installed and package != "__main__")
