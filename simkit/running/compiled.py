"""Feeds candidates and scenarios to a kernel, in groups that fill its lanes, on threads."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from simkit import limits
from simkit.arrays import Array, Floats, aligned
from simkit.draws.sources import Sources
from simkit.layout.blank_state import drawn_into
from simkit.layout.numbers import Numbers
from simkit.layout.speed import general_seconds, specialised_seconds
from simkit.layout.structure import Output
from simkit.rules.lanes import LANES
from simkit.running.pools import on_threads, thread_tasks
from simkit.running.runner import Settings
from simkit.scenarios.cache import ScenarioCache
from simkit.scenarios.streams import Stream
from simkit.specialiser.choice import Specialisation, Specialisations
from simkit.specialiser.kernel import lane_sums
from simkit.specialiser.program import Kind
from simkit.specialiser.vectors import LIMIT

if TYPE_CHECKING:
    from simkit.kernels.general_calls import GeneralCall, GeneralCalls

# How much of the scenarios is drawn before any is run.
_WAVE_BYTES = 16 * 2**20
# Runs some of the candidates on some draws, into an array by output, candidate and replication.
_Kernel = Callable[[Array, slice, Stream, Floats], None]
_KINDS = {"lead time": Kind.WHOLE, "loss": Kind.REAL}


class CompiledEngine:
    """For periodic time. `explain` gives the error for runs in which a custom policy failed."""

    def __init__(
        self,
        numbers: Numbers,
        rules: dict[str, Any],
        settings: Settings,
        cache: ScenarioCache,
        explain: Callable[[Floats, Stream], Exception],
    ) -> None:
        self._numbers, self._settings, self._cache = numbers, settings, cache
        self._layout, self._rules, self._explain = numbers.layout, rules, explain
        self._sources = Sources(self._layout)
        self._drawn = [drawn_into(self._layout, source) for source in self._sources.index]

    def run(self, rows: Floats, stream: Stream, outputs: Sequence[Output], may_add: bool) -> Floats:
        """As `Variant.run`. With `may_add`, each full block of replications has one column."""
        count = len(stream.replications)
        shape = len(outputs), len(rows), sum(divmod(count, LANES)) if may_add else count
        out = aligned(math.prod(shape), np.float64).reshape(shape)
        own = self._specialisations and self._specialisations.of(rows, outputs)
        if own and self._run_specialised(own, rows, stream, out):
            return out
        call = self._general.call(outputs)

        def run(draws: Array, some: slice, part: Stream, into: Floats) -> None:
            width = _width(len(part.replications))
            answers = np.empty((len(outputs), len(rows[some]), width))
            self._call(call, draws, rows[some], answers, width, part)
            is_added = into.shape[2] < len(part.replications)
            into[:] = lane_sums(answers) if is_added else answers[..., : into.shape[2]]

        self._spread(run, general_seconds(self._layout), np.float64, stream, out)
        return out

    def trace(self, row: Floats, stream: Stream, outputs: Sequence[Output]) -> Floats:
        """One run's outputs, by output and period."""
        call = self._general.call(outputs, is_traced=True)
        out = np.empty((len(outputs), self._sources.periods, 1))
        self._call(call, self._draw(stream, np.float64), row[None], out, 1, stream)
        return out[..., 0]

    def paired(
        self, rows: Floats, stream: Stream, outputs: Sequence[Output], is_traced: bool
    ) -> Floats:
        """As `Variant.paired`."""
        call = self._general.call(outputs, is_traced)
        count, periods = rows.shape[1], self._sources.periods
        out = np.empty((len(outputs), periods if is_traced else len(rows), count))
        answers = np.empty((*out.shape[:2], LANES))
        shaped = answers if is_traced else answers.reshape(len(outputs), -1, 1)
        draws = aligned(periods * len(self._sources) * LANES, np.float64)
        for some, values in self._sources.draw_in_parts(stream):
            for first in range(some.start, some.stop, LANES):
                runs = np.arange(first, first + LANES).clip(max=some.stop - 1)
                draws[:] = values[:, runs - some.start].transpose(2, 0, 1).ravel()
                side_by_side = rows[:, runs].reshape(-1, rows.shape[2]).copy()
                self._call(call, draws, side_by_side, shaped, 1, stream)
                out[..., runs] = answers
        return out

    @cached_property
    def _general(self) -> GeneralCalls:
        from simkit.kernels.general_calls import GeneralCalls

        return GeneralCalls(self._numbers, self._rules, self._drawn, self._sources.forecasts)

    def _call(
        self, call: GeneralCall, draws: Array, rows: Floats, out: Floats, width: int, part: Stream
    ) -> None:
        if len(failed := call(draws, rows, out, width)):
            raise self._explain(failed, part)

    @cached_property
    def _specialisations(self) -> Specialisations | None:
        if self._rules or self._sources.forecasts:
            return None
        nodes: Any = self._layout.network.nodes
        kinds = [
            (Kind.WHOLE if nodes[name].demand.is_whole() else Kind.REAL)
            if source == "demand"
            else _KINDS.get(source, Kind.FLAG)
            for source, name in self._sources.index
        ]
        return Specialisations(self._numbers, tuple(zip(self._drawn, kinds, strict=True)))

    def _run_specialised(
        self, own: Specialisation, rows: Floats, stream: Stream, out: Floats
    ) -> bool:
        """Whether it was worth a kernel of its own, which has then filled `out`."""
        if (kernel := own.kernel_for(len(rows) * len(stream.replications))) is None:
            return False
        network, seconds = self._layout.network, specialised_seconds(self._layout)

        @lru_cache(maxsize=16)  # Blocks of scenarios share them.
        def parameters(first: int, stop: int, width: int) -> Floats:
            return kernel.parameters(rows[first:stop], width)

        def run(draws: Array, some: slice, part: Stream, into: Floats) -> None:
            width = _width(len(part.replications))
            given = parameters(some.start, some.stop, width)
            is_direct = len(part.replications) == LANES
            answers = into if is_direct else np.empty((len(into), len(given), LANES))
            kernel.run(given, draws, network.warmup, network.periods, answers)
            if not is_direct:
                into[:] = answers.reshape(len(into), -1, width)[:, : into.shape[1], : into.shape[2]]

        try:
            self._spread(run, seconds, kernel.draw_type, stream, out)
        except OverflowError:
            if not kernel.is_narrow:
                raise
            own.widen()
            return self._run_specialised(own, rows, stream, out)
        return True

    def _spread(
        self, run: _Kernel, seconds: float, dtype: Any, stream: Stream, out: Floats
    ) -> None:
        """`seconds` is about how long one run takes."""
        settings, replications, count = self._settings, stream.replications, out.shape[1]
        blocks, adds = list(_blocks(len(replications), count)), out.shape[2] < len(replications)
        block_bytes = max(len(self._sources) * self._sources.periods * LANES * 8, 1)
        per_wave = max(_WAVE_BYTES // block_bytes, settings.workers)
        limits.check_memory(held := block_bytes * np.dtype(dtype).itemsize // 8)
        per_wave = limits.groups_at_once(per_wave, held)

        is_drawn = (self._sources.key, replications[blocks[0]], dtype) in self._cache
        drawing = 0 if is_drawn else block_bytes * 1e-9

        @cache
        def draws_of(part: Stream) -> Array:
            key = self._sources.key, part.replications, dtype
            return self._cache.get(key, partial(self._draw, part, dtype))

        def work(task: tuple[tuple[slice, threading.Lock], slice]) -> None:
            (block, lock), some = task
            part = replace(stream, replications=replications[block])
            with lock:  # A block's first task draws, while other threads are in the kernel.
                draws = draws_of(part)
            run(draws, some, part, out[:, some, _columns(block) if adds else block])

        # Threads that make quick draws at once only queue for the GIL, so they take turns.
        take_turns = count * LANES * seconds > drawing and self._sources.are_quick()
        one_lock = threading.Lock()
        for first in range(0, len(blocks), per_wave):
            wave = blocks[first : first + per_wave]
            locked = [(block, one_lock if take_turns else threading.Lock()) for block in wave]
            running = count * (wave[-1].stop - wave[0].start) * seconds
            in_a_group = LANES // _width(wave[-1].stop - wave[-1].start)
            tasks = thread_tasks(locked, count, settings, running, in_a_group)
            on_threads(work, tasks, settings, running + len(wave) * drawing)
            draws_of.cache_clear()  # Or two waves' draws would be held at once.

    def _draw(self, stream: Stream, dtype: Any) -> Array:
        """Values by period, source and lane, with the replications repeated to fill the lanes."""
        sources, periods = len(self._sources), self._sources.periods
        count = len(stream.replications)
        width, draws = _width(count), aligned(periods * sources * LANES, dtype)
        by_lane = draws.reshape(periods, sources, LANES // width, width)
        for some, values in self._sources.draw_in_parts(stream):
            if dtype is np.int32 and values.max(initial=0) >= LIMIT:
                raise OverflowError
            by_lane[..., some] = values.transpose(2, 0, 1)[:, :, None, :]
        by_lane[..., count:] = by_lane[..., :1].copy()
        return draws


def _width(replications: int) -> int:
    """How many lanes a candidate takes: the power of two that holds its replications."""
    return 1 << (replications - 1).bit_length()


def _columns(block: slice) -> slice:
    """Where a block's answers go, if each full block has one column for its sum."""
    return slice(sum(divmod(block.start, LANES)), sum(divmod(block.stop, LANES)))


def _blocks(count: int, candidates: int) -> Any:
    """Runs of replications. With many candidates, a remainder splits so that no lane is idle."""
    start = 0
    while left := count - start:
        size = min(left, LANES)
        if size < _width(size) and candidates * size > 2 * LANES:
            size = _width(size) // 2
        yield slice(start, start + size)
        start += size
