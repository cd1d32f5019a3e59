"""Writing a model as a file that `load` reads back."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from networks.files.loading import FORMAT
from networks.files.yaml_writer import write_yaml
from simkit import atomic
from simkit.model.files import FileName
from simkit.model.inputs import Model


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model as YAML or JSON, by the path's suffix."""
    file = Path(path)
    data = to_data(model, file.parent)
    is_json = file.suffix.lower() == ".json"
    text = json.dumps(data, indent=2, ensure_ascii=False) + "\n" if is_json else write_yaml(data)
    atomic.write_text(file, text)


def dumps(model: Model, folder: str | os.PathLike[str] = ".") -> str:
    """A model as YAML text, for a file in `folder`."""
    return write_yaml(to_data(model, folder))


def to_data(model: Model, folder: str | os.PathLike[str] = ".") -> dict[str, Any]:
    """A model as the plain data of a file in `folder`."""
    return {"format": FORMAT, **_tidied(model.to_data(), os.path.realpath(folder))}


def _tidied(data: Any, folder: str) -> Any:
    if isinstance(data, FileName):
        return _relative(data, folder)
    if isinstance(data, list):
        return [_tidied(item, folder) for item in data]
    if isinstance(data, dict):
        first = {"kind": None} if isinstance(data.get("kind"), str) else {}
        return first | {key: _tidied(item, folder) for key, item in data.items()}
    return data


def _relative(file: str, folder: str) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On another drive.
        return str(file)
