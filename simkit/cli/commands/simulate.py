"""`simkit simulate`."""

from typing import Annotated, Any

from typer import Option

from simkit.cli import options
from simkit.cli.shared_options import RUN, takes

_TRACES = ("trace", "link_trace", "events")


@takes(*RUN)
def simulate(
    model: options.ModelFile,
    trace: Annotated[bool, Option("--trace", help="Show the first scenario step by step.")] = False,
    as_json: options.Json = False,
    out: options.Out = None,
    **shared: Any,
) -> None:
    """Run a model as it stands, and report its cost and service."""
    import networks
    import simkit
    from simkit.cli.output import show, write_out

    result = simkit.simulate(networks.load(model), trace=trace, **shared)
    steps = {}
    if trace and isinstance(result, simkit.Simulation):  # A season shows its own weeks.
        steps = {name: table for name, table in result.tables().items() if name in _TRACES}
    show(result, as_json, steps)
    write_out(result, out)
