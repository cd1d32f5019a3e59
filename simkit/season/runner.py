"""Running many candidates of a season, a piece at a time so that memory stays flat."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np

from simkit import limits
from simkit.arrays import Floats, Ints
from simkit.errors import dotted
from simkit.metrics.measures import Metric, Sample
from simkit.model.address import Address
from simkit.running import pools
from simkit.running.candidates import alike
from simkit.running.engine_choice import compiler_obstacle
from simkit.running.runner import Candidates, Runner, Settings
from simkit.scenarios.streams import Stream
from simkit.season.accounts import ACCOUNTS, SeasonAccounts
from simkit.season.candidate_values import Values
from simkit.season.customers import Customers, draw_customers
from simkit.season.fields import SeasonFields
from simkit.season.metrics import METRICS, metrics, season_samples, sku_samples
from simkit.season.model import Season
from simkit.season.sku_list import SkuList, planned_mix, typical_plan
from simkit.season.terms import Terms, terms_of

_LANES = 64
_BATCH = 8 * _LANES  # Candidates that share one drawing of a block, if it can't be kept.
_BATCH_CELLS = 500_000  # Fewer do where candidates times SKUs would pass this.
_BLOCK_EVENTS = 60_000
_WAVE_BYTES = 32 * 2**20
# Traffic that has outgrown a drawing once will probably do so again.
_HEADROOM = 1.15
# Seconds for each customer or SKU-week.
_SECONDS = {"numba": 1e-9, "simpy": 3e-6}


@dataclass(frozen=True)
class Piece:
    """Some candidates on some replications."""

    rows: Ints
    replications: range
    values: Values
    accounts: SeasonAccounts


class SeasonRunner(Runner):
    def __init__(self, model: Season, settings: Settings) -> None:
        super().__init__(settings, compiler_obstacle())
        self.model = model.spelt_out()
        self.group *= len(model.demand.volume_errors)
        self.names = SkuList.of(model).names
        self._events = sum(typical_plan(model).values()) + len(self.names) * model.weeks
        self.seconds_per_run = self._events * _SECONDS[self.engine]
        self._traffic, self._seconds_so_far = np.empty(0), 0.0
        self._inputs = lru_cache(maxsize=8)(lambda names: model.inputs(list(names)))

    def run(
        self, candidates: Candidates, replications: range, metrics: Sequence[str]
    ) -> dict[str, Sample]:
        values = Values(self.model, {name: np.asarray(each) for name, each in candidates.items()})
        found: dict[str, Sample] = {}
        for piece in self.pieces(values, replications, any(m not in METRICS for m in metrics)):
            gather(found, self.samples(piece, metrics), piece, len(values), replications)
        return found

    def samples(self, piece: Piece, names: Sequence[str]) -> dict[str, Sample]:
        by_part = {"": season_samples(piece.accounts, piece.values, len(self.names))}
        addresses = {name: (METRICS.get(name) or self._metrics[name]).address for name in names}
        if piece.accounts.by_sku is not None:
            for sku in {at.part for at in addresses.values()} - {""}:
                accounts = piece.accounts.by_sku[:, self.names.index(sku)].swapaxes(1, 2)
                by_part[sku] = sku_samples(accounts, piece.values.model.weeks)
        return {name: by_part[at.part][at.field] for name, at in addresses.items()}

    def pieces(self, values: Values, replications: range, by_sku: bool) -> Iterator[Piece]:
        """Every run's accounts, in an order that doesn't depend on the threads."""
        size = min(max(_BATCH_CELLS // len(self.names), 8), _BATCH)
        inputs = self._inputs(tuple(values.candidates))
        shaping = [name for name, found in inputs.items() if _changes_customers(found.address)]
        for setting, rows in alike(values.candidates, shaping).items():
            # Its customers suit all these candidates.
            model = values.model.with_values(dict(setting))
            variant = Values(model, values[rows].candidates)
            _check_candidates(variant)
            for start in range(0, len(rows), size):
                batch = slice(start, start + size)
                yield from self._batch(rows[batch], variant[batch], replications, by_sku)

    @cached_property
    def _metrics(self) -> dict[str, Metric]:
        return metrics(self.model, parts=True)

    def _batch(
        self, rows: Ints, values: Values, replications: range, by_sku: bool
    ) -> Iterator[Piece]:
        terms = terms_of(values)
        traffic = terms.traffic.max(axis=1)
        size = self._block_size(_most_customers(values.model, traffic))
        lanes = np.array_split(np.arange(len(rows)), math.ceil(len(rows) / _LANES))
        chunks, source = [terms.take(each) for each in lanes], self._source(values.model, traffic)
        work = partial(_run_block, self.engine, chunks, by_sku, source, size)
        spread = pools.on_threads if self.engine == "numba" else pools.on_processes
        # Blocks start at multiples of their size, so any range finds those that another drew.
        blocks = (
            range(max(start, replications.start), min(start + size, replications.stop))
            for start in range(replications.start // size * size, replications.stop, size)
        )
        while wave := list(islice(blocks, self._wave_size(len(rows) * size, by_sku))):
            runs = sum(map(len, wave))
            # A run costs at least as much as a vector of them, and drawing it a few vectors.
            width = max(len(rows), 32) if self.engine == "numba" else len(rows)
            seconds = runs * width * self.seconds_per_run
            if self.engine == "simpy":  # Many short calls together are worth starting processes.
                seconds = self._seconds_so_far = self._seconds_so_far + seconds
            books = spread(work, wave, self.settings, seconds)
            span = range(wave[0].start, wave[-1].stop)
            yield Piece(rows, span, values, SeasonAccounts.join(books, axis=-2))

    def _source(self, model: SeasonFields, traffic: Floats) -> Callable[[range], Customers]:
        """What gives the customers of some replications, enough for this weekly traffic."""
        stream = self.settings.stream(range(0))
        if self.engine == "simpy":  # Drawing costs little beside a run, and less than sending.
            return partial(_draw, model, stream, traffic)
        if len(traffic) != len(self._traffic):
            self._traffic = traffic
        elif (traffic > self._traffic).any():
            self._traffic = self._traffic.clip(min=traffic * _HEADROOM)
        key = (model.demand, planned_mix(model).tobytes(), self._traffic.tobytes())
        draw = partial(_draw, model, stream, self._traffic)
        get: Any = self._cache.get  # It keeps anything that has `nbytes`.
        return lambda drawn: get((key, drawn), partial(draw, drawn))

    def _block_size(self, customers: float) -> int:
        # The size stays put unless candidates are far busier than the model, so blocks are reused.
        events = max(self._events, customers / 4)
        size = min(max(int(_BLOCK_EVENTS // events), 1), 256)
        return size if self.engine == "numba" else math.ceil(size / 4)

    def _wave_size(self, runs_in_block: int, by_sku: bool) -> int:
        numbers = len(ACCOUNTS) * (4 + by_sku * len(self.names)) * runs_in_block
        return max(_WAVE_BYTES // (8 * numbers), self.settings.workers)


def _changes_customers(at: Address) -> bool:
    """Whether an input changes what customers want, rather than only how many of them come."""
    if "skus" in at.within[:1]:
        return at.field in ("share", "planned_units")
    return at == Address("weeks") or "demand" in at.within[:1]


def _check_candidates(values: Values) -> None:
    """Raise the model's own error for a candidate that overruns the season or has a bad name."""
    model = values.model
    overruns = [values.markdown_overrun(index) for index in range(len(model.markdowns))]
    overruns += [values.reorder_overrun(), values.first_drop_delay() + 1 - model.weeks]
    is_wrong = np.max(overruns, axis=0) > 0
    for path, known in model.choices().items():
        if dotted(path) in values.candidates:
            is_wrong |= ~np.any([values.is_named(name, *path) for name in known], axis=0)
    for row in np.flatnonzero(is_wrong):
        model.with_values({name: each[row] for name, each in values.candidates.items()})


def _draw(model: SeasonFields, stream: Stream, traffic: Floats, replications: range) -> Customers:
    return draw_customers(model, replace(stream, replications=replications), traffic)


def _run_block(
    engine: str,
    chunks: list[Terms],
    by_sku: bool,
    source: Callable[[range], Customers],
    size: int,
    wanted: range,
) -> SeasonAccounts:
    if engine == "numba":
        from simkit.season.kernel import run_compiled as run
    else:
        from simkit.season.processes import run_processes as run

    first = wanted.start // size * size
    customers = source(range(first, first + size))
    runs = range(wanted.start - first, wanted.stop - first)
    return SeasonAccounts.join([run(terms, customers, runs, by_sku) for terms in chunks], axis=-1)


def gather(
    found: dict[str, Sample], samples: dict[str, Sample], piece: Piece, count: int, whole: range
) -> None:
    """Copy a piece's samples to their places among all candidates and replications."""
    columns = slice(piece.replications.start - whole.start, piece.replications.stop - whole.start)
    for name, sample in samples.items():
        if name not in found:
            per = None if sample.per is None else np.empty((count, len(whole)))
            found[name] = replace(sample, amount=np.empty((count, len(whole))), per=per)
        found[name].amount[piece.rows, columns] = sample.amount
        if (target := found[name].per) is not None:
            target[piece.rows, columns] = sample.per


def _most_customers(model: SeasonFields, traffic: Floats) -> float:
    customers = traffic.sum() * (1 + max(model.demand.volume_errors))
    fix = "Split the range, or count in packs"
    limits.at_most("planned_units", customers, limits.MOST_CUSTOMERS, "customers a season", fix)
    return float(customers)
