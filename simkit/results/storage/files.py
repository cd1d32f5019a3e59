"""Saving a result, and loading it again."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
import re
import reprlib
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from simkit import atomic
from simkit.errors import Fault, InputError, SimkitWarning, listed
from simkit.results.storage.models import python_parts
from simkit.results.storage.storable import Storable
from simkit.results.storage.values import result_from_data, result_to_data
from simkit.tables import limits
from simkit.tables.file_text import read_bytes
from simkit.tables.writer import write_table, write_workbook

FORMAT = 1
_MARK = "simkit_result"
_MOST_BYTES = 1000 * limits.MEGABYTE
_MOST_CELLS = 40_000_000  # At up to 25 bytes each, these fit in a file that can be loaded.
# What Python, pandas and our own models raise when given data of the wrong shape.
_MISSHAPEN = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def save_result(result: Storable, path: str | os.PathLike[str]) -> None:
    file = Path(path)
    suffix = file.suffix.lower()
    if not suffix or os.path.isdir(file):
        for name, table in result.tables().items():
            write_table(table, file / f"{file_stem(name)}.csv")
    elif suffix == ".json":
        _write_data(result, file)
    elif suffix == ".xlsx":
        write_workbook(result.tables(), file)
    elif suffix in (".csv", ".tsv"):
        for place, (name, table) in enumerate(result.tables().items()):
            write_table(table, file.with_stem(f"{file.stem}_{file_stem(name)}") if place else file)
    else:
        fix = "End its name in .json, .xlsx or .csv, or name a folder for CSV tables"
        if suffix in (".html", ".htm"):
            fix = "Save it as .json, then run `simkit report` on that file"
        elif suffix in (".yaml", ".yml"):
            fix += ". For its model, use networks.save(result.model, path)"
        raise InputError(Fault(f"a result can't be written as {suffix}", fix, source=str(file)))


def load_result(path: str | os.PathLike[str]) -> Any:
    """A saved result. Nothing in the file is ever run.

    Args:
        path: A .json file from `Result.save` or `--out`.
    """
    source = str(path)
    document = _read_document(Path(path))
    try:
        if "checksum" in document and document["checksum"] != _checksum(_text(document["result"])):
            fix = "Use another copy. If you changed it on purpose, delete its checksum"
            raise InputError(Fault("has changed since it was saved", fix))
        result = result_from_data(document["result"])
        # Tables of the wrong shape should fail here, not in the hands of whoever uses them.
        repr(result), result.tables(), int(result.seed), dict(result.versions)
    except InputError as error:
        raise InputError(*(dataclasses.replace(f, source=source) for f in error.faults)) from None
    except _MISSHAPEN as error:
        cause = f"is damaged or from a newer simkit ({type(error).__name__}: {str(error)[:200]})"
        raise InputError(Fault(cause, "Save it again, or upgrade simkit", source=source)) from None
    return result


def file_stem(name: str) -> str:
    """A table's or plot's name, with nothing in it that could lead out of a folder."""
    return re.sub(r"[^\w-]+", "_", name)


def _write_data(result: Storable, file: Path) -> None:
    cells = sum(table.size for table in result.tables().values())
    if cells > _MOST_CELLS:
        fix = "Save its tables as CSV, or simulate without a trace"
        raise limits.exceeded(str(file), f"would hold {cells:,} cells", _MOST_CELLS, fix)
    try:
        body = _text(result_to_data(result))
    except TypeError as error:
        fix = "Save its tables as .xlsx or CSV"
        raise InputError(Fault(f"can't be written: {error}", fix, source=str(file))) from None
    head = f'"{_MARK}": {FORMAT},\n"checksum": "{_checksum(body)}"'
    atomic.write_text(file, f'{{{head},\n"result": {body}}}\n')
    if names := sorted(set(_python_names(result))):
        message = (
            f"{file} holds every figure, but not the Python code of {listed(names)}. Once loaded, "
            "its model can be looked at but not run."
        )
        warnings.warn(message, SimkitWarning, stacklevel=4)


def _python_names(value: Any) -> Iterator[str]:
    if isinstance(value, Storable):
        value = vars(value)
    if isinstance(value, Mapping | tuple | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _python_names(item)
    else:
        yield from python_parts(value)


def _text(data: Any) -> str:
    return json.dumps(data, allow_nan=False, separators=(",", ":"))


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _read_document(file: Path) -> dict[str, Any]:
    source, content = str(file), read_bytes(file, _MOST_BYTES)
    fix = "Name the result.json that --out writes, or a .json file from Result.save"
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        if _MARK.encode() in content[:100]:
            cause = "is damaged or cut short"
            raise InputError(Fault(cause, "Use another copy", source=source)) from None
        document = None
    if not isinstance(document, dict) or _MARK not in document:
        raise InputError(Fault("is not a saved result", fix, source=source))
    version = document[_MARK]
    if type(version) is not int or version < 1:
        raise InputError(Fault(f"has the unknown format {reprlib.repr(version)}", fix, (), source))
    if version > FORMAT:
        cause = f"format {version} is newer than this simkit, which reads format {FORMAT}"
        raise InputError(Fault(cause, "Upgrade simkit", source=source))
    return document
