"""The places where Python work can run: local processes, a user's executor, or a Dask cluster."""

from __future__ import annotations

import os
import signal
import threading
import warnings
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from functools import cache
from typing import Any

from simkit.errors import SimkitWarning
from simkit.running.parcel import Parcel

# Each worker has a core of its own, so libraries needn't start threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_IDLE_SECONDS = 30


class Workers:
    """Any `concurrent.futures` executor."""

    def __init__(self, executor: Any) -> None:
        self.executor = executor

    def room(self) -> int:
        """How many calls to keep under way, so that no worker waits for its next."""
        return 256

    def submit(self, call: Parcel) -> Future[Any]:
        return self.executor.submit(call)

    def answer(self, future: Future[Any]) -> Any:
        """What a finished call returned, or None if its worker died and others can try it."""
        return future.result()

    def abandon(self, futures: list[Future[Any]]) -> None:
        for future in futures:
            future.cancel()


class LocalWorkers(Workers):
    """Processes that are kept between calls, are replaced if they die, and end with this one."""

    def __init__(self, count: int) -> None:
        self._count = count

    def room(self) -> int:
        return 2 * self._count

    def submit(self, call: Parcel) -> Future[Any]:
        # loky needs no `if __name__ == "__main__"` in users' scripts.
        import loky

        call.pack()
        self.executor = loky.get_reusable_executor(
            self._count,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(_lifeline()[0],),
            env=_ONE_THREAD,
        )
        try:
            return super().submit(call)
        except BrokenExecutor as error:  # A worker died this very moment.
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def answer(self, future: Future[Any]) -> Any:
        return None if isinstance(future.exception(), BrokenExecutor) else future.result()

    def abandon(self, futures: list[Future[Any]]) -> None:
        self.executor.shutdown(kill_workers=True)


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that nothing is written to. Workers see it close however this process ends."""
    from multiprocessing import Pipe

    return Pipe(duplex=False)


def _start_worker(lifeline: Any) -> None:
    def follow_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    # Ctrl-C is for the parent to act on, and warnings reach it as the notes of results.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", SimkitWarning)
