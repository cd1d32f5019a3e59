"""A network's whole run as formulas, found by running the shared steps on `Value`s."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from simkit.arrays import Array, Floats
from simkit.layout.blank_state import blank_state, fill_in, record_at
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Output
from simkit.rules.arithmetic import UNLIMITED
from simkit.specialiser.recording import recording, recording_class
from simkit.specialiser.values import Graph, NotSpecialisable, Value, is_equal, is_whole, where
from simkit.steps.accounts import settle
from simkit.steps.period import play_period
from simkit.steps.records import Time, fields_of, per_class, records_from
from simkit.steps.starting_state import start
from simkit.steps.state import NetworkState, Pipeline

# Beyond these, the general kernel is the quicker.
_MOST_VALUES_FOR_A_PART, _LONGEST_DELAY, _LONGEST_VARYING_DELAY = 1200, 400, 40
_MOST_SLOTS = 3000  # In all pipelines together, which a kernel keeps on its thread's stack.


class Kind(IntEnum):
    """What is known about a number in all candidates, or about a source in all periods."""

    ZERO = 0
    ONE = 1
    UNLIMITED = 2
    FLAG = 3
    WHOLE = 4
    REAL = 5


_CONSTANTS = {Kind.ZERO: 0.0, Kind.ONE: 1.0, Kind.UNLIMITED: UNLIMITED}


def kinds_of(rows: Floats) -> Array:
    """The `Kind` of each column."""
    first, varying = rows[0], np.flatnonzero((rows != rows[0]).any(axis=0))
    kinds = np.where((first == np.floor(first)) & (abs(first) < 2**31), Kind.WHOLE, Kind.REAL)
    for kind, constant in _CONSTANTS.items():
        kinds[first == constant] = kind
    columns = rows[:, varying]
    are_whole = ((columns == np.floor(columns)) & (abs(columns) < 2**31)).all(axis=0)
    are_flags = are_whole & (columns.min(axis=0) == 0) & (columns.max(axis=0) == 1)
    kinds[varying] = np.select([are_flags, are_whole], [Kind.FLAG, Kind.WHOLE], Kind.REAL)
    return kinds.astype(np.int8)


@dataclass(frozen=True)
class State:
    """A value that passes from each period to the next."""

    first: Any
    next: Any
    is_tally: bool


@dataclass(frozen=True)
class Program:
    """`outputs` follow from the "final" of each state. `states` has only those that they need."""

    states: dict[Value, State]
    outputs: list[Any]
    source_count: int

    def values(self) -> list[Value]:
        """All that it works out or reads."""
        starts_and_nexts = (v for each in self.states.values() for v in (each.first, each.next))
        return list(in_order([*self.outputs, *starts_and_nexts], set()))


class ShiftRegister(Pipeline):
    """Slot n holds what is due n periods from now."""

    slots: list[float]
    now: Any

    def put(self, now: Time, amount: float) -> None:
        self.slots[self.delay] += amount

    def put_at(self, due: float, amount: float) -> None:
        if isinstance(self.now, Value) and self.delay > _LONGEST_VARYING_DELAY:
            raise NotSpecialisable("a lead time that varies can be long")
        for ahead in range(len(self.slots)):
            self.slots[ahead] += where(is_equal(due - self.now, ahead), amount, 0.0)

    def take(self, now: Time) -> float:
        amount, self.slots[0] = self.slots[0], 0.0
        return amount

    def due_in(self, now: Time, periods: int) -> float:
        return self.slots[periods] if periods < len(self.slots) else 0.0

    def due_later(self, now: Time, within: Time) -> float:
        total = 0.0
        for amount in self.slots[int(within) + 1 :]:
            total += amount
        return total


def _register(delay: float, span: float) -> ShiftRegister:
    if (length := int(max(delay + 1, span))) > _LONGEST_DELAY:
        raise NotSpecialisable("a delay is long")
    return ShiftRegister(delay=int(delay), slots=[0.0] * length, now=0.0)


def program_of(
    numbers: Numbers, kinds: Array, drawn: Sequence[tuple[Output, Kind]], outputs: Sequence[Output]
) -> Program:
    """`drawn` has the field that each source sets. Raises `NotSpecialisable`."""
    if numbers.seasons:
        raise NotSpecialisable("a policy has a list")
    net = blank_state(numbers, _register, is_traced=False, asks_every_period=True)
    graph = Graph(_MOST_VALUES_FOR_A_PART * (len(net.sites) + len(net.links)))
    fill_in(net, numbers, [_input(graph, "parameter", *each) for each in enumerate(kinds.tolist())])
    for site in net.sites:  # As constants, equal review periods are worked out once.
        if site.is_node and site.policy.interval_varies and site.policy.interval:
            site.policy.review_period, site.policy.interval = float(site.policy.interval), 0
    memory = _Memory(net, graph)
    recording(start)(net)
    draws = [
        (record_at(net, table, row), field, _input(graph, "draw", source, kind))
        for source, ((table, row, field), kind) in enumerate(drawn)
    ]
    states = memory.states(draws, is_whole=all(site.grain == 1 for site in net.sites))
    vars(net).update(periods=graph.value("measured"), warmup=0)
    recording(settle)(net)
    answers = [getattr(record_at(net, table, row), field) for table, row, field in outputs]
    return Program(needed_states(states, answers), answers, len(drawn))


def _input(graph: Graph, op: str, number: int, kind: int) -> Any:
    if kind in _CONSTANTS:
        return _CONSTANTS[Kind(kind)]
    value = graph.value(op, number, is_whole=kind != Kind.REAL)
    return where(value > 0.0, 1.0, 0.0) if kind == Kind.FLAG else value


class _Memory:
    """Every value of a network's records, each known by a container and a key."""

    def __init__(self, net: NetworkState, graph: Graph) -> None:
        self._net, self._graph = net, graph
        self._cells: list[tuple[Any, Any]] = []
        self._tallies: set[int] = set()
        self._registers: dict[ShiftRegister, range] = {}
        for record in records_from(net):
            floats, tallies, lists = _fields(type(record))
            values, first = vars(record), len(self._cells)
            self._cells += [(values, name) for name in floats]
            self._tallies.update(first + offset for offset in tallies)
            self._cells += [(values[n], i) for n in lists for i in range(len(values[n]))]
            if isinstance(record, ShiftRegister):
                self._registers[record] = range(first, len(self._cells) - 1)
            record.__class__ = recording_class(type(record))
        if sum(map(len, self._registers.values())) > _MOST_SLOTS:
            raise NotSpecialisable("its pipelines are long")

    def states(self, draws: list[tuple[Any, str, Any]], is_whole: bool) -> dict[Value, State]:
        """Find which values change, and which stay whole. Records are left with the final ones."""
        firsts = [0.0 if n in self._tallies else c[k] for n, (c, k) in enumerate(self._cells)]
        # Pipelines are sure to change, and guessing so saves a round for each of their slots.
        wholes = {cell: is_whole for cells in self._registers.values() for cell in cells}
        while True:
            inputs = {n: self._graph.value("state", n, is_whole=w) for n, w in wholes.items()}
            nexts = self._play(firsts, inputs, draws)
            if (found := self._wholes(firsts, nexts, wholes)) == wholes:
                break
            wholes = found
        self._set(firsts, {n: self._graph.value("final", each) for n, each in inputs.items()})
        return {v: State(firsts[n], nexts[n], n in self._tallies) for n, v in inputs.items()}

    def _play(self, firsts: list[Any], inputs: dict[int, Value], draws: Any) -> list[Any]:
        self._set(firsts, inputs)
        now = self._graph.value("now", is_whole=True)
        for record, field, value in draws:
            setattr(record, field, value)
        for register in self._registers:
            register.now = now
        recording(play_period)(self._net, now)
        for register in self._registers:
            register.slots[:] = [*register.slots[1:], 0.0]
        return [container[key] for container, key in self._cells]

    def _set(self, firsts: list[Any], changed: dict[int, Value]) -> None:
        for number, (container, key) in enumerate(self._cells):
            container[key] = changed.get(number, firsts[number])

    def _wholes(self, firsts: list[Any], nexts: list[Any], known: dict[int, bool]) -> Any:
        found = {
            number: known.get(number, True) and is_whole(first) and is_whole(after)
            for number, (first, after) in enumerate(zip(firsts, nexts, strict=True))
            if number in known or after != first
        }
        for cells in self._registers.values():
            found |= dict.fromkeys(cells, all(found[cell] for cell in cells))
        return found


@per_class
def _fields(record: type) -> tuple[list[str], list[int], list[str]]:
    """A class's values, which of them are tallies, and its lists of values."""
    fields = fields_of(record)
    floats = [name for name, field in fields.items() if field.type is float]
    tallies = [offset for offset, name in enumerate(floats) if fields[name].mark == "tally"]
    lists = [name for name, field in fields.items() if field.type == list[float]]
    return floats, tallies, lists


def needed_states(states: dict[Value, State], outputs: list[Any]) -> dict[Value, State]:
    seen: set[Value] = set()
    roots = list(outputs)
    while roots:
        reached = [each for each in in_order(roots, seen) if each.op == "state"]
        roots = [value for each in reached for value in (states[each].first, states[each].next)]
    return {value: state for value, state in states.items() if value in seen}


def in_order(
    roots: Iterable[Any], seen: set[Value], through: tuple[str, ...] = ()
) -> Iterator[Value]:
    """The values that the roots need, each after its arguments. They are added to `seen`.

    If `through` names any operations, only their arguments are followed.
    """
    waiting = [(each, False) for each in reversed(list(roots))]
    while waiting:
        value, is_ready = waiting.pop()
        if is_ready:
            yield value
        elif isinstance(value, Value) and value not in seen:
            seen.add(value)
            args = value.args if not through or value.op in through else ()
            waiting += [(value, True), *((each, False) for each in reversed(args))]
