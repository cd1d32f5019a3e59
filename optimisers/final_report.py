"""Scoring a search's answer on fresh scenarios, and saying what a reader should know about it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from optimisers.effort import doubled
from optimisers.losses import cheaper_when_selling_less, is_priced
from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.errors import Fault, InputError, SimkitWarning, listed, refuse
from simkit.horizon.drift import bottlenecks, exceeded_capacities
from simkit.horizon.window import Window
from simkit.metrics.intervals import COLUMNS, interval, means_of
from simkit.metrics.measures import Formula, Measure, is_tail, needs_of
from simkit.model.network import Network
from simkit.results.printing import bounds_in_percent, cell, is_rate
from simkit.running.kinds import kind_of
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Candidates, Runner, candidate_count

# After Ctrl-C the report takes about this long at most.
_HURRIED_SECONDS = 3.0
_FEWEST_LONG_RUNS, _WORTH_A_NOTE = 32, 0.002


@dataclass(frozen=True)
class Report:
    """`figures` is by row and measure, and like `savings` ends in mean, low and high."""

    measures: list[Measure]
    figures: Floats
    current: pd.DataFrame | None
    savings: Floats | None
    replications: int
    notes: list[str]
    window: Window | None  # Of the runs, where the policy is judged in the long run.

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
            "horizon": trials.horizon and trials.horizon.name,
            "window": self.window
            and {"warmup": self.window.warmup, "periods": self.window.periods},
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
    measures = _measures(trials)
    notes = [*model.notes(), *runner.notes, *trials.notes]
    if exact := getattr(kind_of(model), "EXACT", None):
        notes.append(exact)
    elif not runner.is_random:
        notes.append(
            "Every scenario is the same, so these figures come from the demand that the search was "
            "tuned on. They are in-sample, so expect worse figures on new demand."
        )
    notes += trials.horizon_notes
    usual = _ReportRuns(runner, scenarios, trials.length.window if trials.length else None)
    means = usual if hurried else _runs_for_means(trials, usual, len(rows))
    figures, firsts = _run(trials, trials.space.candidates(rows), usual, means, measures)
    current = savings = None
    values = {} if trials.baseline else _current_values(trials, rows, notes)
    if trials.baseline or values:
        today = {name: np.array([value]) for name, value in values.items()}
        runs = {each: _as_today(trials, each) for each in (usual, means)}
        before, baseline = _run(trials, today, runs[usual], runs[means], measures)
        current = _table([each.name for each in measures], before[0])
        savings = interval(trials.goal.signs[0] * (baseline - firsts), runner.group)
    return Report(measures, figures, current, savings, len(means.scenarios), notes, means.window)


class _ReportRuns(NamedTuple):
    runner: Runner
    scenarios: range
    window: Window | None


def _as_today(trials: Trials, runs: _ReportRuns) -> _ReportRuns:
    """The same runs, of today's model if that has other kinds of rule."""
    if not isinstance(trials.baseline, Network):
        return runs
    runner = NetworkRunner(trials.baseline, trials.settings, pays_for_stock=True)
    return runs._replace(runner=runner.over(runs.window) if runs.window else runner)


def _measures(trials: Trials) -> list[Measure]:
    """Every metric of the whole model, and whatever else helps to read the goal's figures."""
    model, kind = trials.model, kind_of(trials.model)
    extra = [*needs_of(each for each in trials.goal.measures if isinstance(each, Formula))]
    extra += ["service_cost", "lost_purchases"] * bool(cheaper_when_selling_less(model))
    if trials.horizon and not trials.horizon.is_long_run and is_priced(model):
        extra.append("drawdown_cost")
    known = kind.metrics(model, parts=True) if extra else {}
    metrics = kind.metrics(model) | {name: known[name] for name in extra}
    return list({each.name: each for each in (*means_of(metrics), *trials.goal.measures)}.values())


def _runs_for_means(trials: Trials, usual: _ReportRuns, rows: int) -> _ReportRuns:
    """Fewer and longer runs, where the search's might still be touched by an order cycle."""
    length, effort = trials.length, trials.effort
    if length is None or trials.check is None:
        return usual
    factor = length.long_window.periods / length.window.periods
    count = doubled(max(len(usual.scenarios) / factor, _FEWEST_LONG_RUNS), effort.group)
    scenarios = usual.scenarios if effort.limits.replications else usual.scenarios[:count]
    is_affordable = rows * len(scenarios) * factor < max(
        effort.runs, 4 * rows * len(usual.scenarios)
    )
    is_stretched = length.searching.stretch > 1 or trials.goal.tail < 1
    if trials.check.is_moved.any() or (is_stretched and is_affordable):
        return _ReportRuns(length.checking, scenarios, length.long_window)
    return usual


def _run(
    trials: Trials,
    candidates: Candidates,
    tails: _ReportRuns,
    means: _ReportRuns,
    measures: list[Measure],
) -> tuple[Floats, Floats]:
    """Each candidate's intervals, and its first objective in each run."""
    count, group = candidate_count(candidates), trials.runner.group
    figures, firsts = np.empty((count, len(measures), 3)), []
    for runs in dict.fromkeys([tails, means]):
        these = [
            i for i, each in enumerate(measures) if (tails if is_tail(each) else means) == runs
        ]
        needs = needs_of(measures[index] for index in these)
        for batch in trials.batches(count, runs.scenarios, len(needs)) if these else ():
            some = {name: column[batch] for name, column in candidates.items()}
            samples = trials.samples(some, runs.scenarios, needs, runs.runner)
            for index in these:
                with np.errstate(all="ignore"):
                    scores = measures[index].scores(samples)
                    figures[batch, index] = interval(scores, group, measures[index].is_rate)
                firsts += [scores] * (measures[index].name == trials.goal.objectives[0].name)
    if not trials.runner.is_random:
        figures[..., 1:] = figures[..., :1]
    return figures, np.concatenate(firsts)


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
    only_policies = all(name in marked and marked[name].address.rule == "policy" for name in unset)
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
            f"With no current value for {listed(unset)}, the saving assumes that you already use "
            "the recommended one."
        )
    return values


def requirements_table(trials: Trials, metrics: pd.DataFrame) -> pd.DataFrame:
    """Each requirement's figure, and whether its mean meets it."""
    requirements = trials.goal.requirements
    if not requirements:
        return pd.DataFrame()
    table = metrics.loc[[each.name for each in requirements]]
    met = [each.is_met(metrics["mean"][each.name]) for each in requirements]
    return table.assign(met=met).set_axis(pd.Index(map(str, requirements), name="requirement"))


def missed(trials: Trials, metrics: pd.DataFrame) -> list[str]:
    """The requirements that the means don't meet."""
    return [str(r) for r in trials.goal.requirements if not r.is_met(metrics["mean"][r.name])]


def no_value(option: str, objective: str) -> InputError:
    fix = "Choose another, or add the inputs that it needs, such as a price"
    return refuse(option, f"{objective} has no value for any policy tried", fix)


def unmet_faults(table: pd.DataFrame, held_back: list[str]) -> list[Fault]:
    fix = "Relax the requirement, or add capacity, decisions or time to search"
    if held_back:
        fix = f"Relax the requirement, or widen the bounds of {listed(held_back)}"
    return [
        Fault(
            f"no policy found meets {bounds_in_percent(str(name))}: the closest gives "
            f"{cell(mean, is_rate(name))}",
            fix,
            ("require",),
        )
        for name, mean in table["mean"][~table["met"]].items()
    ]


def drift_faults(trials: Trials, row: Floats) -> list[Fault]:
    """Why the row can't be recommended, if the last check found it drifting."""
    if trials.check is None or (drift := trials.check.drifts[0]) is None:
        return []
    network = cast(Network, trials.model).with_values(trials.space.values(row))
    if drift.units < 0:
        cause = f"no policy found can go on for ever: under the best one, {drift}"
        return [Fault(cause, "Allow smaller orders, or set horizon: fixed", ("nodes", drift.node))]
    cause = f"supply can't keep up with demand: under the best policy found, {drift}"
    if limits := bottlenecks(network, drift.node):
        cause += f". Its supply is limited: {limits}"
    fix = "Add capacity or a supplier, or set horizon: fixed to plan for these periods alone"
    return [Fault(cause, fix, ("nodes", drift.node))]


def note_the_horizon(trials: Trials, report: Report, row: Floats, notes: list[str]) -> None:
    """What the last check found wanting, and what a fixed window has been charged."""
    if trials.check is not None and not trials.check.holds:
        names = dict.fromkeys(name for names in trials.check.failed for name in names)
        warn(
            notes,
            f"On much longer runs, {listed(names)} differs from what the search measured. The "
            "figures shown come from the longer runs, but a better policy may exist. Raise "
            "periods, and search again.",
        )
    if "drawdown_cost" in report.names:
        used, cost = (
            report.figures[0, report.names.index(n), 0] for n in ("drawdown_cost", "cost")
        )
        if abs(used) > _WORTH_A_NOTE * abs(cost):
            notes.append(
                "These costs include the opening stock that the run uses up, and give credit for "
                "stock that it builds up. That amount is drawdown_cost, which simulate leaves out."
            )
    if trials.length is not None and trials.length.is_guarded:
        network = cast(Network, trials.model).with_values(trials.space.values(row))
        if limits := exceeded_capacities(network):
            notes.append(f"Supply can't meet all demand: {limits}.")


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
