"""`simkit backtest`."""

from typing import Annotated, Any

from typer import Option

from simkit.cli import options
from simkit.cli.shared_options import EFFORT, SEARCH, takes

_NOT_TAKEN = (*EFFORT[2:], "antithetic", "scheduler", "checkpoint")


@takes("objective", *SEARCH, without=_NOT_TAKEN)
def backtest(
    model: options.ModelFile,
    holdout: Annotated[float, Option(help="The later part: a share, or periods.")] = 0.3,
    as_json: options.Json = False,
    out: options.Out = None,
    **shared: Any,
) -> None:
    """Tune on the earlier part of the sales history, then replay the later part."""
    import networks
    import optimisers
    from simkit.cli.output import deliver

    result = optimisers.backtest(networks.load(model), holdout=holdout, **shared)
    deliver(result, as_json, out)
