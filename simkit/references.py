"""What a user's code refers to outside itself, read from its bytecode without running it."""

from __future__ import annotations

import dis
import inspect
import re
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache, partial
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

_OURS = ("simkit", "networks", "optimisers")
_UNKNOWN = object()


class Reference(NamedTuple):
    """A name in a function, such as `np.random.normal`, and what it stands for now."""

    name: str
    value: Any
    code: CodeType
    line: int | None
    is_called_bare: bool  # It is called at once, with no arguments.


def is_users_module(name: str | None) -> bool:
    """Whether a module is the user's own, and not Python's, an installed library's or simkit's."""
    if name is None or name.partition(".")[0] in _OURS:
        return False
    if name not in sys.modules:
        return True
    members = getattr(sys.modules[name], "__dict__", {})
    # A package with no __init__.py has only its folders.
    place = members.get("__file__") or next(iter(members.get("__path__", ())), None)
    return name == "__main__" or (isinstance(place, str) and not _is_installed(place))


@cache
def _is_installed(file: str) -> bool:
    folders = (sysconfig.get_path("stdlib"), *site.getsitepackages())
    path = Path(file)
    if "-packages" in file or any(path.is_relative_to(each) for each in folders):
        return True
    # `pip install --target` can put a library in any folder, with a record of its files.
    return any(path.relative_to(folder).parts[0] in _recorded_in(folder) for folder in path.parents)


@cache
def _recorded_in(folder: Path) -> set[str]:
    with suppress(OSError):
        records = [each.read_text(errors="replace") for each in folder.glob("*.dist-info/RECORD")]
        return {re.split("[/,]", line)[0] for record in records for line in record.splitlines()}
    return set()


def references(rule: Any) -> Iterator[Reference]:
    """The references of a function, class or object, and of the user's code that those lead to."""
    waiting, seen = [rule], {}
    home = None  # The rule's own package counts as the user's, even if it is installed.
    while waiting:
        if id(value := waiting.pop()) in seen:
            continue
        seen[id(value)] = value
        waiting += _wrapped(value)
        for function, owner in _functions(value):
            module = function.__globals__.get("__name__", "")
            home = home or module.partition(".")[0]
            if module.partition(".")[0] != home and not is_users_module(module):
                continue
            for found in _scan(function.__code__, function.__globals__, _known(function, owner)):
                waiting.append(found.value)
                yield found


def code_within(function: Any) -> list[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    found = [function.__code__]
    for code in found:
        found += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    return found


def imported_names(function: Any) -> Iterator[str]:
    """The modules that a function imports as it runs. A relative import gives its own module."""
    for steps in map(_steps, code_within(function)):
        for index, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                yield function.__module__ if steps[index - 2].argval else step.argval


def _wrapped(value: Any) -> list[Any]:
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if inspect.ismethod(value):
        return [value.__func__]
    return [_member(value, "__wrapped__")] if callable(value) else []


def _functions(value: Any) -> list[tuple[Any, Any]]:
    """The functions that a call of this value starts, each with its `self` if known."""
    if inspect.ismethod(value):
        found = [(value.__func__, value.__self__)]
    elif inspect.isfunction(value):
        found = [(value, _UNKNOWN)]
    else:
        kind = value if inspect.isclass(value) else type(value)
        names = ("__init__", "__call__") if kind is value else ("__call__",)
        found = [(_member(kind, name), value) for name in names]
    return [(function, owner) for function, owner in found if inspect.isfunction(function)]


def _known(function: Any, owner: Any) -> dict[str, Any]:
    """The values of a function's own variables that are known before it is called."""
    code = function.__code__
    names = code.co_varnames[: code.co_argcount]
    known = dict(zip(names[::-1], (function.__defaults__ or ())[::-1], strict=False))
    known |= function.__kwdefaults__ or {}
    known.pop("rng", None)  # simkit passes its own.
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The cell is still empty.
            known[name] = cell.cell_contents
    return known | dict.fromkeys(names[:1] if owner is not _UNKNOWN else (), owner)


@lru_cache(maxsize=256)
def _steps(code: CodeType) -> list[dis.Instruction]:
    idle = ("EXTENDED_ARG", "PUSH_NULL", "PRECALL")
    return [step for step in dis.get_instructions(code) if step.opname not in idle]


def _scan(code: CodeType, globals_: dict[str, Any], known: dict[str, Any]) -> Iterator[Reference]:
    steps = _steps(code)
    name, value, imported = "", _UNKNOWN, _UNKNOWN
    for index, step in enumerate(steps[:-1]):
        kind, following = step.opname, steps[index + 1]
        # From Python 3.13, one instruction may stand for two.
        names = step.argval if isinstance(step.argval, tuple) and "FAST" in kind else (step.argval,)
        if kind.startswith(("STORE_FAST", "STORE_DEREF")):
            known[names[0]] = value
        if kind == "LOAD_GLOBAL":
            name, value = step.argval, globals_.get(step.argval, _UNKNOWN)
        elif "LOAD_FAST" in kind or kind == "LOAD_DEREF":
            name, value = names[-1], known.get(names[-1], _UNKNOWN)
        elif kind in ("LOAD_ATTR", "LOAD_METHOD"):
            name, value = f"{name}.{step.argval}", _member(value, step.argval)
        elif kind == "IMPORT_NAME":
            name = step.argval if steps[index - 1].argval else step.argval.partition(".")[0]
            value = imported = sys.modules.get(name, _UNKNOWN)
        elif kind == "IMPORT_FROM":
            name, value = step.argval, _member(imported, step.argval)
        else:
            name, value = "", _UNKNOWN
        if value is not _UNKNOWN:
            is_bare = following.opname == "CALL" and following.arg == 0 and "LOAD" in kind
            yield Reference(name, value, code, step.positions and step.positions.lineno, is_bare)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _scan(
                inner, globals_, {n: known.get(n, _UNKNOWN) for n in inner.co_freevars}
            )


def _member(owner: Any, name: str) -> Any:
    """An attribute, found without running any property of the user's."""
    if owner is _UNKNOWN:
        return owner
    if inspect.ismodule(owner):
        return vars(owner).get(name, _UNKNOWN)
    found = inspect.getattr_static(owner, name, _UNKNOWN)
    if isinstance(found, staticmethod | classmethod):
        return found.__func__
    return found
