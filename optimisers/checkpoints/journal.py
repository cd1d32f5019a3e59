"""The checkpoint file: JSON lines that are only ever added to, each with its own checksum.

The first line says what the run was. Every other line is one finished piece of work, except that
another version of simkit adds a first line of its own, and starts again after it.
"""

from __future__ import annotations

import json
import logging
import os
import sys
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Any

from optimisers.checkpoints.fingerprints import code_digest
from optimisers.options import Checkpoint
from simkit.errors import Fault, InputError, refuse
from simkit.results.versions import installed_versions
from simkit.text import counted

FORMAT = 1
_OPENING = b'{"simkit_checkpoint":'
_CHECK = b',"crc32":'
_VERSION = ("simkit", "code")
_SYNC_SECONDS = 1.0
_AFRESH = "To start afresh, delete this file or name another"

tell = logging.getLogger("simkit").warning


class Journal:
    """`records` holds the work that earlier runs finished, by key."""

    def __init__(self, file: FileIO, path: Path, run: Mapping[str, Any]) -> None:
        self.path, self._file = path, file
        self.records: dict[str, Any] = {}
        self._length, self._synced = 0, time.monotonic()
        self._is_ours = False  # Whether this very code wrote the latest part of the file.
        with open(file.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            self._read(lines, run)
        file.truncate(self._length)
        if not self._is_ours:
            if self.records:
                done = counted(len(self.records), "record")
                tell(
                    f"The checkpoint {path} is from another version of simkit, which may have "
                    f"judged policies differently. Its {done} stay in it, but that work is redone."
                )
            self.records = {}
            self._append({"simkit_checkpoint": FORMAT, "run": run})

    def add(self, key: str, value: Any) -> None:
        """Keep one piece of work, which must be plain data."""
        self._append({"key": key, "value": value})

    def _append(self, record: Mapping[str, Any]) -> None:
        body = json.dumps(record, separators=(",", ":"), allow_nan=False).encode()[:-1]
        line = b"%s%s%d}\n" % (body, _CHECK, zlib.crc32(body))
        try:
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            # A killed process loses nothing that is written. Syncing is for a power cut.
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._length)
            raise _unwritable(self.path, error) from None
        self._length += len(line)

    def _read(self, lines: Any, run: Mapping[str, Any]) -> None:
        first = lines.read(len(_OPENING))
        if not _OPENING.startswith(first):
            raise self._refusal("is not a simkit checkpoint, and is left as it is", "Name another")
        first += lines.readline()
        if not first.endswith(b"\n"):
            if first:
                tell(f"The checkpoint {self.path} was cut off in its first line. Starting afresh.")
            return
        before = self._header(first)
        self._length, damaged = len(first), 0
        for line in lines:
            if not line.endswith(b"\n"):
                tell(f"The checkpoint {self.path} was cut off. Its unfinished record is dropped.")
                break
            self._length += len(line)
            record = _parsed(line)
            if record.keys() >= {"key", "value"}:
                self.records[str(record["key"])] = record["value"]
            elif line.startswith(_OPENING):
                before, self.records, damaged = self._header(line), {}, 0
            else:
                damaged += 1
        self._check_same_run(before, run)
        if damaged:
            lost = counted(damaged, "damaged record")
            tell(f"The checkpoint {self.path} has {lost}, left out. The others stand.")

    def _header(self, line: bytes) -> dict[str, Any]:
        version = line[len(_OPENING) :].partition(b",")[0]
        if version.isdigit() and version != b"%d" % FORMAT:
            cause = f"has checkpoint format {version[:9].decode()}, and this simkit reads {FORMAT}"
            raise self._refusal(cause, f"Use the simkit that wrote it. {_AFRESH}")
        before = _parsed(line).get("run")
        if not isinstance(before, dict):
            raise self._refusal("its first line is damaged, so its work can't be matched to a run")
        return before

    def _check_same_run(self, before: dict[str, Any], run: Mapping[str, Any]) -> None:
        if before.get("kind") != run["kind"]:
            raise self._refusal(f"is the checkpoint of a {before.get('kind')}, not a {run['kind']}")
        now = json.loads(json.dumps(run))
        changed = [name for name in now | before if before.get(name) != now.get(name)]
        self._is_ours = not set(_VERSION) & set(changed)
        if not self._is_ours:
            # Another version may digest the same model differently, or have other options.
            plain = [n for n in changed if n in before and not isinstance(before[n], dict)]
            changed = [name for name in plain if name not in _VERSION]
        if changed:
            changes = "; ".join(_change(name, before.get(name), now.get(name)) for name in changed)
            cause = f"this checkpoint is from a different run ({changes})"
            raise self._refusal(cause, f"To resume, undo the change. {_AFRESH}")

    def _refusal(self, cause: str, fix: str = _AFRESH) -> InputError:
        return InputError(Fault(cause, fix, source=str(self.path)))


@contextmanager
def opened(checkpoint: Checkpoint, run: Mapping[str, Any]) -> Iterator[Journal]:
    """The journal of this run, new or resumed. `run` holds its `kind` and all that shapes it."""
    if not isinstance(checkpoint, str | os.PathLike):
        fix = "Give a file's path, such as run.jsonl"
        raise refuse("checkpoint", f"expected a path, got {checkpoint!r}", fix)
    path = Path(checkpoint)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(Fault("is not a file", "Name one, such as run.jsonl", source=str(path)))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = FileIO(path, "a+")
    except OSError as error:
        raise _unwritable(path, error) from None
    with file:
        _lock(file, path)
        version = {"simkit": installed_versions()["simkit-supply"], "code": code_digest()}
        yield Journal(file, path, {**run, **version})
        try:
            os.fsync(file.fileno())
        except OSError as error:
            raise _unwritable(path, error) from None


def _lock(file: FileIO, path: Path) -> None:
    """The system lifts this lock when the process ends, so a kill leaves none behind."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        fix = "Wait for it to end, or give this run another"
        cause = "another run is using this checkpoint"
        raise InputError(Fault(cause, fix, source=str(path))) from None
    except OSError:
        pass  # Some network file systems have no locks.


def _parsed(line: bytes) -> dict[str, Any]:
    """The line's fields, or none if it is damaged."""
    body, _, check = line.rstrip().rpartition(_CHECK)
    if check != b"%d}" % zlib.crc32(body):
        return {}
    try:
        return json.loads(line)
    except ValueError:
        return {}


def _change(name: str, before: Any, now: Any) -> str:
    if any(isinstance(each, dict) for each in (before, now)):
        return f"the {name} changed"
    was, has = ("not set" if each is None else json.dumps(each) for each in (before, now))
    return f"{name} was {was} and is now {has}"


def _unwritable(path: Path, error: OSError) -> InputError:
    cause = f"the checkpoint can't be written ({error.strerror or error})"
    fix = "Check the free space and the permissions, then run again. The work in it so far is kept"
    return InputError(Fault(cause, fix, source=str(path)))
