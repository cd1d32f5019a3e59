"""Feeds candidates and scenarios to the kernel for continuous time, on threads."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simkit import limits
from simkit.arrays import Floats
from simkit.draws.sources import Source
from simkit.draws.timed_sources import TimedSources
from simkit.fields.numbers import fixed
from simkit.kernels.continuous_calls import FIRST_LENGTHS, ContinuousCalls, ListTooShort
from simkit.layout.numbers import Numbers
from simkit.layout.speed import compiled_seconds, customer_count
from simkit.layout.structure import Output
from simkit.running.pools import on_threads, thread_tasks
from simkit.running.runner import Settings
from simkit.scenarios.cache import ScenarioCache
from simkit.scenarios.streams import Stream

_CUSTOMERS_AT_ONCE, _MOST_REPLICATIONS_AT_ONCE, _FIRST_DRAWS = 100_000, 16, 256
_IN_PAIRS = ("demand", "outage", "link outage")


class ContinuousEngine:
    """`explain` gives the error for runs in which a custom policy failed."""

    def __init__(
        self,
        numbers: Numbers,
        rules: dict[str, Any],
        settings: Settings,
        cache: ScenarioCache,
        explain: Callable[[Floats, Stream], Exception],
    ) -> None:
        self._settings, self._cache, self._explain = settings, cache, explain
        self._layout = layout = numbers.layout
        sources = self._sources = TimedSources(layout.network)
        one_by_one = [each for each in sources.described if each[0] not in _IN_PAIRS]
        constants = {s: fixed(sources.described[s]) for s in one_by_one if sources.is_constant(s)}
        first_draws = {each: _FIRST_DRAWS for each in one_by_one if each not in constants}
        self._lengths = {**FIRST_LENGTHS, **first_draws}
        self._drawn = [each for each in sources.described if each not in constants]
        self._lay_out = partial(ContinuousCalls, numbers, rules, constants)
        self._calls: ContinuousCalls | None = None
        self._lock = threading.Lock()

    def run(self, rows: Floats, stream: Stream, outputs: Sequence[Output], may_add: bool) -> Floats:
        """As `Variant.run`. Its runs are too slow for adding them up early to matter."""
        count = len(stream.replications)
        out = np.empty((len(outputs), len(rows), count))
        fitting = _CUSTOMERS_AT_ONCE // (customer_count(self._layout) + 1)
        size = int(np.clip(fitting, 1, _MOST_REPLICATIONS_AT_ONCE))
        blocks = [slice(first, min(first + size, count)) for first in range(0, count, size)]

        def work(task: tuple[slice, slice]) -> None:
            block, some = task
            part = replace(stream, replications=stream.replications[block])
            out[:, some, block] = self._run(rows[some], part, outputs)

        seconds = out[0].size * compiled_seconds(self._layout)
        tasks = thread_tasks(blocks, len(rows), self._settings, seconds)
        on_threads(work, tasks, self._settings, seconds)
        return out

    def _run(self, rows: Floats, stream: Stream, outputs: Sequence[Output]) -> Floats:
        out = np.empty((len(outputs), len(rows), len(stream.replications)))
        while True:
            drawn = {source: self._draw(source, stream) for source in self._drawn}
            # A list of pairs ends with one that never comes. Room to spare saves later layouts.
            pairs = {s: v.shape[1] + 2 for s, v in drawn.items() if s[0] in _IN_PAIRS}
            lacking = {s: n for s, n in pairs.items() if n > self._lengths.get(s, 0)}
            calls = self._with_room({s: n + n // 16 * 2 for s, n in lacking.items()})
            if any(v.shape[1] < calls.lengths[s] for s, v in drawn.items() if s not in pairs):
                continue  # Another thread has found that more values are needed.
            try:
                if len(failed := calls(drawn, rows, outputs, out)):
                    raise self._explain(failed, stream)
                return out
            except ListTooShort as short:
                self._with_room({key: 4 * calls.lengths[key] for key in short.args})

    def _with_room(self, lengths: dict[Any, int]) -> ContinuousCalls:
        with self._lock:
            longer = {key: n for key, n in lengths.items() if n > self._lengths.get(key, 0)}
            if longer or self._calls is None:
                limits.check_memory(8 * sum((self._lengths | longer).values()))
                self._calls = self._lay_out(self._lengths | longer)
                self._lengths = self._lengths | longer
            return self._calls

    def _draw(self, source: Source, stream: Stream) -> Floats:
        sources, count = self._sources, 0 if source[0] in _IN_PAIRS else self._lengths[source]

        def draw() -> Floats:
            values = (
                sources.values(source, stream, count) if count else sources.pairs(source, stream)
            )
            return values.reshape(len(values), -1)

        what = source, sources.described[source], self._layout.network.periods, count
        return self._cache.get((*what, stream.replications), draw)
