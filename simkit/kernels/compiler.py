"""Compiling with numba, with a cache that can't go stale or stop a run."""

from __future__ import annotations

import hashlib
import inspect
import logging
import pkgutil
from collections.abc import Callable, Collection
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from simkit import rules
from simkit.kernels import lanes
from simkit.kernels.disk_cache import DiskCache
from simkit.kernels.part_compiler import PART_OPTIONS

_KERNELS: set[Any] = set()
_SHARED: set[Any] = set()


def share_function(function: Any, is_inlined: bool = True) -> None:
    if function not in _SHARED:
        _SHARED.add(function)
        register_jitable(**PART_OPTIONS, forceinline=is_inlined)(function)


def share(*modules: ModuleType, without: Collection[Any] = (), is_inlined: bool = True) -> None:
    """Let kernels call the plain functions of these modules, which SimPy processes call too."""
    for module in modules:
        for each in vars(module).values():
            if (
                inspect.isfunction(each)
                and each.__module__ == module.__name__
                and each not in without
            ):
                share_function(each, is_inlined)


def modules_of(package: ModuleType) -> list[ModuleType]:
    """Those that compile as they stand. Kernels have their own `lanes` and `records`."""
    names = {each.name for each in pkgutil.iter_modules(package.__path__)} - {"lanes", "records"}
    return [import_module(f"{package.__name__}.{name}") for name in names]


def kernel(*uses: ModuleType, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile an entry point on first use, cached on disk and free of the GIL.

    numba notices only changes to the function's own file. Here the cache is named after every
    file in the function's folder, the shared rules and the modules or packages in `uses`.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        files = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
        for module in (rules, lanes, *uses):
            file = Path(inspect.getfile(module))
            files += sorted(file.parent.glob("*.py")) if file.stem == "__init__" else [file]
        digest = hashlib.blake2b(b"".join(file.read_bytes() for file in files), digest_size=6)
        function.__qualname__ += f"_{digest.hexdigest()}"
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        compiled = numba.njit(**settings)(function)
        with suppress(RuntimeError):  # No folder is writable, so each process compiles for itself.
            compiled._cache = DiskCache(function)
        _KERNELS.add(compiled)
        return compiled

    return decorate


class _Announcer(event.Listener):
    """Explains the wait, once. numba sends this event only when its cache has nothing."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not self.has_spoken and started.data["dispatcher"] in _KERNELS:
            self.has_spoken = True
            logging.getLogger("simkit").warning("Compiling for this machine; later runs skip this.")

    def on_end(self, ended: Any) -> None:
        pass


share(*modules_of(rules))  # Any kernel may use them, whichever is compiled first.
event.register("numba:compile", _Announcer())
