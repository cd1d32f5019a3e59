"""One shape of a network, ready to run candidates that differ only in their numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simkit import limits
from simkit.arrays import Floats
from simkit.errors import RuleError
from simkit.layout.numbers import Numbers
from simkit.layout.speed import simpy_seconds
from simkit.layout.structure import Layout, Output
from simkit.model.inputs import kept_for_last_model
from simkit.model.network import Network
from simkit.processes.engine import RunBatch, play, run_batch
from simkit.running.pools import on_processes
from simkit.running.runner import Settings
from simkit.scenarios.cache import ScenarioCache
from simkit.scenarios.streams import Stream


class Variant:
    """`rules` holds the compiled custom policies by node, or is None to run on SimPy."""

    def __init__(
        self,
        network: Network,
        rules: dict[str, Any] | None,
        settings: Settings,
        cache: ScenarioCache,
    ) -> None:
        limits.at_most("periods", network.periods, limits.MOST_PERIODS, "periods", "Run fewer")
        self.numbers = _numbers_of(network)
        self.layout = self.numbers.layout
        self._settings, self._rules, self._seconds_so_far = settings, rules or {}, 0.0
        self._compiled: Any = None
        if rules is not None:
            engine = _compiled_engine(self.layout.is_periodic)
            self._compiled = engine(self.numbers, rules, settings, cache, self._explain)

    def run(
        self, rows: Floats, replications: range, outputs: Sequence[Output], may_add: bool = False
    ) -> Floats:
        """The outputs, by output, candidate and replication.

        With `may_add`, a column can hold the sum of several replications.
        """
        stream = self._settings.stream(replications)
        if self._compiled:
            answers = self._compiled.run(rows, stream, outputs, may_add)
            for node, rule in self._rules.items():
                rule.check_constants(node)
            return answers
        seconds = simpy_seconds(self.layout) * len(rows) * len(replications)
        # Enough jobs to keep every worker busy, each long enough to be worth sending.
        pieces = max(1, min(int(seconds / 0.1), 256))
        groups = np.array_split(rows, min(pieces, len(rows)))
        size = -(-len(replications) * len(groups) // pieces)
        spans = [replications[first : first + size] for first in range(0, len(replications), size)]
        jobs = [
            RunBatch(self.numbers, group, replace(stream, replications=span), outputs)
            for group in groups
            for span in spans
        ]
        # A search makes many short calls, which together are worth starting processes for.
        self._seconds_so_far += seconds
        done = iter(on_processes(run_batch, jobs, self._settings, self._seconds_so_far))
        return np.block([[next(done) for _ in spans] for _ in groups])

    def trace(self, row: Floats, outputs: Sequence[Output]) -> tuple[Floats, list[tuple[Any, ...]]]:
        """The first run's outputs, by output and period; and any events that it logs."""
        stream = self._settings.stream(range(1))
        if self._compiled and self.layout.is_periodic:  # Only SimPy logs events.
            return self._compiled.trace(row, stream, outputs), []
        run = play(self.numbers, row, stream, outputs)
        return np.array(run.trace, dtype=float).T, run.events

    def paired(self, rows: Floats, outputs: Sequence[Output], is_traced: bool = False) -> Floats:
        """Run rows, given by candidate and replication, each on its own replication alone.

        The outputs are by output, candidate and replication. When traced there is one candidate,
        and periods take its place.
        """
        count = rows.shape[1]
        if self._compiled:
            stream = self._settings.stream(range(count))
            return self._compiled.paired(rows, stream, outputs, is_traced)
        runs = [(rows[:, n], self._settings.stream(range(n, n + 1))) for n in range(count)]
        if is_traced:
            traces = [play(self.numbers, own[0], stream, outputs).trace for own, stream in runs]
            return np.array(traces, dtype=float).T
        return np.dstack([run_batch(RunBatch(self.numbers, *run, outputs)) for run in runs])

    def _explain(self, rows: Floats, stream: Stream) -> RuleError:
        """Compiled code has no traceback, so repeat the failed runs on SimPy, which raises one."""
        run_batch(RunBatch(self.numbers, rows, stream, []))
        return RuleError(
            "A custom policy fails when compiled but not in Python, perhaps by an overflow or an "
            'index out of range. Check it, or run with engine="simpy".'
        )


@kept_for_last_model
def _numbers_of(network: Network) -> Numbers:
    return Numbers(Layout(network))


def _compiled_engine(is_periodic: bool) -> Any:
    if is_periodic:
        from simkit.running.compiled import CompiledEngine

        return CompiledEngine
    from simkit.running.compiled_continuous import ContinuousEngine

    return ContinuousEngine
