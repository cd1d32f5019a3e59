"""Fields that name a file."""

import os
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from simkit.errors import Fault, InputError


class FileName(str):
    """An absolute path, which a saved model file holds relative to itself."""


def _resolve(name: Any, info: ValidationInfo) -> FileName:
    if not isinstance(name, str | os.PathLike) or not str(name).strip() or "\0" in str(name):
        raise InputError(Fault(f"expected a file's name, got {name!r}", "Write it as sales.csv"))
    folder = (info.context or {}).get("folder", "")
    path = os.path.join(folder, os.path.expanduser(name))
    if not os.path.exists(path):
        # A model file written on Windows should work elsewhere too.
        path = path.replace("\\", os.sep)
    return FileName(os.path.realpath(path))


# Relative to the model file that holds it or, in Python, to the working folder.
DataFile = Annotated[str, PlainValidator(_resolve, json_schema_input_type=str)]
