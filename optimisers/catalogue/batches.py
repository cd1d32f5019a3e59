"""`batch`: the best policy for every item of a catalogue."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from optimisers.best import single_goal
from optimisers.catalogue.collecting import collect
from optimisers.catalogue.item_table import Catalogue, read_catalogue
from optimisers.catalogue.solving import STOCK_VALUE, Brief, failure, solve
from optimisers.catalogue.templates import Item
from optimisers.checkpoints.fingerprints import digest, fingerprint, shaping
from optimisers.checkpoints.journal import Checkpoint
from optimisers.checkpoints.tasks import Job, finish
from optimisers.effort import Limits
from optimisers.search.named import resolved
from optimisers.trials import Trials
from simkit.errors import InputError, refuse, suggest
from simkit.metrics.measures import Measure
from simkit.model.network import Network
from simkit.results.batch import Batch
from simkit.running.kinds import kind_of
from simkit.running.runner import Settings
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
    antithetic: bool = False,
    engine: str = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: Checkpoint = None,
    progress: bool | None = None,
) -> Batch:
    """Optimise `model` for each of `items`, on local processes or a Dask client as `executor`.

    `items` is a file or a DataFrame, wide or long. Each item's history replaces the model's only
    demand. Other columns are its own inputs, such as `holding_cost`, `lead_time` or
    `service_target`; those in `keep` are only copied to the results. `by` names the columns that
    tell items apart, and `reading` takes the settings of `History`, such as `quantity`.

    Each item gets what `optimise` would give it alone, and a bad one is reported in its own row.
    With `front`, it also gets a front of fill rate against `stock_measure`: the `stock_value` if
    the items have values, and otherwise `stock` in units. With a `checkpoint` file, the same call
    does only the items that earlier ones didn't finish. Ctrl-C returns those finished so far.
    """
    kind_of(model)
    if not isinstance(model, Network):
        raise refuse("model", f"a {model.kind} model can't be a template", "Give a network")
    limits = Limits(budget=budget, replications=replications)
    settings = Settings(seed, engine, antithetic, threads, executor)
    alone, goal = (
        replace(settings, threads=1, executor=None),
        single_goal(model, objective, require),
    )
    algorithm = resolved(algorithm, limits)
    # Setting the template up here finds the faults that every item would have.
    trials = Trials(model, goal, alone, limits)
    catalogue = read_catalogue(model, items, by, keep, reading or {})
    measure = _stock_measure(stock_measure, front, model, catalogue)
    brief = Brief(model, goal.objectives[0], goal.requirements, measure, algorithm, alone, limits)

    def run() -> dict[str, Any]:
        named = {"model": fingerprint(model), "algorithm": fingerprint(algorithm)}
        return {"kind": "batch", **named, **shaping(goal, alone, limits), "front": measure}

    # Keyed by what they hold, items that are alike share a search and a changed one gets its own.
    readable = {name: each for name, each in catalogue.items.items() if isinstance(each, Item)}
    keys = {name: digest(each) for name, each in readable.items()}
    tasks = {keys[name]: each for name, each in readable.items()}
    seconds = max(trials.effort.runs * trials.runner.seconds_per_run, _LEAST_SECONDS_AN_ITEM)
    job = Job(partial(solve, brief), tasks, seconds, "Optimising", run, _FATAL)
    finished = finish(job, settings, checkpoint, progress)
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
    has_values = any(node.unit_value for node in model.nodes.values()) or any(
        each.name.endswith((".unit_value", ".unit_cost")) for each in catalogue.meanings
    )
    return (given or (STOCK_VALUE if has_values else "stock")) if front else None
