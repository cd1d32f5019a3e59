"""Arguments and options that several commands share."""

import os
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from simkit.errors import Fault, InputError


def writable(folder: Path | None) -> Path | None:
    """Refuse a folder that can't be written before the work starts, and without creating it."""
    if folder is None:
        return None
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        cause = f"can't be written ({error.strerror})"
        if os.path.isfile(nearest):
            cause = f"can't be a folder, as {nearest} is a file"
        fault = Fault(cause, "Name a folder that you may write to", ("--out",), str(folder))
        raise InputError(fault) from None
    return folder


ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A model file.", show_default=False)]
Metrics = Annotated[
    str | None, Option(help='Which to report, such as "cost,shop.fill_rate,cvar(cost, 0.05)".')
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Write the tables, plots and report.html here.", callback=writable),
]
