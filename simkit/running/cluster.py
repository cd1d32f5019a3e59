"""Running on a Dask cluster. Dask does the scheduling, and repeats the work of a lost worker."""

from __future__ import annotations

import logging
import time
from concurrent.futures import CancelledError, Future
from importlib import metadata
from typing import Any
from weakref import WeakSet

from simkit.errors import SimkitError, refuse
from simkit.results.versions import installed_versions
from simkit.running.parcel import Parcel
from simkit.running.workers import Workers

_DISTRIBUTION = "simkit-supply"
_CONNECT_SECONDS, _RECOUNT_SECONDS = 10, 2.0
_CHECKED: WeakSet[Any] = WeakSet()


def connect(address: str) -> Any:
    """A client of the scheduler at that address."""
    try:
        from distributed import Client
    except ImportError:
        fix = "Install simkit with its cluster extra, as in pip install '.[cluster]'"
        raise refuse("--scheduler", "needs Dask, which is not installed", fix) from None
    fix = "Start one with `dask scheduler`, and give the address it prints, as tcp://HOST:8786"
    if not address.strip():  # Dask would start a cluster of its own.
        raise refuse("--scheduler", "is empty", fix)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise refuse("--scheduler", f"no scheduler answers at {address!r} ({error})", fix) from None


class DaskWorkers(Workers):
    """The workers of a Dask client, however many there are from one moment to the next."""

    def __init__(self, client: Any) -> None:
        if client.status != "running":
            raise refuse("executor", "this Dask client is not connected", "Make a new one")
        super().__init__(client.get_executor(pure=False))
        self._client = client
        self._threads, self._counted = -1, -_RECOUNT_SECONDS

    def room(self) -> int:
        if self._client.status != "running":
            raise _cut_off()
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            try:
                self._count_threads()
            except (OSError, CancelledError) as error:
                raise _cut_off() from error
        return 3 * max(self._threads, 1)

    def submit(self, call: Parcel) -> Future[Any]:
        call.pack()  # Dask would hide the reason for a failure.
        try:
            return super().submit(call)
        except Exception as error:
            if self._client.status != "running":
                raise _cut_off() from error
            raise

    def answer(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return None
        except CancelledError as error:
            raise _cut_off() from error

    def abandon(self, futures: list[Future[Any]]) -> None:
        # Dask drops a task once nothing refers to it, but its executor refers to each to the end.
        if self._client.status == "running":
            self.executor.shutdown(wait=False)

    def _count_threads(self) -> None:
        before, self._threads = self._threads, sum(self._client.nthreads().values())
        self._counted = time.monotonic()
        if before and not self._threads:
            logging.getLogger("simkit").warning(
                "The Dask scheduler has no workers. Waiting for one: start it with `dask worker`."
            )
        if self._threads and (self._client not in _CHECKED or 0 <= before < self._threads):
            _check_versions(self._client)
            _CHECKED.add(self._client)


def _check_versions(client: Any) -> None:
    """Another version of simkit could give other numbers."""
    ours = installed_versions()[_DISTRIBUTION]
    for worker, theirs in client.run(metadata.version, _DISTRIBUTION, on_error="return").items():
        is_missing = isinstance(theirs, metadata.PackageNotFoundError)
        if is_missing or (isinstance(theirs, str) and theirs != ours):
            has = "no simkit" if is_missing else f"simkit {theirs}"
            raise SimkitError(f"The Dask worker at {worker} has {has}. Install {ours} there too.")


def _cut_off() -> SimkitError:
    return SimkitError(
        "The connection to the Dask scheduler was lost. Start it again and repeat this run, which "
        "goes on from its checkpoint if it has one."
    )
