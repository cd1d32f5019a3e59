"""Makes the random numbers that pymoo takes from elsewhere follow a search's seed.

Several of pymoo's operators, such as NSGA-III's tournament, fall back on a generator that is seeded
by the operating system. CMA-ES seeds the global generators, and users' operators may draw on them.
"""

from __future__ import annotations

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymoo.util

_FALLBACK: ContextVar[np.random.Generator | None] = ContextVar("fallback", default=None)
_GLOBALS_IN_USE = threading.RLock()


def _default_rng(seed: Any = None) -> np.random.Generator:
    return np.random.default_rng(_FALLBACK.get() if seed is None else seed)


# pymoo has no setting for its fallback, which is this module's only use of numpy. Outside a search
# it behaves as before.
pymoo.util.np = SimpleNamespace(random=SimpleNamespace(default_rng=_default_rng))


class SeededRandomness:
    """One search's own stand-ins for pymoo's fallback and, if asked, for the global generators."""

    def __init__(self, seed: int, seeds_globals: bool) -> None:
        self._fallback = np.random.default_rng([seed, 1])
        self._states: Any = None
        if seeds_globals:
            self._states = np.random.RandomState(seed).get_state(), random.Random(seed).getstate()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _FALLBACK.set(self._fallback)
        try:
            with self._as_globals() if self._states else nullcontext():
                yield
        finally:
            _FALLBACK.reset(token)

    @contextmanager
    def _as_globals(self) -> Iterator[None]:
        with _GLOBALS_IN_USE:
            theirs = _swap(self._states)
            try:
                yield
            finally:
                self._states = _swap(theirs)


def _swap(states: tuple[Any, Any]) -> tuple[Any, Any]:
    before = np.random.get_state(), random.getstate()  # noqa: NPY002
    np.random.set_state(states[0])  # noqa: NPY002
    random.setstate(states[1])
    return before
