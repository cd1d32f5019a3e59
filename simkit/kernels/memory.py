"""Records laid out for a kernel, and how candidates get into its memory and answers out."""

from __future__ import annotations

from functools import cache
from typing import Any, get_args

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.kernels.records import CLASSES, offsets
from simkit.steps.records import Record, fields_of, marked


class MemoryMap:
    """The `table` of a record and all that it refers to, and the `length` of their values."""

    def __init__(self, first: Record) -> None:
        self.length = 0
        self._entries: list[Any] = []
        self._rows: dict[Record, int] = {}
        self._records = [first]
        for record in self._records:  # Each adds those that it is the first to mention.
            self._add(record)
        self.table = np.array([self._rows.get(each, each) for each in self._entries], np.int64)
        self.tallies = np.array(
            [self.place(r, name) for r in self._rows for name in marked(type(r), "tally")], np.int64
        )

    def place(self, record: Record, field: str, entry: int | None = None) -> int:
        """The position in memory of a record's value, or of an entry of its list."""
        row, offset = self._rows[record], offsets(type(record))[field]
        if entry is None:
            return self._entries[row + 1] + offset
        return self._entries[row + offset] + entry

    def _reserve(self, size: int) -> int:
        self.length += size
        return self.length - size

    def _add(self, record: Record) -> None:
        if record in self._rows:
            return
        kind, start = type(record), len(self._entries)
        size, structure = _shape(kind)
        self._rows[record] = start
        row, lists = [CLASSES.index(kind) if kind in CLASSES else 0, self._reserve(size)], []
        for name, items in structure:
            value = getattr(record, name)
            if not items:
                row.append(value or 0)
            elif items == (float,):
                row += [self._reserve(len(value)), len(value)]
            else:
                row += [start + _row_length(structure) + len(lists), len(value)]
                lists += value
        self._entries += row + lists
        self._records += [each for each in row + lists if isinstance(each, Record)]


@cache
def _shape(kind: type) -> tuple[int, list[tuple[str, tuple[Any, ...]]]]:
    """How many values a record has; and its other fields, with what each list holds."""
    fields = fields_of(kind)
    structure = [(name, get_args(of)) for name, (of, _) in fields.items() if of is not float]
    return len(fields) - len(structure), structure


def _row_length(structure: list[tuple[str, tuple[Any, ...]]]) -> int:
    return 2 + sum(1 + len(items) for _, items in structure)


def load(memory: Any, length: int, rows: Floats, first: int, inputs: Ints, width: int, lanes: int) -> None:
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
