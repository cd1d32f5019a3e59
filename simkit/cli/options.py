"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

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
    Path | None, Option(metavar="DIR", help="Write the tables, plots and report.html here.")
]


def executor_at(scheduler: str | None) -> Any:
    """The Dask client for `--scheduler`, if it was given."""
    if scheduler is None:
        return None
    from simkit.running.cluster import connect

    return connect(scheduler)
