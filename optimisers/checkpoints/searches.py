"""Resuming one long search, by taking its steps again with their figures read from disk."""

from __future__ import annotations

import base64
import hashlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from optimisers.checkpoints.fingerprints import digest, fingerprint, shaping
from optimisers.checkpoints.journal import Journal, opened, tell
from optimisers.design_search import NewTrials
from optimisers.effort import Limits
from optimisers.goal import Goal
from optimisers.options import SearchOptions
from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.metrics.measures import Sample
from simkit.model.designs import simplest_model
from simkit.model.inputs import Model
from simkit.running.runner import Candidates, Runner, candidate_count

# Single runs are kept only where a metric of one takes this long. Quicker ones are run again.
_WORTH_KEEPING_SECONDS = 2e-5


@contextmanager
def resumable(
    model: Model, goal: Goal, options: SearchOptions, points: int | None = None
) -> Iterator[NewTrials]:
    """A maker of trials, which keep their work in a checkpoint if there is one."""
    if options.checkpoint is None:
        yield lambda each, limits, share: Trials(each, goal, options.settings, limits, share)
        return
    # A model's own faults come before any file is touched.
    options.trials(simplest_model(model), goal)
    run = {
        "kind": "search",
        "model": fingerprint(model),
        "algorithm": fingerprint(options.algorithm),
    }
    with opened(options.checkpoint, run | shaping(goal, options) | {"points": points}) as journal:
        if journal.records:
            tell(f"Resuming from {journal.path}: {len(journal.records):,} steps are done.")
        steps = itertools.count(1)

        def new_trials(each: Model, limits: Limits, share: float) -> Trials:
            trials = _KeptTrials(each, goal, options.settings, limits, share)
            trials.journal, trials.step_numbers = journal, steps
            return trials

        yield new_trials


class _KeptTrials(Trials):
    """The clock moves only when a step ends, and is kept too, so a time limit resumes as well."""

    journal: Journal
    step_numbers: Iterator[int]  # Shared by all the searches in one journal.
    _clock = 0.0
    _last_ended: float | None = None
    _is_summarising = False

    def figures(self, rows: Floats, scenarios: range) -> Floats:
        summarised, runs = super().figures, self.runs + len(rows) * len(scenarios)

        def simulate() -> Floats:
            self._is_summarising = True
            try:
                return summarised(rows, scenarios)
            finally:
                self._is_summarising = False

        # A row holds a choice by its position, which the model's fingerprint settles.
        asked = [_hashed(rows), repr(scenarios)]
        figures = self._recalled(asked, simulate, _packed, _unpacked)
        self.runs = runs
        return figures

    def samples(
        self,
        candidates: Candidates,
        scenarios: range,
        metrics: Sequence[str],
        runner: Runner | None = None,
    ) -> dict[str, Sample]:
        run = partial(super().samples, runner=runner)
        if self._is_summarising:
            return run(candidates, scenarios, metrics)
        is_slow = (runner or self.runner).seconds_per_run >= _WORTH_KEEPING_SECONDS * len(metrics)
        columns = {name: _hashed(column) for name, column in candidates.items()}
        return self._recalled(
            [columns, candidate_count(candidates), repr(scenarios), metrics],
            lambda: run(candidates, scenarios, metrics),
            lambda found: {n: _packed_sample(s) for n, s in found.items()} if is_slow else None,
            lambda kept: {name: _unpacked_sample(each) for name, each in kept.items()},
        )

    def _recalled(
        self,
        asked: Any,
        simulate: Callable[[], Any],
        pack: Callable[[Any], Any],
        unpack: Callable[[Any], Any],
    ) -> Any:
        key = f"{next(self.step_numbers)}:{digest(asked)}"
        if (kept := self.journal.records.pop(key, None)) is not None:
            found = simulate() if kept["figures"] is None else unpack(kept["figures"])
            self._clock, self._last_ended = kept["seconds"], None
            return found
        found, now = simulate(), time.monotonic()
        # The first step in a process may include compiling, so it doesn't count.
        self._clock += now - (self._last_ended or now)
        self._last_ended = now
        self.journal.add(key, {"seconds": self._clock, "figures": pack(found)})
        return found

    def _elapsed(self) -> float:
        return self._clock


def _hashed(array: Any) -> str:
    return hashlib.blake2b(np.asarray(array).tobytes(), digest_size=16).hexdigest()


def _packed(array: Any) -> dict[str, Any]:
    """Exact, as little-endian doubles in base64."""
    numbers = np.asarray(array, "<f8")
    return {"shape": numbers.shape, "doubles": base64.b64encode(numbers.tobytes()).decode()}


def _unpacked(data: dict[str, Any]) -> Floats:
    numbers = np.frombuffer(base64.b64decode(data["doubles"]), "<f8")
    return numbers.reshape(data["shape"]).astype(float)


def _packed_sample(sample: Sample) -> list[Any]:
    parts = (sample.amount, sample.per, sample.empty)
    return [None if each is None else _packed(each) for each in parts]


def _unpacked_sample(data: list[Any]) -> Sample:
    amount, per, empty = data
    return Sample(_unpacked(amount), per and _unpacked(per), float(_unpacked(empty)))
