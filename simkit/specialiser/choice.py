"""When a network gets a kernel of its own. Either way its figures are exactly the same."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, ClassVar

from simkit.arrays import Array, Floats
from simkit.layout.numbers import Numbers
from simkit.layout.speed import general_seconds
from simkit.layout.structure import Output
from simkit.model.network import Network
from simkit.specialiser.kernel import Kernel
from simkit.specialiser.program import Kind, Program, kinds_of, program_of
from simkit.specialiser.values import NotSpecialisable

# The time to compile grows faster than the number of values, which is not known until they are
# traced. Beyond the most, it would take minutes and gain little.
_SECONDS, _SECONDS_FOR_A_VALUE, _SLOWER_FROM, _MOST_VALUES = 0.02, 0.0002, 10_000, 30_000
_VALUES_FOR_A_PART, _VALUES_FOR_AN_OUTPUT = 20, 2
# Work that has taken this share of the time to compile usually goes on, as in a search.
_WORTH_COMPILING = 0.25
# The general kernel takes half a second to load, and ten or more to compile. Both can be put off.
_WORTH_NOT_LOADING = 2.0
_LOCK = threading.Lock()

Drawn = tuple[tuple[Output, Kind], ...]


class Specialisation:
    """For one network, with the same kinds of number and the same outputs in every call."""

    _seconds_compiling: ClassVar[float] = 0.0

    def __init__(self, numbers: Numbers, kinds: Array, drawn: Drawn, outputs: Sequence[Output]):
        layout = numbers.layout
        parts = len(layout.sites) + len(layout.routes)
        self._given, self._run_seconds = (numbers, kinds, drawn, outputs), general_seconds(layout)
        self._size = _VALUES_FOR_A_PART * parts + _VALUES_FOR_AN_OUTPUT * len(outputs)
        self._spent, self._is_traced = 0.0, False
        self._program: Program | None = None
        self._kernel: Kernel | None = None
        self._is_narrow = True  # Until int32 proves too small.

    def kernel_for(self, runs: int) -> Kernel | None:
        """It is compiled once the general kernel would have taken long enough."""
        with _LOCK:
            self._spent += runs * self._run_seconds
            started = time.thread_time()
            if not self._is_traced and self._is_worth_it():
                self._is_traced = True
                with suppress(NotSpecialisable):
                    self._program = program_of(*self._given)
                    self._size = len(self._program.values())
            if self._program and not self._kernel and self._is_worth_it():
                are_whole = all(kind != Kind.REAL for _, kind in self._given[2])
                self._kernel = Kernel(self._program, self._is_narrow, self._is_narrow and are_whole)
            Specialisation._seconds_compiling += time.thread_time() - started
            return self._kernel

    def widen(self) -> None:
        with _LOCK:
            self._is_narrow, self._kernel = False, None

    def _seconds(self) -> float:
        return _SECONDS + _SECONDS_FOR_A_VALUE * self._size * (1 + self._size / _SLOWER_FROM)

    def _is_worth_it(self) -> bool:
        if "simkit.kernels.general" not in sys.modules and (
            self._seconds_compiling + self._seconds() <= _WORTH_NOT_LOADING
        ):
            return True
        return self._size <= _MOST_VALUES and self._spent >= _WORTH_COMPILING * self._seconds()


class Specialisations:
    """Those of one network. Later calls with an equal network find them again."""

    def __init__(self, numbers: Numbers, drawn: Drawn) -> None:
        self._numbers, self._drawn = numbers, drawn
        network = numbers.layout.network
        # Networks that list their parts in another order are equal, but are numbered otherwise.
        products = network.sharing.products.values() if network.sharing else ()
        order = tuple(numbers.layout.site_index), *(tuple(each.substitutes) for each in products)
        self._known = _known(network, order, drawn)

    def of(self, rows: Floats, outputs: Sequence[Output]) -> Specialisation:
        kinds = kinds_of(rows)
        if (key := (kinds.tobytes(), tuple(outputs))) not in self._known:
            self._known[key] = Specialisation(self._numbers, kinds, self._drawn, key[1])
        return self._known[key]


@lru_cache(maxsize=16)
def _known(network: Network, order: tuple[Any, ...], drawn: Drawn) -> dict[Any, Specialisation]:
    return {}
