"""`batch`: the best policy for every item of a catalogue."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from optimisers.api.optimise import single_goal
from optimisers.catalogue.batch_tables import collect
from optimisers.catalogue.item_forecasts import with_forecasts
from optimisers.catalogue.item_search import STOCK_VALUE, Brief, failure, solve
from optimisers.catalogue.item_table import Catalogue, read_catalogue
from optimisers.catalogue.templates import Item
from optimisers.checkpoints.fingerprints import digest, fingerprint, shaping
from optimisers.checkpoints.tasks import Job, finish
from optimisers.options import Checkpoint, SearchOptions
from simkit.errors import InputError, refuse, suggest
from simkit.metrics.measures import Measure
from simkit.model.designs import simplest_model
from simkit.model.network import Network
from simkit.results.batch import Batch
from simkit.running.kinds import kind_of
from simkit.tables.reader import Source

_STOCK_MEASURES = ("stock", STOCK_VALUE, "holding_cost", "operating_cost")
_LEAST_SECONDS_AN_ITEM = 0.1
_FATAL = {"error": "Every worker that tried this item died. Check its size and the free memory."}


def batch(
    model: Network,
    items: Source,
    objective: str | Measure | None = None,
    require: str | Iterable[str] | None = (),
    *,
    by: str | Sequence[str] | None = None,
    keep: str | Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
    front: bool = True,
    stock_measure: str | None = None,
    algorithm: Any = None,
    seed: int = 0,
    replications: int | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int | None = None,
    search_replications: int | None = None,
    antithetic: bool = False,
    engine: str = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: Checkpoint = None,
    progress: bool | None = None,
) -> Batch:
    """Give each item of a catalogue what `optimise` would give it alone.

    A bad item is reported in its own row. Ctrl-C returns those finished so far.

    Args:
        model: The template. Each item's history replaces its only demand.
        items: A file or a DataFrame, wide or long. Columns beside the history are the item's own
            inputs, such as `holding_cost`, `lead_time` or `service_target`.
        objective: A metric, a risk measure or a `Formula`. For a network the default is `cost`.
        require: Bounds such as `fill_rate >= 0.95`.
        by: The columns that tell items apart.
        keep: Columns that are only copied to the results.
        reading: The settings of `History`, such as `quantity`.
        front: Also find each item's front of fill rate against `stock_measure`.
        stock_measure: By default `stock_value` if the items have values, and otherwise `stock`.
        algorithm: A preset's name, a `Genetic` or a pymoo algorithm. None is the default search.
        seed: The same seed gives the same numbers, on any number of threads.
        replications: How many fresh scenarios to report from.
        budget: The most runs that a search simulates.
        time_limit: The most seconds for each search. The answer then depends on the machine.
        generations: As for `optimise`.
        population: As for `optimise`.
        search_replications: As for `optimise`.
        antithetic: Run the scenarios in mirrored pairs.
        engine: "auto", "numba" or "simpy".
        threads: How many cores to use. None is all of them.
        executor: A Dask client or a `concurrent.futures` executor, which gets whole searches.
        checkpoint: A file that keeps finished work, so that the same call resumes.
        progress: Show a progress bar. None shows one in a terminal or a notebook.
    """
    kind_of(model)
    if not isinstance(model, Network):
        raise refuse("model", f"a {model.kind} model can't be a template", "Give a network")
    if model.products:
        cause = "a batch gives each item a model of its own, and this one has several products"
        fix = "Use optimise or orders, which take them together, or leave the products out"
        raise refuse("products", cause, fix)
    options = SearchOptions.among(locals())
    alone, goal = options.for_one_task(), single_goal(model, objective, require)
    # Setting the template up here finds the faults that every item would have.
    trials = alone.trials(simplest_model(model), goal)
    catalogue = read_catalogue(model, items, by, keep, reading or {})
    catalogue = with_forecasts(catalogue, model, threads)
    measure = _stock_measure(stock_measure, front, model, catalogue)
    brief = Brief(model, goal.objectives[0], goal.requirements, measure, alone)

    def run() -> dict[str, Any]:
        named = {"model": fingerprint(model), "algorithm": fingerprint(options.algorithm)}
        return {"kind": "batch", **named, **shaping(goal, alone), "front": measure}

    # Keyed by what they hold, items that are alike share a search and a changed one gets its own.
    readable = {name: each for name, each in catalogue.items.items() if isinstance(each, Item)}
    keys = {name: digest(each) for name, each in readable.items()}
    tasks = {keys[name]: each for name, each in readable.items()}
    seconds = max(trials.effort.runs * trials.runner.seconds_per_run, _LEAST_SECONDS_AN_ITEM)
    job = Job(partial(solve, brief), tasks, seconds, "Optimising", run, _FATAL)
    finished = finish(job, options)
    outcomes = {
        name: failure(each) if isinstance(each, InputError) else finished.get(keys[name])
        for name, each in catalogue.items.items()
    }
    return collect(brief, catalogue, outcomes)


def _stock_measure(
    given: str | None, front: bool, model: Network, catalogue: Catalogue
) -> str | None:
    if given is not None and not front:
        raise refuse("stock_measure", "has no effect without the front", "Leave it out")
    if given is not None and given not in _STOCK_MEASURES:
        raise refuse("stock_measure", f"unknown choice {given!r}", suggest(given, _STOCK_MEASURES))
    inputs = model.all_inputs()
    fields = {inputs[each.name].address.field for each in catalogue.meanings if each.name in inputs}
    has_values = fields & {"unit_value", "unit_cost"} or any(
        node.unit_value for node in model.nodes.values()
    )
    return (given or (STOCK_VALUE if has_values else "stock")) if front else None
