"""Running many independent tasks, with each outcome kept as soon as it is known."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from optimisers.checkpoints.journal import Journal, opened, tell
from optimisers.options import SearchOptions
from optimisers.progress import progress_bar
from simkit.errors import SimkitWarning
from simkit.running.pools import as_finished

# Plain data. One with an "error" is not kept, so the next run tries its task again.
Outcome = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """Tasks by key, and the function that does one."""

    work: Callable[[Any], Outcome]
    tasks: Mapping[str, Any]
    seconds_each: float  # A rough figure, to judge whether processes are worth starting.
    title: str
    run: Callable[[], Mapping[str, Any]]  # The first line of its checkpoint.
    if_fatal: Outcome | None = None  # For a task that kills every worker that tries it.


def finish(job: Job, options: SearchOptions) -> dict[str, Outcome]:
    """The outcomes by key: all of them or, after Ctrl-C, those that had finished."""
    checkpoint = options.checkpoint
    with ExitStack() as stack:
        journal = None if checkpoint is None else stack.enter_context(opened(checkpoint, job.run()))
        outcomes = {} if journal is None else _resumed(job, journal)
        keys = [key for key in job.tasks if key not in outcomes]
        tasks, seconds = [job.tasks[key] for key in keys], len(keys) * job.seconds_each
        # Each outcome carries its warnings as notes.
        stack.enter_context(warnings.catch_warnings(action="ignore", category=SimkitWarning))
        update = stack.enter_context(progress_bar(job.title, options.progress))
        finished = as_finished(job.work, tasks, options.settings, seconds, job.if_fatal)
        stack.enter_context(closing(finished))
        try:
            for done, (index, outcome) in enumerate(finished, 1):
                if journal is not None and "error" not in outcome:
                    journal.add(keys[index], outcome)
                outcomes[keys[index]] = outcome
                update(done / len(keys), f"{len(outcomes):,} of {len(job.tasks):,} searches")
        except KeyboardInterrupt:
            if not outcomes:
                raise
    return outcomes


def _resumed(job: Job, journal: Journal) -> dict[str, Outcome]:
    outcomes = {key: each for key, each in journal.records.items() if key in job.tasks}
    if journal.records:
        stale = len(journal.records) - len(outcomes)
        others = f" It has {stale:,} more whose inputs have since changed or gone." * bool(stale)
        done = f"{len(outcomes):,} of {len(job.tasks):,} searches"
        tell(f"Resuming from {journal.path}: {done} are done.{others}")
    return outcomes
