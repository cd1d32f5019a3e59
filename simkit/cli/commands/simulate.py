"""`simkit simulate`."""

from typing import Annotated

from typer import Option

from simkit.cli import options

_TRACES = ("trace", "link_trace", "events")


def simulate(
    model: options.ModelFile,
    replications: options.Replications = None,
    seed: options.Seed = 0,
    engine: options.Engine = "auto",
    antithetic: options.Antithetic = False,
    trace: Annotated[bool, Option("--trace", help="Show the first scenario step by step.")] = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Run a model as it stands, and report its cost and service."""
    import networks
    import simkit
    from simkit.cli.output import show, write_out

    result = simkit.simulate(
        networks.load(model),
        replications=replications,
        seed=seed,
        engine=engine,
        antithetic=antithetic,
        trace=trace,
        threads=threads,
        executor=options.executor_at(scheduler),
    )
    steps = {}
    if trace and isinstance(result, simkit.Simulation):  # A season shows its own weeks.
        steps = {name: table for name, table in result.tables().items() if name in _TRACES}
    show(result, as_json, steps)
    write_out(result, out)
