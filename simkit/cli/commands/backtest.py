"""`simkit backtest`."""

from typing import Annotated

from typer import Option

from simkit.cli import options, searching


def backtest(
    model: options.ModelFile,
    holdout: Annotated[float, Option(help="The later part: a share, or periods.")] = 0.3,
    objective: searching.Objective = None,
    require: searching.Require = None,
    algorithm: searching.Algorithm = "default",
    seed: options.Seed = 0,
    replications: searching.Replications = None,
    budget: searching.Budget = None,
    time_limit: searching.TimeLimit = None,
    engine: options.Engine = "auto",
    threads: options.Threads = None,
    progress: searching.Progress = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Tune on the earlier part of the sales history, then replay the later part."""
    import networks
    import optimisers
    from simkit.cli.output import deliver

    result = optimisers.backtest(
        networks.load(model),
        objective,
        require,
        holdout=holdout,
        algorithm=algorithm,
        seed=seed,
        replications=replications,
        budget=budget,
        time_limit=time_limit,
        engine=engine,
        threads=threads,
        progress=progress,
    )
    deliver(result, as_json, out)
