"""A network's records in a kernel's memory, and the places of what goes in and comes out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from simkit.arrays import Ints
from simkit.kernels.custom import CompiledPolicyRule, TimedPolicyRule
from simkit.kernels.lean import is_lean
from simkit.kernels.memory import MemoryMap
from simkit.kernels.records import WIDE_SPACING, offsets
from simkit.layout.blank_state import record_at
from simkit.layout.numbers import LINK_NUMBERS, SITE_NUMBERS, Numbers
from simkit.layout.structure import Output
from simkit.rules.lanes import LANES
from simkit.steps.records import Record
from simkit.steps.state import NetworkState

# With fewer sites and links, wide spacing gains too little to be worth compiling another kernel.
_WIDE_FROM = 1000


class PackedNetwork:
    """`rules` has the compiled custom policies by node. In continuous time `run` leads to `net`."""

    def __init__(
        self, net: NetworkState, numbers: Numbers, rules: dict[str, Any], run: Record | None = None
    ) -> None:
        calling = TimedPolicyRule if run else CompiledPolicyRule
        for name, rule in rules.items():
            site = net.sites[numbers.layout.site_index[name]]
            site.policy = calling(**vars(site.policy), address=rule.address)
        # These two are the kernels' arguments of the same names.
        self.full = None if is_lean(net) else True
        self.wide = None if run or len(net.sites) + len(net.links) < _WIDE_FROM else True
        spacing = WIDE_SPACING if self.wide else 1
        self.net, self.memory = net, (memory := MemoryMap(run or net, 1 if run else LANES, spacing))
        sites = [*net.sites, net.whole]
        tables: dict[str, Any] = {"site": sites, "link": net.links, "book": [s.book for s in sites]}
        self._starts = {name: [*map(memory.start, parts)] for name, parts in tables.items()}
        self._offsets = {name: offsets(type(parts[0]), spacing) for name, parts in tables.items()}
        places = [
            np.add.outer(
                self._starts["site"][:-1], [self._offsets["site"][n] for n in SITE_NUMBERS]
            ),
            np.add.outer(self._starts["link"], [self._offsets["link"][n] for n in LINK_NUMBERS]),
            [memory.place(record_at(net, t, row), f, entry) for t, row, f, entry in numbers.others],
        ]
        self.inputs = np.column_stack([np.arange(len(numbers.base)), np.concatenate(places, None)])
        seasons = []
        for row, field, first, length in numbers.seasons:
            policy = net.sites[row].policy
            ends = memory.place(policy, field), memory.place(policy, "by_period", first)
            seasons.append((*ends, length, policy.season_length))
        self.seasons = np.array(seasons, np.int64).reshape(-1, 4)

    def places(self, outputs: Iterable[Output]) -> Ints:
        starts, within = self._starts, self._offsets
        places = [
            starts[table][row] + within[table][field]
            if table in starts
            else self.memory.place(record_at(self.net, table, row), field)
            for table, row, field in outputs
        ]
        return np.array(places, np.int64)
