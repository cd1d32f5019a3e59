"""Calling the general kernel for one network: its memory, and what goes in and comes out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from simkit import limits
from simkit.arrays import Array, Floats, aligned
from simkit.kernels.general import ring, run_general
from simkit.kernels.packed_network import PackedNetwork
from simkit.layout.blank_state import blank_state
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Output
from simkit.rules.lanes import LANES

# Besides the whole network's book, these are counted even where no node or link is rated.
_ALWAYS_COUNTED = {
    ("link", "shipped"),
    ("link", "discount"),
    ("site", "demanded"),
    ("site", "lost"),
}


class GeneralCalls:
    """Sources set the fields `drawn`, and then the entries of policies' lists in `forecasts`."""

    def __init__(
        self,
        numbers: Numbers,
        rules: dict[str, Any],
        drawn: Sequence[Output],
        forecasts: Sequence[tuple[int, str, int]],
    ) -> None:
        self._numbers, self._rules, self._drawn, self._forecasts = numbers, rules, drawn, forecasts
        self._packed: dict[tuple[bool, ...], PackedNetwork] = {}

    def call(self, outputs: Sequence[Output], is_traced: bool = False) -> GeneralCall:
        is_rated = is_traced or not all(map(self._is_counted_anyway, outputs))
        counts_cycles = any(field in ("cycles", "full_cycles") for _, _, field in outputs)
        if (detail := (is_traced, is_rated, counts_cycles)) not in self._packed:
            net = blank_state(self._numbers, ring, *detail)
            self._packed[detail] = PackedNetwork(net, self._numbers, self._rules)
        packed = self._packed[detail]
        sites = packed.net.sites
        entries = [packed.memory.place(sites[row].policy, f, i) for row, f, i in self._forecasts]
        drawn = np.array([*packed.places(self._drawn), *entries], np.int64)
        return GeneralCall(packed, drawn, packed.places(outputs))

    def _is_counted_anyway(self, output: Output) -> bool:
        table, row, field = output
        is_total = table == "book" and row == len(self._numbers.layout.sites)
        return is_total or (table, field) in _ALWAYS_COUNTED


class GeneralCall:
    def __init__(self, packed: PackedNetwork, drawn: Array, places: Array) -> None:
        self._packed, self._drawn, self._places = packed, drawn, places
        limits.check_memory(8 * LANES * (packed.memory.length + len(drawn) * packed.net.periods))

    def __call__(self, draws: Array, rows: Floats, out: Floats, width: int) -> Floats:
        """Fill `out`, and return the rows among which a custom policy failed, if any."""
        packed, memory = self._packed, self._packed.memory
        scratch = aligned(memory.length * LANES, np.float64)
        laid_out = memory.table, scratch, packed.inputs, memory.tallies, self._drawn, packed.seasons
        detail = packed.net.sites[0].is_traced, packed.full, packed.wide
        failed = run_general(*laid_out, draws, rows, self._places, out, width, *detail)
        return rows[failed : failed + LANES // width] if failed >= 0 else rows[:0]
