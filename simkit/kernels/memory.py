"""Records laid out for a kernel, and how candidates get into its memory and answers out."""

from __future__ import annotations

from typing import Any, get_args

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.kernels.methods import version_of
from simkit.kernels.records import ROW_BITS, flags, offsets, rule_methods
from simkit.steps.records import Record, fields_of, marked, per_class


class MemoryMap:
    """The `table` of a record and all that it refers to, and the `length` of their values."""

    def __init__(self, first: Record, lanes: int, spacing: int) -> None:
        self.length, self._lanes, self._spacing = 0, lanes, spacing
        self._free: dict[type, list[int]] = {}  # Places that are left in each class's last block.
        self._entries: list[Any] = []
        self._rows: dict[Record, int] = {}
        self._tallies: list[int] = []
        self._mentions: list[int] = []
        self._add(first)
        for index in self._mentions:  # It grows as records are added.
            record = self._entries[index]
            if record not in self._rows:
                self._add(record)
            row = self._rows[record]
            self._entries[index] = row | self._entries[row] << ROW_BITS
        self.table, self.tallies = (np.array(e, np.int64) for e in (self._entries, self._tallies))

    def start(self, record: Record) -> int:
        return self._entries[self._rows[record]]

    def place(self, record: Record, field: str, entry: int | None = None) -> int:
        """The position in memory of a record's value, or of an entry of its list."""
        offset = offsets(type(record), self._spacing)[field]
        if entry is None:
            return self.start(record) + offset
        return self._entries[self._rows[record] + offset] + entry

    def image(self) -> Floats:
        """One lane's memory, with the lists that the records hold now."""
        values = np.zeros(self.length)
        for record, row in self._rows.items():
            for name, field in fields_of(type(record)).items():
                if field.type == list[float] and any(held := getattr(record, name)):
                    first = self._entries[row + offsets(type(record))[name]]
                    values[first : first + len(held)] = held
        return values

    def _add(self, record: Record) -> None:
        """Lay out a record, and note in `_mentions` where it refers to others."""
        versions, size, tallies, structure = _shape(type(record), self._lanes, self._spacing)
        entries, values = self._entries, vars(record)
        start = self._rows[record] = len(entries)
        if not (free := self._free.setdefault(type(record), [])):
            free += reversed(range(self.length, self.length + self._spacing))
            self.length += size * self._spacing
        place = free.pop()
        bits = sum(1 << bit for bit, name in enumerate(flags(type(record))) if values[name])
        entries += [place, *versions, bits, *[values[name] or 0 for name in structure]]
        for offset in _durations(type(record)) if self._lanes == 1 else ():
            entries[start + offset] = int(np.float64(entries[start + offset]).view(np.int64))
        self._tallies += [place + offset for offset in tallies]
        for offset, item in _links(type(record)):
            value = entries[start + offset]
            if item is None:
                self._mentions += [start + offset] if value else []
                continue
            value = value or ()
            entries[start + offset] = self.length if item is float else len(entries)
            entries[start + offset + 1] = len(value)
            if item is float:
                self.length += len(value)
            else:
                self._mentions += range(len(entries), len(entries) + len(value))
                entries += [*value, 0]


@per_class
def _shape(kind: type, lanes: int, spacing: int) -> tuple[list[int], int, list[int], list[str]]:
    """A class's methods, how many values it has, which are tallies, and each entry's field."""
    fields, versions = (
        fields_of(kind),
        [version_of(kind, name, lanes, spacing) for name in rule_methods(kind)],
    )
    others = {name: of for name, (of, _) in fields.items() if of is not float}
    structure = [name for name, of in others.items() if of is not bool for _ in (of, *get_args(of))]
    tallies = [offsets(kind, spacing)[name] for name in marked(kind, "tally")]
    return versions, len(fields) - len(others), tallies, structure


@per_class
def _durations(kind: type) -> list[int]:
    return [offsets(kind)[name] for name in marked(kind, "duration")]


@per_class
def _links(kind: type) -> list[tuple[int, Any]]:
    """The entries that are records or lists, with what each list holds."""
    fields = [
        (name, of) for name, (of, _) in fields_of(kind).items() if of not in (float, int, bool)
    ]
    return [(offsets(kind)[name], next(iter(get_args(of)), None)) for name, of in fields]


def load(
    memory: Any, length: int, rows: Floats, first: int, inputs: Ints, width: int, lanes: int
) -> None:
    """Clear the memory, and give each candidate from `first` on its `width` lanes.

    `inputs` has pairs of a column and its place.
    """
    for position in range(length):
        memory[position] = 0.0
    if width == lanes:
        for pair in range(len(inputs)):
            memory[inputs[pair, 1]] = rows[first, inputs[pair, 0]]
        return
    for run in range(lanes):
        candidate = min(first + run // width, len(rows) - 1)
        for pair in range(len(inputs)):
            memory[inputs[pair, 1], run] = rows[candidate, inputs[pair, 0]]


def store(memory: Any, out: Floats, first: int, places: Ints, width: int, lanes: int) -> None:
    """Copy the wanted values to `out`, by value, candidate and replication."""
    for offset in range(min(lanes // width, out.shape[1] - first)):
        for value in range(len(places)):
            for run in range(width):
                out[value, first + offset, run] = memory[places[value], offset * width + run]
