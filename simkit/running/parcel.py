"""Work packed for another process, with the user's code and values as they are now.

pickle names a function and has the other process import it. That process would then use the file
as it was when first imported there, and none of the values that the user has set since.
"""

from __future__ import annotations

import io
import pickle
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from importlib.machinery import EXTENSION_SUFFIXES
from types import FunctionType, ModuleType
from typing import Any
from weakref import WeakValueDictionary

import cloudpickle

from simkit.errors import Fault, InputError
from simkit.references import imported_names, is_users_module

_PACKED_HERE: WeakValueDictionary[str, Parcel] = WeakValueDictionary()
_PACKING = threading.Lock()
_CACHED_FUNCTION = type(lru_cache(print))


class NotSendable(InputError):
    """Some work can't be pickled."""


class Parcel:
    """A call that any executor can send. It is pickled only if it leaves this process."""

    def __init__(self, call: Callable[[], Any]) -> None:
        self._call, self._label, self._content = call, uuid.uuid4().hex, b""
        _PACKED_HERE[self._label] = self

    def __call__(self) -> Any:
        return self._call()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (_run, self._label, self.pack())

    def pack(self) -> bytes:
        """Raises `NotSendable` if the call holds something that can't be pickled."""
        self._content = self._content or self._pickled()
        return self._content

    def _pickled(self) -> bytes:
        with _PACKING, _by_value() as modules:
            pickler = _Pickler(file := io.BytesIO(), modules)
            try:
                pickler.dump(self._call)
                pickler.dump(dict(pickler.imported))
            except MemoryError:
                raise
            except Exception as error:
                cause = f"your own Python holds something that can't be sent to a worker ({error})"
                fix = "Create it inside the rule, or leave the executor out"
                raise NotSendable(Fault(cause, fix, ("executor",))) from None
        return file.getvalue()


def _run(label: str, content: bytes) -> Any:
    # Unpickling a class in the process that it came from would write over its methods.
    if (parcel := _PACKED_HERE.get(label)) is not None:
        return parcel()
    reader = pickle.Unpickler(io.BytesIO(content))
    call = reader.load()
    sys.modules.update(reader.load())
    return call()


class _Pickler(cloudpickle.Pickler):
    """Also notes the user's modules that functions import as they run."""

    def __init__(self, file: io.BytesIO, modules: dict[str, ModuleType]) -> None:
        super().__init__(file)
        self._modules = modules
        self.imported: dict[str, ModuleType] = {}

    def reducer_override(self, value: Any) -> Any:
        if type(value) is _CACHED_FUNCTION and value.__module__ in self._modules:
            return _cached, (value.__wrapped__, value.cache_parameters())
        if type(value) is FunctionType and is_users_module(value.__module__):
            packages = {_package(name) for name in imported_names(value)}
            self.imported |= {n: m for n, m in self._modules.items() if _package(n) in packages}
        return super().reducer_override(value)


def _cached(function: Any, settings: dict[str, Any]) -> Any:
    return lru_cache(**settings)(function)


def _package(module: str) -> str:
    return module.partition(".")[0]


@contextmanager
def _by_value() -> Iterator[dict[str, ModuleType]]:
    """Have cloudpickle send the user's modules whole, apart from packages with compiled parts."""
    own = {
        name: module
        for name, module in sys.modules.copy().items()
        if type(module) is ModuleType and module.__name__ == name and is_users_module(name)
    }
    files = {name: vars(module).get("__file__") or "" for name, module in own.items()}
    compiled = {
        _package(n) for n, file in files.items() if file.endswith(tuple(EXTENSION_SUFFIXES))
    }
    modules = {name: module for name, module in own.items() if _package(name) not in compiled}
    added = modules.keys() - cloudpickle.list_registry_pickle_by_value()
    for name in added:
        cloudpickle.register_pickle_by_value(modules[name])
    try:
        yield modules
    finally:
        for name in added:
            cloudpickle.unregister_pickle_by_value(modules[name])
