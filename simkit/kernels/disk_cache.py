"""numba's disk cache, made so that no fault of the disk can stop a run."""

from __future__ import annotations

import hashlib
import logging
import pickle
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


class DiskCache(FunctionCache):
    """Treats a damaged entry as missing, and goes on without one that can't be written."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFile(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import all that it takes to compile, for a third of a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            _say_once(getattr(error, "strerror", None) or "it is damaged")


class _CheckedFile:
    """Adds a checksum, as damaged machine code would crash or give wrong numbers.

    The key is stored too: after a failed write, numba's index can name another entry's file.
    """

    def __init__(self, file: Any) -> None:
        self._file, self.flush = file, file.flush

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        self._file.save(key, (hashlib.blake2b(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (entry := self._file.load(key)) is None:
            return None
        checksum, content = entry
        if checksum != hashlib.blake2b(content).digest():
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None


@cache
def _say_once(cause: str) -> None:
    logging.getLogger("simkit").warning(
        "The compile cache can't be written (%s), so the next run will compile again. "
        "NUMBA_CACHE_DIR can name another folder for it.",
        cause,
    )
