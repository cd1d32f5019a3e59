"""Choosing kinds of rule: tune each design, race them on fresh scenarios, and take the simplest.

A model with no `policy: auto` has one design, and so one search.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimisers.design_race import Standing, race
from optimisers.effort import Limits
from optimisers.run_search import Search, Tuned
from optimisers.trials import Trials
from simkit.errors import InputError, refuse
from simkit.fields.numbers import Tune
from simkit.metrics.intervals import standard_error
from simkit.model.designs import RULES, Choice, Design, Designs, auto_nodes
from simkit.model.inputs import Model
from simkit.model.network import Network
from simkit.space.decisions import Decision, distinct

# A simpler design wins if it loses no more than this share of what a policy can change.
CLOSE_ENOUGH = 0.002
# Slow searches are cut so that all the designs together take this many times as long as one.
_SEARCHES_WORTH, _WORTH_REFINING, _WARM_STARTS = 2.5, 1.5, 12

NewTrials = Callable[[Model, Limits, float], Trials]


def search_designs(
    model: Model, limits: Limits, new_trials: NewTrials, search: Search
) -> tuple[Tuned, pd.DataFrame]:
    """The design to recommend, and how each kind of rule compares with the one in it."""
    if not isinstance(model, Network) or not auto_nodes(model):
        return search.run({}, new_trials(model, limits, 1), "Searching"), pd.DataFrame()
    network = model.flat
    designs = Designs(network)
    choices = [choice for choice in designs.choices if len(choice.kinds) > 1]
    count = 1 + sum(len(choice.kinds) - 1 for choice in choices)
    share, limits = min(_SEARCHES_WORTH / count, 1), _divided(limits, count)
    tried: list[Tuned] = []

    def tune(design: Design, leader: Tuned | None) -> Tuned:
        settled = _suppliers_settled(model, leader, design)
        trials = new_trials(designs.model(design).with_values(settled), limits, share)
        if leader:
            _start_near(trials, leader, design)
        tried.append(search.run(design, trials, f"Kind {len(tried) + 1} of {count}"))
        if trials.length:
            trials.length.release()
        return tried[-1]

    # Each choice is settled in turn, with the other rules at the best that is known so far.
    leader, allowance, tables = tune(designs.likely(), None), CLOSE_ENOUGH, []
    for choice in choices or designs.choices:
        rivals: list[Tuned] = []
        for kind in choice.kinds:
            design = leader.design | dict.fromkeys(choice.names, kind)
            if design == leader.design or not tried[-1].interrupted:
                rivals.append(leader if design == leader.design else tune(design, leader))
        standing = race(rivals, allowance)
        leader, allowance = rivals[standing.simplest], allowance - standing.given_up
        tables.append(_table(choice, rivals, standing, is_alone=len(choices) == 1))
    is_cut = tried[-1].interrupted
    if share < 1 and not is_cut:
        full = new_trials(leader.trials.model, limits, 1)
        if full.effort.runs > _WORTH_REFINING * leader.trials.effort.runs:
            _start_near(full, leader, leader.design)
            tried.append(leader := search.run(leader.design, full, "Refining"))
    trials = leader.trials
    trials.runs = sum(each.trials.runs for each in tried)
    trials.baseline = _baseline(network, trials.notes)
    if is_cut:
        trials.notes.append(f"It was interrupted after {len(tried)} of {count} kinds of policy.")
    if allowance < 0.75 * CLOSE_ENOUGH:
        trials.notes.append(
            f"A more complex kind of policy is up to {CLOSE_ENOUGH:.1%} better, apart from "
            "purchases that no policy can avoid. To use it, name it in the policy's kinds."
        )
    return replace(leader, interrupted=is_cut or leader.interrupted), pd.concat(tables)


def _suppliers_settled(model: Model, leader: Tuned | None, design: Design) -> dict[str, Tune]:
    """Who supplies is decided once, with the sourcing rule. The user's own decisions stay open."""
    if leader is None or len(leader.rows) > 1:
        return {}
    if any(rule == "sourcing" for _, rule in _changed(leader, design)):
        return {}
    space, own = leader.trials.space, model.decisions()
    values = space.values(leader.rows[0])
    return {
        each.name: Tune(choose=[values[each.name]])
        for each in space.decisions
        if each.address.field in ("share", "active") and each.name not in own
    }


def _changed(leader: Tuned, design: Design) -> set[tuple[str, str]]:
    """The node and the rule, wherever the design has another kind than the leader's."""
    changed = {name for name, kind in design.items() if kind != leader.design[name]}
    nodes = {each.address.part for each in leader.trials.space.decisions}
    return {(node, rule) for node in nodes for rule in RULES if f"{node}.{rule}" in changed}


def _start_near(trials: Trials, leader: Tuned, design: Design) -> None:
    """Add starts that keep the leader's numbers wherever the kind of rule is the same."""
    changed = _changed(leader, design)
    if any(rule == "sourcing" for _, rule in changed):
        return  # Other suppliers need other stock.
    space = trials.space
    picks = np.unique(np.linspace(0, len(leader.rows) - 1, _WARM_STARTS).round().astype(int))
    answers = [leader.trials.space.values(row) for row in leader.rows[picks]]
    rows = np.resize(space.known_rows()[:_WARM_STARTS], (_WARM_STARTS, len(space.decisions)))
    for column, each in enumerate(space.decisions):
        if each.name in answers[0] and (each.address.part, each.address.rule) not in changed:
            rows[:, column] = np.resize([each.number(a[each.name]) for a in answers], len(rows))
    space = replace(space, decisions=tuple(map(Decision.reaching, space.decisions, rows.T)))
    trials.space = replace(space, starts=distinct(np.vstack([space.repair(rows), space.starts])))


def _divided(limits: Limits, count: int) -> Limits:
    """A budget or a time limit is for all the designs together."""
    if limits.budget is not None and limits.budget < count:
        cause = f"{limits.budget} is too few runs to try {count} kinds of policy"
        raise refuse("budget", cause, "Raise it, or list fewer in the policy's kinds")
    budget, seconds = limits.budget, limits.time_limit
    return replace(
        limits, budget=budget and budget // count, time_limit=seconds and seconds / count
    )


def _baseline(network: Network, notes: list[str]) -> Model | None:
    """The network as it is run today, if that is known."""
    try:
        return network.at_current()
    except InputError as error:
        if any(vars(network.nodes[name].policy)["current"] for name in auto_nodes(network)):
            notes.append(f"No saving is given, as there is {error.faults[0].cause}.")
        return None


def _table(choice: Choice, rivals: list[Tuned], standing: Standing, is_alone: bool) -> pd.DataFrame:
    """How much worse each kind is than the one chosen, and the 95% margin of that difference."""
    first, *others = choice.nodes
    place = f" at {first}" + f" and {len(others)} more" * bool(others)
    labels = [each.design[choice.names[0]] + place * (not is_alone) for each in rivals]
    extra = standing.losses - standing.losses[standing.simplest]
    columns: dict[str, Any] = {"behind": extra.mean(axis=1)}
    if len(rivals[0].trials.goal.objectives) == 1:
        columns["±"] = 2 * np.nan_to_num(standard_error(extra, standing.group))
    verdicts = ["" if each.is_sound else "falls short" for each in rivals]
    verdicts[standing.simplest] = "recommended" if rivals[standing.simplest].is_sound else "closest"
    return pd.DataFrame(columns | {"verdict": verdicts}, pd.Index(labels, name="kind"))
