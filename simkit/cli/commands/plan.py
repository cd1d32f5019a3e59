"""`simkit plan`."""

from typing import Annotated

from typer import Option

from simkit.cli import options


def plan(
    model: options.ModelFile,
    method: Annotated[
        str, Option(help="auto, prices, mip (proves the optimum or gives a bound), ga or celebi.")
    ] = "auto",
    seed: options.Seed = 0,
    time_limit: Annotated[float | None, Option(help="Seconds, for mip, ga or celebi.")] = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Plan what a warehouse ships to its dealers and orders, period by period."""
    import networks
    import optimisers
    from simkit.cli.output import deliver

    result = optimisers.plan(networks.load(model), method, seed=seed, time_limit=time_limit)
    deliver(result, as_json, out)
