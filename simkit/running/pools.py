"""Spreading work over cores or a cluster. What a task returns never depends on where it ran."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, TypeVar

from simkit.errors import SimkitError, refuse, warn
from simkit.limits import explains_memory
from simkit.running.parcel import NotSendable, Parcel
from simkit.running.runner import Settings
from simkit.running.workers import LocalWorkers, Workers

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Starting processes takes about a second, and threads a fraction of a millisecond.
_WORTH_PROCESSES = 3.0
_WORTH_THREADS = 0.002
# Shorter tasks are mostly Python, and threads would only queue for the GIL.
_WORTH_A_TASK = 1e-4
_SHORTEST_PIECE = 3 * _WORTH_A_TASK
# Quick tasks travel in bundles that take about this long, so that sending them costs little.
_BUNDLE_SECONDS = 0.5


@explains_memory
def on_threads(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], settings: Settings, seconds: float
) -> list[Outcome]:
    """For compiled work that releases the GIL and will take about `seconds` in all."""
    workers = min(settings.workers, len(tasks))
    if workers < 2 or seconds < max(_WORTH_THREADS, len(tasks) * _WORTH_A_TASK):
        return [work(task) for task in tasks]
    waiting = deque(enumerate(tasks))
    outcomes: dict[int, Outcome] = {}
    errors: dict[int, Exception] = {}

    def take_tasks() -> None:
        try:
            while True:
                index, task = waiting.popleft()
                try:
                    outcomes[index] = work(task)
                except Exception as error:
                    errors[index] = error
                    return
        except IndexError:
            return
        finally:
            waiting.clear()  # After an error or an interrupt, the other threads stop too.

    # This thread works too. Threads made for each call survive a fork, which a pool would not.
    with ThreadPoolExecutor(workers - 1) as pool:
        try:
            for _ in range(workers - 1):
                pool.submit(take_tasks)
        except RuntimeError as error:  # Each thread needs memory for its stack.
            waiting.clear()
            raise MemoryError(str(error)) from error
        take_tasks()
    if errors:
        raise errors[min(errors)]
    return [outcomes[index] for index in range(len(tasks))]


def thread_tasks(
    blocks: Sequence[Task], candidates: int, settings: Settings, seconds: float, multiple: int = 1
) -> list[tuple[Task, slice]]:
    """Each block of scenarios with a slice of the candidates, for work of about `seconds`.

    The last blocks are cut into ever smaller pieces, so that all threads finish together. Each
    piece starts at a `multiple`.
    """
    last = blocks[-settings.workers :] if settings.workers > 1 else []
    tasks = [(block, slice(0, candidates)) for block in blocks[: len(blocks) - len(last)]]
    least = candidates * len(blocks) * _SHORTEST_PIECE / max(seconds, _SHORTEST_PIECE)
    first = 0
    while last and (left := candidates - first) > 0:
        size = max(left * len(last) / (2 * settings.workers), least)
        stop = first + math.ceil((size if left - size >= least else left) / multiple) * multiple
        tasks += [(block, slice(first, stop)) for block in last]
        first = stop
    return tasks


@explains_memory
def on_processes(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], settings: Settings, seconds: float
) -> list[Outcome]:
    """For Python work, on `settings.executor` or on local processes. Outcomes are in order."""
    outcomes = dict(as_finished(work, tasks, settings, seconds))
    return [outcomes[index] for index in range(len(tasks))]


def as_finished(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    settings: Settings,
    seconds: float,
    if_fatal: Outcome | None = None,
) -> Generator[tuple[int, Outcome], None, None]:
    """Each task's position and outcome, as soon as it is known. Closing this stops the work.

    A task whose worker dies is run again. If it kills every worker that tries it, its outcome is
    `if_fatal` or, without one, an error.
    """
    left = set(range(len(tasks)))
    is_worth_it = min(settings.workers, len(tasks)) > 1 and seconds >= _WORTH_PROCESSES
    if settings.executor is not None:
        yield from _spread(work, tasks, left, _workers_of(settings.executor), if_fatal)
    elif is_worth_it:
        try:
            yield from _spread(work, tasks, left, LocalWorkers(settings.workers), if_fatal)
        except NotSendable:
            warn("This model holds something that can't be sent to a process, so it uses one core.")
    for index in sorted(left):
        yield index, work(tasks[index])


def _spread(
    work: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    left: set[int],
    workers: Workers,
    if_fatal: Outcome | None,
) -> Generator[tuple[int, Outcome], None, None]:
    waiting, suspects = deque(sorted(left)), deque[int]()
    running: dict[Future[Any], list[int]] = {}
    spent, is_alone = 0.0, False

    def send(bundle: list[int]) -> None:
        parcel = Parcel(partial(_run_bundle, work, [tasks[i] for i in bundle]))
        running[future := workers.submit(parcel)] = bundle
        future.add_done_callback(lambda _: parcel)  # A worker in this process needs it till then.

    try:
        while left:
            room = workers.room()
            if not running:
                # Whatever was under way when a worker died runs alone, to find any that is fatal.
                is_alone = bool(suspects)
                if is_alone:
                    send([suspects.popleft()])
            while waiting and len(running) < room and not (suspects or is_alone):
                by_time = _BUNDLE_SECONDS * (len(tasks) - len(left)) / spent if spent else 1
                size = max(int(min(by_time, len(waiting) / 2 / room)), 1)
                send([waiting.popleft() for _ in range(size)])
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                bundle, answer = running.pop(future), workers.answer(future)
                if answer is None and not is_alone:
                    suspects.extend(bundle)
                    continue
                outcomes, took = answer or ([_fatal(if_fatal)], 0.0)
                spent += took
                left.difference_update(bundle)
                yield from zip(bundle, outcomes, strict=True)
    finally:
        if running:
            workers.abandon(list(running))


def _run_bundle(work: Callable[[Task], Outcome], tasks: list[Task]) -> tuple[list[Outcome], float]:
    started = time.perf_counter()
    return [work(task) for task in tasks], time.perf_counter() - started


def _fatal(outcome: Outcome | None) -> Outcome:
    if outcome is None:
        raise SimkitError(
            "A worker process died each time it tried one part of this work. Check the free "
            "memory, and any Python rules of your own."
        )
    return outcome


def _workers_of(executor: Any) -> Workers:
    if hasattr(executor, "get_executor"):
        from simkit.running.cluster import DaskWorkers

        return DaskWorkers(executor)
    if not isinstance(executor, Executor):
        fix = "Pass a Dask client, as in Client(address), or a concurrent.futures executor"
        raise refuse("executor", f"{executor!r} can't run tasks", fix)
    return Workers(executor)
