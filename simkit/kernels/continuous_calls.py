"""Calling the kernel for continuous time: its memory, and the lists that may have to grow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.events.queue import Queue
from simkit.events.shelf import ShelfByTime
from simkit.kernels.agenda import TOO_SHORT, DrawnValues, HeapAgenda
from simkit.kernels.continuous import Arrivals, EventRun, run_continuous
from simkit.kernels.packed_network import PackedNetwork
from simkit.layout.blank_state import blank_state
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Output
from simkit.layout.timed_state import timed_pipeline, timed_state
from simkit.rules.arithmetic import UNLIMITED
from simkit.steps.records import Record, records_from

Source = tuple[str, str]
# A list's length goes by the source that fills it, or else by the kind of record that it is in.
Lengths = Mapping[Any, int]
FIRST_LENGTHS: Lengths = {HeapAgenda: 1024, Queue: 48, ShelfByTime: 8}
_GROWING = {
    HeapAgenda: ("heap",),
    Queue: ("cells",),
    ShelfByTime: ("births", "units", "ages", "picked"),
}


class ListTooShort(Exception):
    """Its argument is the list's key in `Lengths`."""


class ContinuousCalls:
    """`constants` has the sources that always give one value. Any other is in `lengths`."""

    def __init__(
        self,
        numbers: Numbers,
        rules: dict[str, Any],
        constants: Mapping[Source, float],
        lengths: Lengths,
    ) -> None:
        self.lengths, layout = lengths, numbers.layout
        self._lists: list[tuple[Any, Record, str]] = []

        def sized(key: Any, record: Any, field: str) -> Any:
            if key in lengths:
                setattr(record, field, [0.0] * lengths[key])
                self._lists.append((key, record, field))
            return record

        def draws(source: Source) -> DrawnValues:
            if source in constants:
                return DrawnValues(values=[constants[source]])
            return sized(source, DrawnValues(step=1), "values")

        net = blank_state(numbers, timed_pipeline, is_traced=False)
        timed = timed_state(numbers, net, HeapAgenda(awake=[0.0] * len(net.sites)), draws)
        for desk, site in zip(timed.desks, layout.sites, strict=True):
            sized(("outage", site.name), desk, "outages")
        for carrier, route in zip(timed.carriers, layout.routes, strict=True):
            sized(("link outage", route.link.name), carrier, "outages")
        arrivals = [sized(("demand", site.name), Arrivals(), "pairs") for site in layout.sites]
        for record in records_from(run := EventRun(timed=timed, arrivals=arrivals)):
            for field in _GROWING.get(type(record), ()):
                sized(type(record), record, field)
        self._packed = PackedNetwork(net, numbers, rules, run)
        self._blank = self._packed.memory.image()
        self._places = [(key, self._packed.memory.place(r, f, 0)) for key, r, f in self._lists]

    def __len__(self) -> int:
        return len(self._blank)

    def __call__(
        self, drawn: Mapping[Source, Floats], rows: Floats, outputs: Sequence[Output], out: Floats
    ) -> Floats:
        """Fill `out`, and return any row whose custom policy failed. Raises `ListTooShort`."""
        packed, images = self._packed, np.tile(self._blank, (out.shape[2], 1))
        for key, place in self._places:
            if (values := drawn.get(key)) is not None:
                images[:, place : place + values.shape[1]] = values
                images[:, place + values.shape[1] : place + self.lengths[key]] = UNLIMITED
        memory, scratch = packed.memory, np.empty(len(self))
        laid_out = memory.table, scratch, packed.inputs, memory.tallies, packed.seasons, images
        try:
            failed = run_continuous(*laid_out, rows, packed.places(outputs), out, packed.full)
        except OverflowError:
            short = next(key for key, place in self._places if scratch[place] == TOO_SHORT)
            raise ListTooShort(short) from None
        return rows[failed : failed + 1] if failed >= 0 else rows[:0]
