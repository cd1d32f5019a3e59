"""`study`: algorithms compared over cases and seeds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from optimisers.api.optimise import best_row, single_goal
from optimisers.checkpoints.fingerprints import fingerprint, shaping
from optimisers.checkpoints.tasks import Job, finish
from optimisers.effort import Limits
from optimisers.goal import Goal
from optimisers.last_check import checked_search
from optimisers.options import Checkpoint, SearchOptions
from optimisers.search.named import name_of, resolved
from optimisers.trials import TOLERANCE, Trials
from simkit.arrays import Floats
from simkit.errors import refuse, suggest
from simkit.fields.numbers import whole_option
from simkit.metrics.measures import Measure, needs_of
from simkit.model.inputs import Model
from simkit.results.base import json_ready
from simkit.results.study import Study

_FIGURES = ("value", "searched", "feasible", "runs", "last_gain")
_SCORES = ("fresh", "searched")
_CURVE_POINTS, _SECONDS_A_TASK = 24, 0.05
Items = TypeVar("Items")


@dataclass(frozen=True)
class Task:
    """One search of a study. It depends on no other, and can be sent to any process."""

    case: str
    label: str
    model: Model
    goal: Goal
    options: SearchOptions
    score: str


def study(
    cases: Model | Mapping[str, Model] | Iterable[str],
    algorithms: Mapping[str, Any] | Iterable[Any] = ("default",),
    objective: str | Measure | None = None,
    require: str | Iterable[str] | None = (),
    *,
    seeds: int | Iterable[int] = 10,
    score: Literal["fresh", "searched"] = "fresh",
    replications: int | None = None,
    budget: int | None = None,
    generations: int | None = None,
    population: int | None = None,
    search_replications: int | None = None,
    antithetic: bool = False,
    engine: str = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: Checkpoint = None,
    progress: bool | None = None,
) -> Study:
    """Run every algorithm on every case with every seed.

    Give a `budget` to compare them at an equal number of simulated runs.

    Args:
        cases: Models by name, or the names of ready-made ones.
        algorithms: Anything that `optimise` takes, listed or by label as `grid` gives them.
        objective: A metric, a risk measure or a `Formula`. For a network the default is `cost`.
        require: Bounds such as `fill_rate >= 0.95`.
        seeds: How many searches of each case by each algorithm, or a list of seeds.
        score: "fresh" scores every answer to a case on the same new scenarios. "searched" reports
            each search's own figure, as many papers do.
        replications: How many fresh scenarios to report from.
        budget: The most runs that a search simulates.
        generations: Breed exactly this many generations.
        population: The policies in each generation.
        search_replications: The scenarios that each policy is bred on.
        antithetic: Run the scenarios in mirrored pairs.
        engine: "auto", "numba" or "simpy".
        threads: How many cores to use. None is all of them.
        executor: A Dask client or a `concurrent.futures` executor, which gets whole searches.
        checkpoint: A file that keeps finished work, so that the same call resumes.
        progress: Show a progress bar. None shows one in a terminal or a notebook.
    """
    if score not in _SCORES:
        raise refuse("score", f"unknown choice {score!r}", suggest(score, _SCORES))
    options = SearchOptions.among(locals())
    alone, limits = options.for_one_task(), options.limits
    models, labelled, numbers = _cases(cases), _labelled(algorithms, limits), _seeds(seeds)
    goals = {name: single_goal(model, objective, require) for name, model in models.items()}
    # Setting each case up here finds its faults at once, and shows how long the study will take.
    tried = [alone.trials(model, goals[name]) for name, model in models.items()]
    tasks = [
        Task(case, label, model, goals[case], replace(alone, algorithm=each).with_seed(seed), score)
        for case, model in models.items()
        for label, each in labelled.items()
        for seed in numbers
    ]
    each = np.mean([trials.effort.runs * trials.runner.seconds_per_run for trials in tried])
    keyed = {repr((task.case, task.label, task.options.settings.seed)): task for task in tasks}

    def run() -> dict[str, Any]:
        named = {"cases": fingerprint(models), "algorithms": fingerprint(labelled)}
        return {"kind": "study", **named, **shaping(tasks[0].goal, options), "score": score}

    job = Job(run_task, keyed, float(each) + _SECONDS_A_TASK, "Studying", run)
    outcomes = finish(job, options)
    notes = [
        f"{name}: {note}"
        for name, trials in zip(models, tried, strict=True)
        for note in (*trials.model.notes(), *trials.runner.notes, *trials.horizon_notes)
    ]
    done = [key for key in keyed if key in outcomes]
    if len(done) < len(tasks):
        notes.append(f"Interrupted after {len(done)} of {len(tasks)} searches.")
    return collect([keyed[key] for key in done], [outcomes[key] for key in done], notes)


def run_task(task: Task) -> dict[str, Any]:
    """One search and its score, as plain data."""
    trials = task.options.trials(task.model, task.goal)
    # A search that is repeated needs a fresh copy of a pymoo algorithm.
    (row, *_), holds = checked_search(
        trials, lambda each: best_row(each, resolved(task.options.algorithm, task.options.limits))
    )
    picks = np.unique(np.geomspace(1, len(trials.steps), _CURVE_POINTS).round().astype(int)) - 1
    steps = [trials.steps[index] for index in picks]
    searched = steps[-1].best.losses[0, 0]
    values = trials.losses.values(np.array([step.best.losses[0] for step in steps]))[:, 0]
    as_searched = float(values[-1])
    if task.score == "fresh":
        rows = np.vstack([*(step.best.rows[0] for step in steps[:-1]), row])
        values, holds = _fresh(task, trials, rows)
    outcome = {
        "value": float(values[-1]),
        "searched": as_searched,
        "feasible": holds and (trials.check is None or bool(trials.check.is_steady.all())),
        "last_gain": [step.best.losses[0, 0] for step in trials.steps].index(searched) + 1,
        "runs": trials.runs,
        "decisions": trials.space.values(row),
        "curve": [[step.runs for step in steps], values.tolist()],
        "notes": trials.notes,
    }
    return json_ready(outcome)


def _fresh(task: Task, trials: Trials, rows: Floats) -> tuple[Floats, bool]:
    """The objective on seed 0's report scenarios, and whether the last row is feasible there."""
    judge = task.options.with_seed(0).trials(task.model, task.goal)
    figures = []
    for batch in judge.batches(len(rows), judge.effort.reporting, len(task.goal.measures)):
        candidates = trials.space.candidates(rows[batch])
        samples = judge.samples(candidates, judge.effort.reporting, needs_of(task.goal.measures))
        figures.append(judge.summarise(task.goal.scores(samples))[0])
    means = np.concatenate(figures)
    return task.goal.signs[0] * means[:, 0], bool((means[-1, 1:] <= TOLERANCE).all())


def collect(tasks: list[Task], outcomes: list[dict[str, Any]], notes: list[str]) -> Study:
    """The study of the tasks that have finished."""
    runs, decisions = [], []
    curves: dict[tuple[str, str], list[Any]] = {}
    for task, outcome in zip(tasks, outcomes, strict=True):
        key = {"case": task.case, "algorithm": task.label, "seed": task.options.settings.seed}
        runs.append(key | {name: outcome[name] for name in _FIGURES})
        decisions += [key | {"decision": n, "value": v} for n, v in outcome["decisions"].items()]
        curves.setdefault((task.case, task.label), []).append(outcome["curve"])
        notes = notes + [f"{task.case}: {note}" for note in outcome["notes"]]
    return Study(
        seed=0,
        objectives={task.case: task.goal.objectives[0].name for task in tasks},
        better={task.case: task.goal.objectives[0].better for task in tasks},
        score=tasks[0].score,
        searches=pd.DataFrame(runs),
        decisions=pd.DataFrame(decisions),
        curves=pd.concat(
            [_mean_curve(*key, each) for key, each in curves.items()], ignore_index=True
        ),
        notes=tuple(dict.fromkeys(notes)),
    )


def _mean_curve(case: str, label: str, curves: list[Any]) -> pd.DataFrame:
    first, last = max(runs[0] for runs, _ in curves), max(runs[-1] for runs, _ in curves)
    marks = np.unique(np.geomspace(first, last, _CURVE_POINTS).round().astype(int))
    values = [
        np.take(best, np.searchsorted(runs, marks, side="right") - 1) for runs, best in curves
    ]
    return pd.DataFrame(
        {"case": case, "algorithm": label, "runs": marks, "value": np.mean(values, axis=0)}
    )


def _cases(cases: Model | Mapping[str, Model] | Iterable[str | Model]) -> dict[str, Model]:
    import networks

    if isinstance(cases, Model):
        return {"model": cases}
    if isinstance(cases, Mapping):
        return _not_empty("cases", {str(name): model for name, model in cases.items()})
    models = {}
    for number, each in enumerate([cases] if isinstance(cases, str) else cases, 1):
        if isinstance(each, str):
            models[each] = networks.example(each)
        else:
            models[f"model {number}"] = each
    return _not_empty("cases", models)


def _labelled(algorithms: Any, limits: Limits) -> dict[str, Any]:
    if isinstance(algorithms, Mapping):
        found = {str(label): resolved(each, limits) for label, each in algorithms.items()}
        return _not_empty("algorithms", found)
    is_one = isinstance(algorithms, str) or not isinstance(algorithms, Iterable)
    listed = [resolved(each, limits) for each in ([algorithms] if is_one else algorithms)]
    labels = [name_of(each) for each in listed]
    if len(set(labels)) < len(labels):
        cause = f"two are called {max(labels, key=labels.count)!r}"
        raise refuse("algorithms", cause, "Pass a dict that gives each a label")
    return _not_empty("algorithms", dict(zip(labels, listed, strict=True)))


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        return list(range(whole_option("seeds", seeds)))
    numbers = [whole_option("seeds", each, least=0) for each in seeds]
    if len(set(numbers)) < len(numbers):
        raise refuse("seeds", "has a seed twice", "List each once")
    return _not_empty("seeds", numbers)


def _not_empty(name: str, items: Items) -> Items:
    if not items:
        raise refuse(name, "is empty", "Give at least one")
    return items
