"""Keeps drawn scenarios, which cost far more than a compiled run on them."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from simkit.arrays import Array

_FIRST_BUDGET, _LAST_BUDGET = 16 * 2**20, 512 * 2**20


class ScenarioCache:
    """The most recently used arrays. It grows only when something that it dropped is missed.

    So one pass over many replications takes little memory, and a search keeps what it reuses.
    """

    def __init__(self) -> None:
        self._arrays: OrderedDict[Hashable, Array] = OrderedDict()
        self._dropped: set[int] = set()
        self._bytes, self._budget = 0, _FIRST_BUDGET
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._arrays

    def get(self, key: Hashable, draw: Callable[[], Array]) -> Array:
        with self._lock:
            if key in self._arrays:
                self._arrays.move_to_end(key)
                return self._arrays[key]
        array = draw()
        with self._lock:
            if hash(key) in self._dropped:
                self._budget = min(self._budget + 2 * array.nbytes, _LAST_BUDGET)
            self._bytes += array.nbytes * (key not in self._arrays)
            self._arrays[key] = array
            while self._bytes > self._budget:
                dropped, old = self._arrays.popitem(last=False)
                self._dropped.add(hash(dropped))
                self._bytes -= old.nbytes
        return array
