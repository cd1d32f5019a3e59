"""Arguments and options that several commands share."""

import os
import tempfile
from pathlib import Path
from typing import Annotated, Any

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
Seed = Annotated[int, Option(help="The same seed gives the same numbers.")]
Engine = Annotated[str, Option(help="auto, numba or simpy.")]
Replications = Annotated[int | None, Option(help="How many scenarios to run.")]
Metrics = Annotated[
    str | None, Option(help='Which to report, such as "cost,shop.fill_rate,cvar(cost, 0.05)".')
]
Antithetic = Annotated[bool, Option("--antithetic", help="Run scenarios in mirrored pairs.")]
Threads = Annotated[int | None, Option(help="How many cores to use.", show_default="all")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Checkpoint = Annotated[
    Path | None,
    Option(metavar="FILE", help="Keep finished work here. The same command then resumes."),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Write the tables, plots and report.html here.", callback=writable),
]


def executor_at(scheduler: str | None) -> Any:
    """The Dask client for `--scheduler`, if it was given."""
    if scheduler is None:
        return None
    from simkit.running.cluster import connect

    return connect(scheduler)
