"""A `Program` as machine code: a loop over groups of runs, and within it a loop over periods."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np
from llvmlite import binding, ir

from simkit.arrays import Array, Floats, aligned
from simkit.rules.lanes import LANES
from simkit.specialiser.balances import without_implied_tallies
from simkit.specialiser.program import Program, in_order
from simkit.specialiser.schedule import scheduled
from simkit.specialiser.values import Value
from simkit.specialiser.vectors import (
    DOUBLES,
    INTS,
    LIMIT,
    ROOM,
    Block,
    Vector,
    constant,
    for_each,
    lane_sum,
    splat,
)

_INDEX, _BYTE = ir.IntType(64), ir.IntType(8)
_CALL = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 4, *[ctypes.c_int64] * 6)
# Other states are kept in memory. LLVM would keep them there too, but with more copying.
_STATES_IN_REGISTERS = 22
_SHORTEST_RING = 3  # A shorter delay stays in registers.


class Kernel:
    """With `is_narrow`, whole numbers are int32. With `has_narrow_draws`, so are all the draws."""

    def __init__(self, program: Program, is_narrow: bool, has_narrow_draws: bool) -> None:
        program = without_implied_tallies(program) if is_narrow else program
        self._columns = [value.args[0] for value in program.values() if value.op == "parameter"]
        self.is_narrow = is_narrow
        self.draw_type = np.int32 if has_narrow_draws else np.float64
        module = _Function(program, self._columns, is_narrow, has_narrow_draws).module
        self._engine, self._call = _compiled(str(module))

    def parameters(self, rows: Floats, width: int) -> Floats:
        """Its numbers, by group of runs, number and lane. Each candidate has `width` lanes."""
        groups = -(-len(rows) * width // LANES)
        candidates = np.minimum(np.arange(groups * LANES // width), len(rows) - 1)
        by_group = rows[:, self._columns][candidates.reshape(groups, -1)]
        return np.ascontiguousarray(np.repeat(by_group.transpose(0, 2, 1), width, axis=2))

    def run(self, parameters: Floats, draws: Array, warmup: int, periods: int, out: Floats) -> None:
        """Fill `out`, by output, group and lane. With room for one lane, it gets `lane_sums`.

        Raises `OverflowError` if int32 is too small.
        """
        answers = aligned(len(out) * LANES, np.float64)
        arrays = (each.ctypes.data for each in (parameters, draws, answers, out))
        if self._call(*arrays, *out.strides[:2], out.shape[2], len(parameters), warmup, periods):
            raise OverflowError


def lane_sums(values: Floats) -> Floats:
    """The last axis added up in the order that a kernel takes, so that no bit differs."""
    while half := values.shape[-1] // 2:
        values = values[..., :half] + values[..., half:]
    return values


@lru_cache(maxsize=16)
def _compiled(code: str) -> tuple[Any, Any]:
    """The function, and the engine that owns it. Networks that differ in numbers share one."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(code), _machine())
    engine.finalize_object()
    return engine, _CALL(engine.get_function_address("run"))


@cache
def _host() -> tuple[Any, str, str]:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM can't tell on some machines.
        features = ""
    target = binding.Target.from_triple(binding.get_process_triple())
    return target, binding.get_host_cpu_name(), features


def _machine() -> Any:
    """A new one each time, as an engine takes its machine over."""
    target, cpu, features = _host()
    return target.create_target_machine(cpu, features, opt=1, jit=True)


class _Function:
    """The function that `Kernel.run` calls, which is 1 on overflow."""

    def __init__(
        self, program: Program, columns: list[int], is_narrow: bool, has_narrow_draws: bool
    ) -> None:
        self._program, self._is_narrow, self.module = program, is_narrow, ir.Module()
        self._columns = {column: place for place, column in enumerate(columns)}
        self.module.triple = binding.get_process_triple()
        pointers = [DOUBLES, INTS if has_narrow_draws else DOUBLES, DOUBLES, _BYTE]
        self._draw_type = pointers[1]
        arguments = [*(each.as_pointer() for each in pointers), *[_INDEX] * 6]
        function = ir.Function(self.module, ir.FunctionType(_INDEX, arguments), "run")
        self._parameters, self._draws, self._answers, self._out, *numbers = function.args
        *self._strides, self._out_lanes, self._groups, self._warmup, self._periods = numbers
        names = ("entry", "start", "period", "stop", "settle", "go_on", "done", "overflow")
        self._at = {name: ir.IRBuilder(function.append_basic_block(name)) for name in names}
        self._group = self._at["start"].phi(_INDEX)
        self._start()
        self._period()
        self._stop()
        self._settle()

    def _type(self, value: Value) -> Any:
        return INTS if self._is_narrow and value.is_whole else DOUBLES

    def _block(self, name: str, **options: Any) -> Block:
        builder = self._at[name]
        return Block(builder, self._is_narrow, lambda each: self._read(builder, each), **options)

    def _start(self) -> None:
        entry, states = self._at["entry"], self._program.states
        self._first = first = self._block("start")
        self._rings: dict[Value, tuple[Any, int, int]] = {}  # The memory, its mask and the slot.
        self._delays = list(_delay_lines(self._program))
        for line in self._delays:
            size = 1 << len(line).bit_length()
            memory = entry.alloca(self._type(line[0]), size)
            self._rings |= {value: (memory, size - 1, slot) for slot, value in enumerate(line)}
        loose = sorted(
            (v for v in states if v not in self._rings), key=lambda v: states[v].is_tally
        )
        self._cells = {v: entry.alloca(self._type(v)) for v in loose[_STATES_IN_REGISTERS:]}
        # An int32 tally is emptied into its total before it can overflow.
        narrow = (value for value in states if states[value].is_tally and self._type(value) is INTS)
        self._totals = {value: entry.alloca(DOUBLES) for value in narrow}
        for total in self._totals.values():
            first.builder.store(constant(DOUBLES, 0), total)
        wanted = (v.args[0] for v in in_order(self._program.outputs, set()) if v.op == "opening")
        self._openings = {value: entry.alloca(INTS) for value in wanted}
        self._phis = {}
        for value, state in states.items():
            code = first.as_type(state.first, self._type(value))
            if code.type == INTS and first.size(state.first) > 1:
                first.watch(code)
            if value in self._openings:
                first.builder.store(code, self._openings[value])
            if value in self._rings:
                first.builder.store(code, self._slot(first.builder, value, _INDEX(0)), align=4)
            elif value in self._cells:
                first.builder.store(code, self._cells[value])
            else:
                self._phis[value] = self._at["period"].phi(code.type)
                self._phis[value].add_incoming(code, first.builder.block)

    def _period(self) -> None:
        builder, states = self._at["period"], self._program.states
        self._now, self._next_stop, self._watched = map(builder.phi, (_INDEX, _INDEX, INTS))
        self._then = builder.add(self._now, _INDEX(1))
        carried = {state.next for state in states.values() if not state.is_tally}
        block = self._block("period", before=self._first, carried=carried)
        ends = {line[-1] for line in self._delays}
        self._nexts: dict[Value, Any] = {}
        by_next: dict[Any, list[Value]] = {}
        for value in (each for each in states if each not in self._rings or each in ends):
            by_next.setdefault(states[value].next, []).append(value)
        for each in [*scheduled(by_next), *by_next]:
            if isinstance(each, Value):
                block.vector(each)
            for value in by_next.pop(each, ()):
                self._carry(block, value)
        largest = max((block.size(states[each].next) for each in self._totals), default=0)
        self._stretch = _INDEX(int((ROOM - 1) / max(largest, 1e-6)))
        self._watched_then = builder.or_(self._watched, block.watched)
        is_stop = builder.icmp_signed("==", self._then, self._next_stop)
        builder.cbranch(is_stop, self._at["stop"].block, builder.block).set_weights([1, 100])
        self._go_to_period(builder, self._then, self._next_stop, self._watched_then)
        start = self._first.builder
        first_stop = self._stop_after(start, _INDEX(0))
        self._go_to_period(start, _INDEX(0), first_stop, self._first.watched)
        start.branch(builder.block)

    def _carry(self, block: Block, value: Value) -> None:
        """Pass a state on to the next period."""
        builder, state = block.builder, self._program.states[value]
        code = block.as_type(state.next, self._type(value))
        if code.type == INTS and not state.is_tally and block.size(state.next) > 1:
            block.watch(code)
        if value in self._rings:
            builder.store(code, self._slot(builder, value, self._then), align=4)
        elif value in self._cells:
            block.vector(value)  # Its old value is read first.
            builder.store(code, self._cells[value])
            self._nexts[value] = None
        else:
            self._nexts[value] = code
            self._phis[value].add_incoming(code, builder.block)

    def _go_to_period(self, builder: Any, *values: Any) -> None:
        for phi, value in zip((self._now, self._next_stop, self._watched), values, strict=True):
            phi.add_incoming(value, builder.block)

    def _stop_after(self, builder: Any, now: Any) -> Any:
        is_warming = builder.icmp_signed("<", now, self._warmup)
        end = builder.select(is_warming, self._warmup, self._periods)
        full = builder.add(now, self._stretch)
        return builder.select(builder.icmp_signed("<", full, end), full, end)

    def _stop(self) -> None:
        """Between stretches of periods. Tallies start again when the warm-up ends."""
        builder, self._finals = self._at["stop"], {}
        is_restart = builder.icmp_signed("==", self._then, self._warmup)
        for value, code in self._nexts.items():
            if cell := self._cells.get(value):
                code = builder.load(cell, typ=self._type(value))
            if total := self._totals.get(value):
                code = builder.fadd(builder.load(total, typ=DOUBLES), builder.sitofp(code, DOUBLES))
            self._finals[value] = code
            if opening := self._openings.get(value):
                kept = builder.load(opening, typ=INTS)
                builder.store(builder.select(is_restart, code, kept), opening)
            if self._program.states[value].is_tally:
                code = builder.select(is_restart, constant(DOUBLES, 0), code)
            if total:
                builder.store(code, total)
                code = constant(INTS, 0)
            if cell:
                builder.store(code, cell)
            else:
                self._phis[value].add_incoming(code, builder.block)
        stop = self._stop_after(builder, self._then)
        self._go_to_period(builder, self._then, stop, self._watched_then)
        is_over = builder.icmp_signed("==", self._then, self._periods)
        builder.cbranch(is_over, self._at["settle"].block, self._at["period"].block)

    def _settle(self) -> None:
        at, builder = self._at, self._at["settle"]
        block = Block(builder, False, lambda each: self._read(builder, each))
        for place, value in enumerate(self._program.outputs):
            address = builder.gep(self._answers, [_INDEX(place)])
            builder.store(block.as_type(value, DOUBLES), address, align=8)
        with for_each(builder, _INDEX(len(self._program.outputs))) as place:
            self._hand_over(builder, place)
        beyond = builder.and_(self._watched_then, constant(INTS, -LIMIT))
        by_lane = builder.icmp_signed("!=", beyond, constant(INTS, 0))
        bits = builder.bitcast(by_lane, ir.IntType(LANES))
        is_too_large = builder.icmp_signed("!=", bits, bits.type(0))
        builder.cbranch(is_too_large, at["overflow"].block, at["go_on"].block)
        following = at["go_on"].add(self._group, _INDEX(1))
        is_last = at["go_on"].icmp_signed("==", following, self._groups)
        at["go_on"].cbranch(is_last, at["done"].block, at["start"].block)
        self._group.add_incoming(following, at["go_on"].block)
        self._group.add_incoming(_INDEX(0), at["entry"].block)
        at["entry"].branch(at["start"].block)
        at["done"].ret(_INDEX(0))
        at["overflow"].ret(_INDEX(1))

    def _hand_over(self, builder: Any, place: Any) -> None:
        """One answer goes to `out`. Adding it up here saves writing and reading every run."""
        lanes = builder.load(builder.gep(self._answers, [place]), align=8, typ=DOUBLES)
        offsets = map(builder.mul, (place, self._group), self._strides)
        address = builder.gep(self._out, [builder.add(*offsets)])
        with builder.if_else(builder.icmp_signed("==", self._out_lanes, _INDEX(1))) as ways:
            with ways[0]:
                total = lane_sum(builder, lanes)
                builder.store(total, builder.bitcast(address, total.type.as_pointer()), align=8)
            with ways[1]:
                builder.store(lanes, builder.bitcast(address, DOUBLES.as_pointer()), align=8)

    def _read(self, builder: Any, value: Value) -> Vector | None:
        """An input's vector. Draws in int32 were checked when they were drawn."""
        if value.op == "parameter":
            first = builder.mul(self._group, _INDEX(len(self._columns)))
            place = builder.add(first, _INDEX(self._columns[value.args[0]]))
            address = builder.gep(self._parameters, [place])
            return Vector(builder.load(address, align=8, typ=DOUBLES))
        if value.op == "draw":
            first = builder.mul(self._now, _INDEX(self._program.source_count))
            address = builder.gep(self._draws, [builder.add(first, _INDEX(value.args[0]))])
            code = builder.load(address, align=4, typ=self._draw_type)
            return Vector(code, 1)
        if value.op == "now":
            kind = self._type(value)
            convert = builder.trunc if kind is INTS else builder.sitofp
            return Vector(splat(builder, convert(self._now, kind.element)), ROOM)
        if value.op == "measured":
            count = builder.sub(self._periods, self._warmup)
            return Vector(splat(builder, builder.sitofp(count, DOUBLES.element)))
        if value.op == "final":
            code = self._finals[value.args[0]]
            return Vector(builder.sitofp(code, DOUBLES) if code.type == INTS else code)
        if value.op == "opening":  # As the warm-up ended.
            code = builder.load(self._openings[value.args[0]], typ=INTS)
            return Vector(builder.sitofp(code, DOUBLES))
        if value in self._rings:
            address = self._slot(builder, value, self._now)
            return Vector(builder.load(address, align=4, typ=self._type(value)), 1)
        if value.op == "state":
            cell = self._cells.get(value)
            code = builder.load(cell, typ=self._type(value)) if cell else self._phis[value]
            return Vector(code, value not in self._totals)
        return None

    def _slot(self, builder: Any, value: Value, now: Any) -> Any:
        memory, mask, slot = self._rings[value]
        return builder.gep(memory, [builder.and_(builder.add(now, _INDEX(slot)), _INDEX(mask))])


def _delay_lines(program: Program) -> Iterator[list[Value]]:
    """Runs of states of which each is only the next one, a period later. They become rings."""
    states = program.states
    finals = {v.args[0] for v in in_order(program.outputs, set()) if v.op == "final"}
    free = {value for value in states if value not in finals and not states[value].is_tally}
    sources = {
        value: source
        for value, state in states.items()
        if value in free and (source := state.next) in free and source.is_whole == value.is_whole
    }
    fed = set(sources.values())
    for value in (each for each in sources if each not in fed):
        line = [value]
        while (source := sources.get(line[-1])) in free:
            free.remove(source)
            line.append(source)
        if len(line) >= _SHORTEST_RING:
            yield line
