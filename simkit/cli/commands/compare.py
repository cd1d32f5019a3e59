"""`simkit compare`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from simkit.cli import options
from simkit.cli.shared_options import RUN, takes


@takes(*RUN)
def compare(
    models: Annotated[
        list[Path], Argument(help="Model files. The first is the baseline.", show_default=False)
    ],
    metrics: options.Metrics = None,
    as_json: options.Json = False,
    out: options.Out = None,
    **shared: Any,
) -> None:
    """Run several models on the same scenarios, and report their differences."""
    import networks
    import simkit
    from simkit.cli.output import deliver
    from simkit.metrics.measures import split_measures

    names = [path.stem for path in models]
    if len(set(names)) < len(names):
        names = [f"{number}: {path}" for number, path in enumerate(models, start=1)]
    result = simkit.compare(
        dict(zip(names, map(networks.load, models), strict=True)),
        metrics=None if metrics is None else split_measures(metrics),
        **shared,
    )
    deliver(result, as_json, out)
