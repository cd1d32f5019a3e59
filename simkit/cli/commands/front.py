"""`simkit front`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from typer import Option

from simkit.cli import options, searching
from simkit.errors import refuse

if TYPE_CHECKING:
    from simkit.results.front import Front
    from simkit.results.optimum import Optimum

_PICKS = 'knee, a point\'s number, "fill_rate>=0.95" for the cheapest, or "cost=1,fill_rate=3"'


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
    pick: Annotated[
        str | None, Option(metavar="RULE", help=f"Choose a point: {_PICKS} for weights.")
    ] = None,
    save: searching.Save = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find the best trade-offs, such as what each point of service costs."""
    import networks
    import optimisers
    from simkit.cli.output import deliver

    if save is not None and pick is None:
        raise refuse("--save", "needs a point to save", f"Add --pick with {_PICKS} for weights")
    picker = None if pick is None else _picker(pick.strip())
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
    deliver(result, as_json, out)
    if picker is not None:
        picked = picker(result)
        print(f"\nPicked by {pick}:\n{picked.text()}", file=sys.stderr if as_json else sys.stdout)
        searching.save_model(picked, save)


def _picker(rule: str) -> Callable[[Front], Optimum]:
    """Reads the rule before the search, so that a slip in it wastes no time."""
    from simkit.metrics.measures import split_measures
    from simkit.space.requirements import read_limits

    if rule == "knee":
        return lambda front: front.knee()
    if rule.isdecimal():
        return lambda front: front.point(int(rule))
    if set(rule) & set("<>≤≥"):
        read_limits(rule, "pick")
        return lambda front: front.cheapest(rule)
    try:
        parts = (part.rsplit("=", 1) for part in split_measures(rule))
        weights = {name.strip(): float(weight) for name, weight in parts}
    except ValueError:
        raise refuse("pick", f"can't read {rule!r}", f"Use {_PICKS} for weights") from None
    return lambda front: front.weighted(weights)
