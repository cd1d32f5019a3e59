"""Reading a model from any of its file forms."""

from __future__ import annotations

import os
import reprlib
from pathlib import Path
from typing import Any

import simkit
from networks.files.document import Document, settled
from networks.files.json_reader import read_json
from networks.files.yaml_reader import read_yaml
from simkit.errors import Fault, InputError, suggest
from simkit.model.inputs import Model
from simkit.tables import limits
from simkit.tables.text import decode, read_bytes

FORMAT = 1
# Each kind's class, by its name in simkit, so that only the one in use is imported.
KINDS = {"network": "Network", "season": "Season", "spare_parts": "SpareParts"}


def load(path: str | os.PathLike[str]) -> Any:
    """The model in a YAML or JSON file.

    Files that it names are relative to it. One `InputError` lists every fault by line.
    """
    file = Path(path)
    text, _ = decode(read_bytes(file, limits.MODEL_BYTES), str(file))
    reader = read_json if file.suffix.lower() == ".json" else read_yaml
    return _build(reader(text, str(file)), file.parent)


def loads(text: str, folder: str | os.PathLike[str] = ".") -> Any:
    """The model in YAML text. Files that it names are relative to `folder`."""
    return _build(read_yaml(text, "<text>"), Path(folder))


def from_data(data: Any, folder: str | os.PathLike[str] = ".") -> Any:
    """The model in plain data, as `to_data` gives it."""
    if not isinstance(data, dict):
        cause = "is empty" if data is None else f"holds {reprlib.repr(settled(data))}, not a model"
        raise InputError(Fault(cause, "See `simkit example serial` for a model file"))
    fields = {key: value for key, value in data.items() if key not in ("format", "$schema")}
    _check_format(settled(data.get("format", FORMAT)))
    model_type = _model_type(settled(data.get("kind", "network")))
    return model_type.from_data(
        settled(fields, (model_type,)), {"folder": Path(folder), "tables": {}}
    )


def _build(document: Document, folder: Path) -> Any:
    faults = document.faults
    try:
        model = from_data(document.data, folder)
    except InputError as error:
        faults = [*faults, *error.faults]
    if faults:
        raise InputError(*map(document.locate, faults))
    return model


def _check_format(version: Any) -> None:
    if type(version) not in (int, float) or not version >= FORMAT:
        cause, fix = f"unknown format {reprlib.repr(version)}", f"Write format: {FORMAT}"
        raise InputError(Fault(cause, fix, ("format",)))
    if version > FORMAT:
        cause = f"format {version} is newer than this simkit, which reads format {FORMAT}"
        raise InputError(Fault(cause, "Upgrade simkit", ("format",)))


def _model_type(kind: Any) -> type[Model]:
    if not isinstance(kind, str) or kind not in KINDS:
        cause = f"unknown kind of model {reprlib.repr(kind)}"
        raise InputError(Fault(cause, suggest(kind, KINDS), ("kind",)))
    return getattr(simkit, KINDS[kind])
