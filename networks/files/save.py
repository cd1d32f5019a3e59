"""Writing a model as a file that `load` reads back."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from networks.files.load import FORMAT
from networks.files.yaml_writer import write_yaml
from simkit import atomic
from simkit.errors import Fault, InputError
from simkit.model.files import FileName
from simkit.model.inputs import Model


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model so that `load` reads it back.

    Args:
        model: Any kind of model.
        path: A .yaml, .json or .xlsx file or, with no suffix, a folder for CSV tables.
    """
    file = Path(path)
    suffix = file.suffix.lower()
    if is_tables(file):
        from networks.files.sheet_writer import as_tables, write_tables

        write_tables(as_tables(to_data(model, file.parent if suffix == ".xlsx" else file)), file)
    elif suffix == ".json":
        text = json.dumps(to_data(model, file.parent), indent=2, ensure_ascii=False)
        atomic.write_text(file, text + "\n")
    elif suffix in (".yaml", ".yml"):
        atomic.write_text(file, dumps(model, file.parent))
    else:
        fix = "End its name in .yaml, .json or .xlsx, or name a folder for CSV tables"
        raise InputError(Fault(f"a model can't be written as {suffix}", fix, source=str(file)))


def is_tables(path: Path) -> bool:
    return path.suffix.lower() in ("", ".xlsx") or os.path.isdir(path)


def dumps(model: Model, folder: str | os.PathLike[str] = ".") -> str:
    """A model as YAML text.

    Args:
        model: Any kind of model.
        folder: Where the text will be kept. Files that the model names are relative to this.
    """
    return write_yaml(to_data(model, folder))


def to_data(model: Model, folder: str | os.PathLike[str] = ".") -> dict[str, Any]:
    """A model as the plain data of a file in `folder`."""
    if not isinstance(model, Model):
        cause = f"expected a model, got {type(model).__name__}"
        raise InputError(Fault(cause, "For a result, pass its .model", ("model",)))
    return {"format": FORMAT, **tidied(model.to_data(), folder)}


def tidied(data: Any, folder: str | os.PathLike[str] = ".") -> Any:
    """Plain data with each `kind` first, and its files named relative to `folder`."""
    if isinstance(data, FileName):
        return _relative(data, os.path.realpath(folder))
    if isinstance(data, list):
        return [tidied(item, folder) for item in data]
    if isinstance(data, dict):
        first = {"kind": None} if isinstance(data.get("kind"), str) else {}
        return first | {key: tidied(item, folder) for key, item in data.items()}
    return data


def _relative(file: str, folder: str) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On another drive.
        return str(file)
