"""`pareto_front`: the best trade-offs between objectives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from optimisers import final_report
from optimisers.api.optimise import conclude
from optimisers.checkpoints.searches import resumable
from optimisers.design_search import NewTrials, search_designs
from optimisers.goal import Goal, as_list
from optimisers.last_check import Answer
from optimisers.losses import cheaper_when_selling_less
from optimisers.options import Checkpoint, SearchOptions
from optimisers.run_search import Search, Tuned
from optimisers.scored import undominated
from optimisers.search.fronts import USEFUL_SERVICE, best_so_far, choose_points, default_front
from optimisers.search.named import name_of, named_front
from optimisers.trials import Trials
from simkit.arrays import Ints
from simkit.errors import refuse
from simkit.fields.numbers import whole_option
from simkit.metrics.intervals import COLUMNS
from simkit.metrics.measures import Measure
from simkit.model.inputs import Model
from simkit.results.front import Front, reference_point
from simkit.running.details import with_details
from simkit.running.kinds import kind_of
from simkit.space.idle import without_idle_suppliers
from simkit.text import percent

_MOST_POINTS, _STEPS_SHOWN = 100, 200
_NEAR_THE_FLOOR, _MANY_SCENARIOS = 0.05, 512


def pareto_front(
    model: Model,
    objectives: str | Sequence[str | Measure] | None = None,
    require: str | Iterable[str] | None = (),
    *,
    points: int | None = None,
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
) -> Front:
    """Policies of which none beats another, scored on scenarios that the search never saw.

    Args:
        model: A model with values marked `Tune`.
        objectives: Two or more metrics, risk measures or `Formula`s. For a network the default
            is `cost` and `fill_rate`.
        require: Bounds such as `fill_rate >= 0.95`.
        points: The most policies to report.
        algorithm: A preset's name, a `Genetic` or a pymoo algorithm. None is the default search.
        seed: The same seed gives the same numbers, on any number of threads.
        replications: How many fresh scenarios to report from.
        budget: The most runs that a search simulates.
        time_limit: The most seconds to search for. The answer then depends on the machine.
        generations: Breed exactly this many generations.
        population: The policies in each generation.
        search_replications: The scenarios that each policy is bred on.
        antithetic: Run the scenarios in mirrored pairs.
        engine: "auto", "numba" or "simpy".
        threads: How many cores to use. None is all of them.
        executor: A Dask client or a `concurrent.futures` executor, for runs on SimPy.
        checkpoint: A file that keeps finished work, so that the same call resumes.
        progress: Show a progress bar. None shows one in a terminal or a notebook.
    """
    options = SearchOptions.among(locals())
    listed = as_list(objectives, kind_of(model).FRONT)
    if len(listed) < 2:
        fix = "List them, as in cost,fill_rate; or use optimise for one"
        raise refuse("objectives", f"a front needs two or more, got {len(listed)}", fix)
    goal = Goal.of(model, listed, require)
    points = None if points is None else whole_option("points", points, least=2)
    with resumable(model, goal, options, points) as new_trials:
        return with_details(find_front(model, options, new_trials, points))


def find_front(
    model: Model, options: SearchOptions, new_trials: NewTrials, points: int | None
) -> Front:
    algorithm = options.algorithm

    @cache  # A search that is repeated on longer runs keeps its number of points.
    def most(trials: Trials) -> int:
        # A slow model reports fewer points, so that the report doesn't outlast the search.
        affordable = trials.effort.runs / 3 / min(len(trials.effort.reporting), _MANY_SCENARIOS)
        return points or int(np.clip(affordable, 12, _MOST_POINTS))

    def whole(trials: Trials) -> Answer:
        is_default = algorithm is None
        rows = default_front(trials, most(trials)) if is_default else named_front(trials, algorithm)
        return choose_points(trials, rows, most(trials), fills_gaps=is_default), True

    search = Search(whole, lambda trials: best_so_far(trials, most(trials)), options.progress)
    tuned, kinds = search_designs(model, options.limits, new_trials, search)
    trials = tuned.trials
    is_unmet = trials.steps and trials.steps[-1].best.violation[0] > 0
    if is_unmet or final_report.drift_faults(trials, tuned.rows[0]):
        # Raises the error that shows the closest policy, unless the report finds it good enough.
        conclude(model, replace(tuned, holds=False), kinds, name_of(algorithm))
    return _front(model, tuned, kinds, name_of(algorithm))


def _front(model: Model, tuned: Tuned, kinds: pd.DataFrame, algorithm: str) -> Front:
    trials, rows, interrupted = tuned.trials, tuned.rows, tuned.interrupted
    goal = trials.goal
    report = final_report.report(trials, rows, trials.effort.reporting, hurried=interrupted)
    kept, notes = _survivors(trials, report), report.notes
    final_report.warn_of_bounds(notes, final_report.on_own_bounds(trials, rows[kept]))
    if len(kept) == 1 and not interrupted:
        notes.append("One policy is best on every objective, so there is nothing to trade off.")
    final_report.note_the_horizon(trials, report, rows[kept[0]], notes)
    notes.extend(_service_notes(trials, report, kept))
    index = pd.RangeIndex(len(kept), name="point")
    means, low, high = (
        pd.DataFrame(report.figures[kept, :, part], index, report.names) for part in range(3)
    )
    savings, values = report.savings, [trials.space.values(row) for row in rows[kept]]
    values = [tuned.design | each for each in without_idle_suppliers(trials.model, values)]
    return Front(
        model=model,
        kinds=kinds,
        objectives={each.name: each.better for each in goal.objectives},
        decisions=pd.DataFrame(values, index),
        means=means,
        low=low,
        high=high,
        savings=None if savings is None else pd.DataFrame(savings[kept], index, COLUMNS),
        history=_history(trials),
        algorithm=algorithm,
        interrupted=interrupted,
        notes=tuple(notes),
        **report.details(trials),
    )


def _service_notes(trials: Trials, report: final_report.Report, kept: Ints) -> Iterator[str]:
    for each in trials.floored:
        service = report.figures[kept, report.names.index(each.name), 0]
        if service.max() < USEFUL_SERVICE:
            yield f"No policy found gives a {each.name} above {percent(service.max())}."
        elif service.min() < USEFUL_SERVICE + _NEAR_THE_FLOOR:
            yield (
                f"The front leaves out poor service. To start it at another {each.name}, require "
                f'one, as in "{each.name}>=0.5".'
            )
    cheaper = cheaper_when_selling_less(trials.model)
    if names := [each.name for each in trials.goal.objectives if each.name in cheaper]:
        yield (
            f"A lost sale lowers {names[0]}, as its goods are never bought. That is no saving, so "
            "service_cost gives the price of service: what is spent beyond the goods themselves."
        )


def _survivors(trials: Trials, report: final_report.Report) -> Ints:
    """The points that the fresh scenarios show to be feasible and unbeaten, in order."""
    goal, means = trials.goal, dict(zip(report.names, report.figures[..., 0].T, strict=True))
    losses = np.column_stack([means[each.name] for each in goal.objectives]) * goal.signs
    usable = np.isfinite(losses).all(axis=1)
    if not usable.any():
        name = goal.objectives[int(np.isfinite(losses).sum(axis=0).argmin())].name
        raise final_report.no_value("objectives", name)
    meets = usable.copy()
    for each in goal.requirements:
        meets &= each.is_met(means[each.name])
    if not meets.any():
        final_report.warn(report.notes, "No point meets the requirements on the fresh scenarios.")
    kept = np.flatnonzero(meets if meets.any() else usable)
    kept = kept[undominated(losses[kept])]
    return kept[np.lexsort(np.transpose(losses[kept] * goal.signs)[::-1])]


def _history(trials: Trials) -> pd.DataFrame:
    """The hypervolume at each step, from one corner, on the scenarios being searched."""
    import moocore

    columns = ["stage", "runs", "scenarios", "points", "hypervolume"]
    if not trials.steps:
        return pd.DataFrame(columns=columns)
    final = trials.steps[-1].best.losses
    corner = reference_point(final)
    shown = np.unique(np.linspace(0, len(trials.steps) - 1, _STEPS_SHOWN).round().astype(int))
    records = []
    for step in (trials.steps[index] for index in shown):
        front = step.best.losses[step.best.violation == 0]
        volume = moocore.hypervolume(front, ref=corner) if len(front) else 0.0
        records.append((step.stage, step.runs, step.scenarios, len(front), volume))
    return pd.DataFrame(records, columns=columns).rename_axis("step")
