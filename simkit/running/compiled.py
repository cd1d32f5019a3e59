"""Feeds candidates and scenarios to a kernel, in groups that fill its lanes, on threads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simkit import limits
from simkit.arrays import Array, Floats
from simkit.kernels import goods, serial
from simkit.kernels.network import run_network
from simkit.kernels.shapes import Shapes
from simkit.kernels.stages import STAGE_LENGTH
from simkit.layout import fields
from simkit.layout.fields import Output
from simkit.layout.numbers import Numbers
from simkit.layout.speed import compiled_seconds, is_plain_chain
from simkit.running.pools import on_threads
from simkit.running.runner import Settings
from simkit.scenarios.cache import ScenarioCache
from simkit.scenarios.network import Sources
from simkit.scenarios.streams import Stream

# How much of the scenarios is drawn before any is run.
_WAVE_BYTES = 16 * 2**20
_LINK_RATES = ("order_cost", "unit_cost", "transit_cost", "unit_emissions")


class CompiledEngine:
    def __init__(
        self,
        numbers: Numbers,
        rules: dict[str, Any],
        settings: Settings,
        cache: ScenarioCache,
        explain: Callable[[Floats, Stream], Exception],
    ) -> None:
        self._explain = explain  # Gives the error for runs in which a custom policy failed.
        self._numbers, self._settings, self._cache = numbers, settings, cache
        layout = self._layout = numbers.layout
        self._sources = Sources(layout)
        self._shapes = Shapes(numbers, self._sources, rules)
        self._is_chain = is_plain_chain(layout)
        self._seconds = compiled_seconds(layout)
        self._is_narrow = True  # Until single precision proves too small.
        size = 8 * goods.LANES * (self._shapes.length + len(self._sources) * self._sources.periods)
        fix = "Run fewer periods and more replications"
        limits.at_most("periods", size, limits.MOST_BYTES, "bytes for each core", fix)

    def run(self, rows: Floats, stream: Stream, outputs: Sequence[Output]) -> Floats:
        """The outputs, by output, candidate and replication."""
        out = np.empty((len(outputs), len(rows), len(stream.replications)))
        places = np.array([self._shapes.place(*output) for output in outputs], dtype=np.int64)
        if not (self._is_chain and all(map(self._serial_kernel_keeps, outputs))):
            self._spread(self._general, goods.LANES, np.float64, rows, stream, places, out)
            return out
        sites, links = self._numbers.split(rows)
        counts_links = any(links[name].any() for name in _LINK_RATES) or sites["fixed_cost"].any()
        reads_links = any(table == "link" for table, _, _ in outputs)
        run = partial(self._serial, bool(counts_links) or reads_links)
        if self._is_narrow and sites["grain"].all():
            self._is_narrow = self._spread(run, serial.LANES, np.float32, rows, stream, places, out)
            if self._is_narrow:
                return out
        self._spread(run, serial.LANES, np.float64, rows, stream, places, out)
        return out

    def trace(self, row: Floats, stream: Stream) -> tuple[Floats, Floats]:
        """The sites' and the links' traced fields, by period, part and field."""
        layout, periods = self._layout, self._sources.periods
        place = self._shapes.place
        sites = [place("site", i, f) for i in range(len(layout.sites)) for f in fields.TRACED_SITE]
        links = [place("link", i, f) for i in range(len(layout.routes)) for f in fields.TRACED_LINK]
        out = np.empty((len(sites) + len(links), periods, 1))
        draws = self._draw(stream, goods.LANES, np.float64)
        self._general(draws, row[None], np.array(sites + links), out, stream, 0, tracing=True)
        return (
            out[: len(sites)].T.reshape(periods, len(layout.sites), -1),
            out[len(sites) :].T.reshape(periods, len(layout.routes), -1),
        )

    def _serial_kernel_keeps(self, output: Output) -> bool:
        table, row, field = output
        if table == "book":
            return row == len(self._layout.sites)
        return (table, field) in (("link", "shipped"), ("site", "demanded"), ("site", "lost"))

    def _spread(
        self,
        run: Any,
        lanes: int,
        dtype: Any,
        rows: Floats,
        stream: Stream,
        places: Array,
        out: Floats,
    ) -> bool:
        settings, replications = self._settings, stream.replications
        blocks = list(_blocks(len(replications), lanes, len(rows)))
        block_bytes = max(len(self._sources) * self._sources.periods * lanes * 8, 1)
        per_wave = max(_WAVE_BYTES // block_bytes, settings.workers)
        per_wave = limits.groups_at_once(per_wave, block_bytes * np.dtype(dtype).itemsize // 8)

        def key(block: slice) -> Any:
            return self._sources.key, replications[block], lanes, dtype

        def fetch(block: slice) -> Array:
            part = replace(stream, replications=replications[block])
            return self._cache.get(key(block), partial(self._draw, part, lanes, dtype))

        def work(task: tuple[slice, Array, slice]) -> bool:
            block, draws, some = task
            part = replace(stream, replications=replications[block])
            return run(draws, rows[some], places, out[:, some], part, block.start)

        for first in range(0, len(blocks), per_wave):
            wave = blocks[first : first + per_wave]
            missing = sum(key(block) not in self._cache for block in wave)
            drawn = on_threads(fetch, wave, settings, missing * block_bytes * 1e-9)
            # Several tasks for each thread even out blocks of different widths.
            pieces = -(-4 * settings.workers // len(wave)) if settings.workers > 1 else 1
            tasks = [
                (block, draws, some)
                for block, draws in zip(wave, drawn, strict=True)
                for some in _pieces(len(rows), pieces, lanes // _width(block.stop - block.start))
            ]
            runs = len(rows) * (wave[-1].stop - wave[0].start)
            if not all(on_threads(work, tasks, settings, runs * self._seconds)):
                return False
            del drawn, tasks  # Or two waves would be held at once.
        return True

    def _draw(self, stream: Stream, lanes: int, dtype: Any) -> Array:
        """Values by period, source and lane, with the replications repeated to fill the lanes."""
        sources, count, periods = (
            len(self._sources),
            len(stream.replications),
            self._sources.periods,
        )
        width = _width(count)
        draws = _aligned(periods * sources * lanes, dtype)
        by_lane = draws.reshape(periods, sources, lanes // width, width)
        for some, values in self._sources.draw_in_parts(stream):
            by_lane[..., some] = values.transpose(2, 0, 1)[:, :, None, :]
        by_lane[..., count:] = by_lane[..., :1].copy()
        return draws

    def _general(
        self,
        draws: Array,
        rows: Floats,
        places: Array,
        out: Floats,
        stream: Stream,
        start: int,
        tracing: bool = False,
    ) -> bool:
        shapes, count = self._shapes, len(stream.replications)
        scratch = _aligned(shapes.length * goods.LANES, np.float64)
        width = _width(count)
        answers = np.empty((*out.shape[:2], width))
        failed = run_network(
            shapes.arrays(tracing), scratch, draws, rows, shapes.inputs, places, answers, width
        )
        if failed >= 0:
            raise self._explain(rows[failed : failed + goods.LANES // width], stream)
        out[..., start : start + count] = answers[..., :count]
        return True

    def _serial(
        self,
        counts_links: bool,
        draws: Array,
        rows: Floats,
        places: Array,
        out: Floats,
        stream: Stream,
        start: int,
    ) -> bool:
        shapes, count = self._shapes, len(stream.replications)
        scratch = _aligned(shapes.rings_at * serial.LANES, np.float64)
        length = len(self._layout.routes) * STAGE_LENGTH + shapes.length - shapes.rings_at
        hot = _aligned(length * serial.LANES, draws.dtype)
        width = _width(count)
        answers = np.empty((*out.shape[:2], width))
        is_exact = serial.run_serial(
            shapes.arrays(),
            scratch,
            draws,
            rows,
            shapes.inputs,
            places,
            answers,
            width,
            hot,
            counts_links,
        )
        out[..., start : start + count] = answers[..., :count]
        return is_exact


def _width(replications: int) -> int:
    """How many lanes a candidate takes: the power of two that holds its replications."""
    return 1 << (replications - 1).bit_length()


def _blocks(count: int, lanes: int, candidates: int) -> Any:
    """Runs of replications. With many candidates, a remainder splits so that no lane is idle."""
    start = 0
    while left := count - start:
        size = min(left, lanes)
        if size < _width(size) and candidates * size > 2 * lanes:
            size = _width(size) // 2
        yield slice(start, start + size)
        start += size


def _pieces(count: int, pieces: int, multiple: int) -> list[slice]:
    size = -(-count // (pieces * multiple)) * multiple
    return [slice(first, first + size) for first in range(0, count, size)]


def _aligned(length: int, dtype: Any) -> Array:
    """Empty memory that starts on a cache line, so that no vector straddles two."""
    spare = np.empty(length + 16, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + length]
