"""The model files that commands write."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from simkit.errors import Fault, InputError

FORMS = "A .yaml, .json or .xlsx file, or a folder for CSV tables."
Force = Annotated[bool, Option("--force", help="Replace the target if it exists.")]


def protect(target: Path, force: bool) -> None:
    """Refuse to write over a model that someone may have filled in."""
    is_taken = any(target.glob("*.csv")) if os.path.isdir(target) else os.path.exists(target)
    if is_taken and not force:
        fix = "Choose another name, or add --force"
        raise InputError(Fault("exists already", fix, source=str(target)))
