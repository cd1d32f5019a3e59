"""`optimise`: the best policy for one objective."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from optimisers import final_report
from optimisers.checkpoints.searches import resumable
from optimisers.design_search import search_designs
from optimisers.free_decisions import free_decision_notes
from optimisers.goal import Goal, as_list
from optimisers.last_check import Answer
from optimisers.options import Checkpoint, SearchOptions
from optimisers.run_search import Search, Tuned
from optimisers.search.default import default_search
from optimisers.search.named import NamedAlgorithm, name_of, named_search
from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.errors import listed, refuse
from simkit.fields.numbers import stated_values
from simkit.floors.cost_floor import cost_floor
from simkit.metrics.measures import Formula, Measure
from simkit.model.designs import Designs
from simkit.model.inputs import Model
from simkit.model.network import Network
from simkit.results.optimum import Optimum, RequirementError
from simkit.running.details import with_details
from simkit.running.kinds import kind_of
from simkit.space.idle import without_idle_suppliers

_LOW_SERVICE = 0.5


def optimise(
    model: Model,
    objective: str | Measure | None = None,
    require: str | Iterable[str] | None = (),
    *,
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
) -> Optimum:
    """Choose the values marked `Tune`, and score them on scenarios that the search never saw.

    Under `policy: auto` it tunes each kind of policy that suits, and recommends the simplest that
    is within 0.2% of the best. A `budget` or a `time_limit` is then shared among the kinds.

    Raises `RequirementError`, with the closest policy, if none meets the requirements or keeps up
    with demand. Ctrl-C returns the best so far.

    Args:
        model: A model with values marked `Tune`.
        objective: A metric, a risk measure or a `Formula`. For a network the default is `cost`.
        require: Bounds such as `fill_rate >= 0.95`.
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
    return with_details(find_optimum(model, single_goal(model, objective, require), options))


def find_optimum(model: Model, goal: Goal, options: SearchOptions) -> Optimum:
    def best_so_far(trials: Trials) -> Floats:
        return (trials.steps[-1].best.rows if trials.steps else trials.space.known_rows())[:1]

    search = Search(lambda each: best_row(each, options.algorithm), best_so_far, options.progress)
    with resumable(model, goal, options) as new_trials:
        tuned, kinds = search_designs(model, options.limits, new_trials, search)
        return conclude(model, tuned, kinds, name_of(options.algorithm))


def starting_point(model: Model) -> dict[str, Any]:
    """Where a search starts: values for the decisions from textbook formulas alone.

    Args:
        model: A model with values marked `Tune`.
    """
    design = Designs(model).simplest() if isinstance(model, Network) else {}
    space = kind_of(model).space(model.with_values(design))
    return design | space.values(space.known_rows()[0]) if space.decisions else {}


def single_goal(
    model: Model, objective: str | Measure | None, require: str | Iterable[str] | None
) -> Goal:
    objectives = as_list(objective, [kind_of(model).OBJECTIVE])
    if len(objectives) != 1:
        fix = "Use pareto_front, or `simkit front`, to trade several off"
        raise refuse("objective", f"expected one objective, got {len(objectives)}", fix)
    return Goal.of(model, objectives, require)


def best_row(trials: Trials, algorithm: NamedAlgorithm | None) -> Answer:
    row, holds = default_search(trials) if algorithm is None else named_search(trials, algorithm)
    return row[None], holds


def conclude(model: Model, tuned: Tuned, kinds: pd.DataFrame, algorithm: str) -> Optimum:
    """The result for the first row. Raises `RequirementError` if it is only the nearest miss."""
    trials, row, holds, interrupted = tuned.trials, tuned.rows[0], tuned.holds, tuned.interrupted
    report = _report(trials, row, holds, interrupted)
    metrics, notes, objective = report.table(0), report.notes, trials.goal.objectives[0].name
    requirements = final_report.requirements_table(trials, metrics)
    missed = final_report.missed(trials, metrics)
    held_back = final_report.on_own_bounds(trials, row[None])
    faults = final_report.drift_faults(trials, row)
    if missed and not holds and not interrupted:
        faults = [*final_report.unmet_faults(requirements, held_back), *faults]
    if not faults:
        final_report.note_the_horizon(trials, report, row, notes)
        final_report.warn_of_bounds(notes, held_back)
        _note_automatic_bounds(trials, notes, row)
        _note_doubts(trials, notes, missed, holds)
        notes.extend(() if interrupted else free_decision_notes(trials, row))
    if report.current is not None and (unmet := final_report.missed(trials, report.current)):
        notes.append(f"The current values don't meet {listed(unmet)}.")
    if pd.isna(metrics.loc[objective, "mean"]):
        raise final_report.no_value("objective", objective)
    notes.extend(_low_service_note(objective, metrics["mean"]))
    notes.extend(_lost_price_note(trials.model, objective))
    (decisions,) = without_idle_suppliers(trials.model, [trials.space.values(row)])
    saving = None
    if report.savings is not None:
        saving = dict(zip(metrics.columns, report.savings[0].tolist(), strict=True))
    optimum = Optimum(
        model=model.with_values(tuned.design | decisions),
        original=model,
        decisions=tuned.design | decisions,
        kinds=_priced(kinds, trials, metrics),
        objective=objective,
        metrics=metrics,
        requirements=requirements,
        saving=saving,
        floor=None if faults else _floor(trials, metrics),
        history=_history(trials),
        algorithm=algorithm,
        interrupted=interrupted,
        notes=tuple(notes),
        **report.details(trials),
    )
    if faults:
        raise RequirementError(optimum, *faults)
    return optimum


def _report(trials: Trials, row: Floats, holds: bool, interrupted: bool) -> final_report.Report:
    """The report, from more scenarios if the usual number is too few to show a requirement met."""
    effort = trials.effort
    report = final_report.report(trials, row[None], effort.reporting, hurried=interrupted)
    can_grow = not effort.limits.replications and len(effort.selecting) > len(effort.reporting)
    if holds and can_grow and final_report.missed(trials, report.table(0)):
        return final_report.report(trials, row[None], range(len(effort.selecting)), hurried=False)
    return report


def _priced(kinds: pd.DataFrame, trials: Trials, metrics: pd.DataFrame) -> pd.DataFrame:
    """Each kind's own figure is the reported one, plus how far behind it was in the race."""
    if "±" not in kinds:
        return kinds
    name = trials.goal.objectives[0].name
    reported = metrics["mean"][name]
    table = kinds.assign(behind_share=kinds["behind"] / (abs(reported) or math.nan))
    table.insert(0, name, reported + trials.goal.signs[0] * kinds["behind"])
    return table


def _floor(trials: Trials, metrics: pd.DataFrame) -> dict[str, Any] | None:
    objective = trials.goal.objectives[0]
    is_cost = objective.name == "cost" and not isinstance(objective, Formula)
    floor = cost_floor(trials.model) if is_cost else None
    return floor.beside(metrics["mean"]["cost"], metrics["high"]["cost"]) if floor else None


def _low_service_note(objective: str, means: pd.Series) -> Iterator[str]:
    if not objective.endswith("cost") or not means.get("fill_rate", 1) < _LOW_SERVICE:
        return
    opening = "This policy serves few customers, as that costs least."
    if means.get("lost_sales"):
        yield (
            f"{opening} A lost sale also saves its unit_cost, so shortage_cost should be the whole "
            "lost price. Or require a fill_rate."
        )
    elif objective != "cost" or not means.get("shortage_cost"):
        yield (
            f"{opening} Shortages cost nothing here. Give a shortage_cost and minimise cost, or "
            "require a fill_rate."
        )


def _lost_price_note(model: Model, objective: str) -> Iterator[str]:
    nodes = model.nodes if isinstance(model, Network) and objective == "cost" else {}
    if names := [
        name
        for name, node in nodes.items()
        if node.shortage == "lost"
        and max(stated_values(node.shortage_cost), default=0)
        < max(stated_values(node.price), default=0)
    ]:
        yield (
            f"At {listed(names)} a lost sale costs less than its price, so the cheapest "
            "policy may hold too little. To count the price, maximise profit."
        )


def _note_automatic_bounds(trials: Trials, notes: list[str], row: Floats) -> None:
    """Only the default search widens them, and even it gives up if more is always better."""
    pairs = zip(trials.space.decisions, row, strict=True)
    if names := [each.name for each, x in pairs if each.widened(x, x) != each]:
        notes.append(
            f"The answer is at the end of the automatic range of {listed(names)}. Give bounds of "
            "your own to look further."
        )


def _note_doubts(trials: Trials, notes: list[str], missed: list[str], holds: bool) -> None:
    if missed and holds:
        notes.append(
            f"{listed(missed)} was met on the scenarios that were used to choose this policy, but "
            "not on the fresh ones. Its interval shows whether that may be chance."
        )
    elif missed:
        final_report.warn(notes, f"This policy doesn't meet {listed(missed)}.")
    elif trials.goal.requirements and not holds:
        final_report.warn(notes, "There were too few runs to be sure that the requirements hold.")


def _history(trials: Trials) -> pd.DataFrame:
    steps = [
        (
            s.stage,
            s.runs,
            s.scenarios,
            trials.losses.values(s.best.losses[0])[0],
            not s.best.violation[0],
        )
        for s in trials.steps
    ]
    columns = ["stage", "runs", "scenarios", "best", "feasible"]
    return pd.DataFrame(steps, columns=columns).rename_axis("step")
