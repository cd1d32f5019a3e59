"""Spreading work over cores. Results come back in order, so they never depend on the spread."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from simkit.running.runner import Settings

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Starting processes takes about a second, and threads a fraction of a millisecond.
_WORTH_PROCESSES = 3.0
_WORTH_THREADS = 0.002


def on_threads(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], settings: Settings, seconds: float
) -> list[Outcome]:
    """For compiled work that releases the GIL and will take about `seconds` in all."""
    workers = min(settings.workers, len(tasks))
    if workers < 2 or seconds < _WORTH_THREADS:
        return [work(task) for task in tasks]
    # A pool made for each call survives a fork, which a shared one would not.
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, tasks))


def on_processes(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], settings: Settings, seconds: float
) -> list[Outcome]:
    """For Python work, on `settings.executor` or on local processes."""
    if settings.executor is not None:
        return list(settings.executor.map(work, tasks))
    if min(settings.workers, len(tasks)) < 2 or seconds < _WORTH_PROCESSES:
        return [work(task) for task in tasks]
    # loky needs no `if __name__ == "__main__"` in users' scripts, and can send their lambdas.
    import loky

    return list(loky.get_reusable_executor(settings.workers).map(work, tasks))
