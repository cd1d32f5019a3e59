"""`simkit compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from simkit.cli import options


def compare(
    models: Annotated[
        list[Path], Argument(help="Model files. The first is the baseline.", show_default=False)
    ],
    metrics: options.Metrics = None,
    replications: options.Replications = None,
    seed: options.Seed = 0,
    engine: options.Engine = "auto",
    antithetic: options.Antithetic = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    out: options.Out = None,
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
        replications=replications,
        seed=seed,
        engine=engine,
        antithetic=antithetic,
        threads=threads,
        executor=options.executor_at(scheduler),
    )
    deliver(result, as_json, out)
