"""Scoring a search's answer on fresh scenarios, and saying what a reader should know about it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.errors import Fault, InputError, SimkitWarning, listed
from simkit.metrics.intervals import COLUMNS, interval, means_of
from simkit.metrics.measures import Measure, needs_of
from simkit.results.base import readable
from simkit.running.kinds import kind_of
from simkit.running.runner import Candidates

# After Ctrl-C the report takes about this long at most.
_HURRIED_SECONDS = 3.0


@dataclass(frozen=True)
class Report:
    """`figures` is by row and measure, and like `savings` ends in mean, low and high."""

    measures: list[Measure]
    figures: Floats
    current: pd.DataFrame | None
    savings: Floats | None
    replications: int
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.measures]

    def table(self, row: int) -> pd.DataFrame:
        return _table(self.names, self.figures[row])

    def details(self, trials: Trials) -> dict[str, Any]:
        """The fields that an optimum and a front share."""
        return {
            "rates": tuple(each.name for each in self.measures if each.is_rate),
            "current": {d.name: d.current for d in trials.space.decisions if d.current is not None},
            "current_metrics": self.current,
            "engine": trials.runner.engine,
            "replications": self.replications,
            "search_runs": trials.runs,
            "antithetic": trials.settings.antithetic,
            "seed": trials.settings.seed,
        }


def report(trials: Trials, rows: Floats, scenarios: range, hurried: bool) -> Report:
    """Run the rows, and the current values, on scenarios that `simulate` uses."""
    try:
        return _report(trials, rows, scenarios, hurried)
    except KeyboardInterrupt:
        if hurried:
            raise
        trials.notes.append("The report was interrupted, and so may rest on fewer scenarios.")
        return _report(trials, rows, scenarios, hurried=True)


def _report(trials: Trials, rows: Floats, scenarios: range, hurried: bool) -> Report:
    model, runner = trials.model, trials.runner
    if hurried and trials.effort.limits.replications is None:
        groups = int(_HURRIED_SECONDS / runner.seconds_per_run / len(rows) / runner.group)
        scenarios = scenarios[: max(groups, 2) * runner.group]
    whole = means_of(kind_of(model).metrics(model))
    measures = list({each.name: each for each in (*whole, *trials.goal.measures)}.values())
    notes = [*model.notes(), *runner.notes, *trials.notes]
    if exact := getattr(kind_of(model), "EXACT", None):
        notes.append(exact)
    elif not runner.is_random:
        notes.append(
            "Every scenario is the same, so these figures come from the demand that the search was "
            "tuned on. They are in-sample: expect worse on new demand."
        )
    figures, firsts = _run(trials, trials.space.candidates(rows), scenarios, measures)
    current = savings = None
    if values := _current_values(trials, rows, notes):
        today = {name: np.array([value]) for name, value in values.items()}
        before, baseline = _run(trials, today, scenarios, measures)
        current = _table([each.name for each in measures], before[0])
        savings = interval(trials.goal.signs[0] * (baseline - firsts), runner.group)
    return Report(measures, figures, current, savings, len(scenarios), notes)


def _run(
    trials: Trials, candidates: Candidates, scenarios: range, measures: list[Measure]
) -> tuple[Floats, Floats]:
    """Each candidate's intervals, and its first objective in each run."""
    needs = needs_of(measures)
    count, group = len(next(iter(candidates.values()))), trials.runner.group
    figures, firsts = [], []
    for batch in trials.batches(count, scenarios, len(needs)):
        samples = trials.samples({n: c[batch] for n, c in candidates.items()}, scenarios, needs)
        with np.errstate(all="ignore"):
            found = [interval(each.scores(samples), group, each.is_rate) for each in measures]
            firsts.append(trials.goal.objectives[0].scores(samples))
        figures.append(np.stack(found, axis=1))
    joined = np.concatenate(figures)
    if not trials.runner.is_random:
        joined[..., 1:] = joined[..., :1]
    return joined, np.concatenate(firsts)


def _table(names: list[str], figures: Floats) -> pd.DataFrame:
    return pd.DataFrame(figures, pd.Index(names, name="metric"), COLUMNS)


def _current_values(trials: Trials, rows: Floats, notes: list[str]) -> dict[str, Any]:
    """The baseline for savings, if there is one."""
    values = {each.name: each.current for each in trials.space.decisions}
    unset = [name for name, value in values.items() if value is None]
    if len(unset) == len(values):
        return {}
    # Today's stock levels mean nothing beside another supplier, lead time or price.
    marked = trials.model.decisions()
    only_policies = all(name in marked and "policy" in marked[name].path for name in unset)
    if unset and not (only_policies and len(trials.goal.objectives) == 1):
        notes.append(f"No saving is given, as there is no current value for {listed(unset)}.")
        return {}
    values |= {name: value for name, value in trials.space.values(rows[0]).items() if name in unset}
    try:
        trials.model.with_values(values)
    except InputError as error:
        notes.append(f"No saving is given, as the current values don't make a valid model: {error}")
        return {}
    if unset:
        notes.append(
            f"With no current value for {listed(unset)}, the saving takes the recommended one."
        )
    return values


def requirements_table(trials: Trials, metrics: pd.DataFrame) -> pd.DataFrame:
    """Each requirement's figure, and whether its mean meets it."""
    requirements = trials.goal.requirements
    if not requirements:
        return pd.DataFrame()
    table = metrics.loc[[each.name for each in requirements]]
    met = [
        each.shortfall(mean) <= 1e-12 * each.scale
        for each, mean in zip(requirements, table["mean"], strict=True)
    ]
    return table.assign(met=met).set_axis(pd.Index(map(str, requirements), name="requirement"))


def missed(table: pd.DataFrame) -> list[str]:
    return list(table.index[~table["met"]]) if len(table) else []


def unmet_faults(table: pd.DataFrame, held_back: list[str]) -> list[Fault]:
    fix = "Ease it, or add capacity, decisions or time to search"
    if held_back:
        fix = f"Ease it, or widen the bounds of {listed(held_back)}"
    return [
        Fault(
            f"no policy found meets {name}: the closest gives {readable(mean)}", fix, ("require",)
        )
        for name, mean in table["mean"][~table["met"]].items()
    ]


def on_own_bounds(trials: Trials, rows: Floats) -> list[str]:
    """The decisions that sit, in all of the rows, on a bound that the model would let them pass."""
    inputs, names = trials.model.decisions(), []
    for each, column in zip(trials.space.decisions, rows.T, strict=True):
        found = inputs.get(each.name)
        if not found or found.value.low is None or not found.allowed or each.low == each.high:
            continue
        allowed, near = found.allowed, 1e-3 * (each.high - each.low) * (each.kind == "real")
        least = allowed.low + allowed.above * (each.kind == "whole")
        at_low = each.low > least and (np.abs(column - each.low) <= near).all()
        at_high = each.high < allowed.high and (np.abs(column - each.high) <= near).all()
        if each.kind != "choice" and (at_low or at_high):
            names.append(each.name)
    return names


def warn(notes: list[str], text: str) -> None:
    """Something that changes how far the answer can be trusted: a note, and a warning too."""
    notes.append(text)
    warnings.warn(text, SimkitWarning, stacklevel=5)


def warn_of_bounds(notes: list[str], names: list[str]) -> None:
    if names:
        warn(
            notes,
            f"The answer sits on a bound that you set for {listed(names)}. A wider range may do "
            "better.",
        )
