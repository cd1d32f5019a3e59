"""`simkit front`."""

import sys
from typing import Annotated

from typer import Option

from simkit.cli import options, picking, searching
from simkit.errors import refuse


def front(
    model: options.ModelFile,
    objectives: Annotated[
        str | None,
        Option(metavar="METRICS", help="Two or three, with commas.", show_default="cost,fill_rate"),
    ] = None,
    require: searching.Require = None,
    points: Annotated[int | None, Option(help="The most points to report.")] = None,
    algorithm: searching.Algorithm = "default",
    seed: options.Seed = 0,
    replications: searching.Replications = None,
    budget: searching.Budget = None,
    time_limit: searching.TimeLimit = None,
    generations: searching.Generations = None,
    population: searching.Population = None,
    search_replications: searching.SearchReplications = None,
    antithetic: options.Antithetic = False,
    engine: options.Engine = "auto",
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    checkpoint: options.Checkpoint = None,
    progress: searching.Progress = None,
    pick: picking.Pick = None,
    save: searching.Save = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find the best trade-offs, such as what each point of service costs."""
    import networks
    import optimisers
    from simkit.cli.output import show, write_out

    searching.check_save(save, model)
    if save is not None and pick is None:
        fix = f"Add --pick with {picking.PICKS} for weights"
        raise refuse("--save", "needs a point to save", fix)
    picker = None if pick is None else picking.picker(pick)
    result = optimisers.pareto_front(
        networks.load(model),
        objectives,
        require,
        points=points,
        algorithm=algorithm,
        seed=seed,
        replications=replications,
        budget=budget,
        time_limit=time_limit,
        generations=generations,
        population=population,
        search_replications=search_replications,
        antithetic=antithetic,
        engine=engine,
        threads=threads,
        executor=options.executor_at(scheduler),
        checkpoint=checkpoint,
        progress=progress,
    )
    show(result, as_json)
    picked = None
    try:
        if picker is not None:
            picked = picker(result)
            stream = sys.stderr if as_json else sys.stdout
            print(f"\nPicked by {pick}:\n{picked.text()}", file=stream)
            searching.save_model(picked, save)
    finally:  # A rule that no point meets must not cost the user the front.
        write_out(result, out, picked)
