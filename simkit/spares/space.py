"""The shipments as decisions for the general optimiser."""

from __future__ import annotations

from functools import partial
from itertools import combinations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.errors import Fault, InputError
from simkit.space.decisions import Decision, Space, distinct
from simkit.spares.kernels.problem import PlanProblem, problem_of
from simkit.spares.kernels.repair import repair
from simkit.spares.kernels.replies import menu_of, replies
from simkit.spares.kernels.total import total_cost
from simkit.spares.model import SpareParts
from simkit.spares.shipments import as_plans, is_timely
from simkit.spares.state import capacities


def space(model: SpareParts) -> Space:
    """Each shipment runs from 0 to the dealer's capacity, as in the study, or to all it can use."""
    if model.has_plan:
        fix = "Remove them, or use `simkit plan` to compare them with the best"
        raise InputError(Fault("the shipments are already given", fix, ("dealers",)))
    problem = problem_of(model)
    timely = is_timely(problem)
    # With customers waiting, a delivery can be larger than the store.
    most = np.maximum(capacities(model)[:-1], np.diff(problem.room[:-1], prepend=0).max(axis=1))
    # A high service requirement can call for more than the cheapest plan would ever send.
    generous = problem.first[:, -1] + problem.shortfall.shape[2] - problem.supply[:-1, 0]
    high = np.minimum(most, np.maximum(problem.useful, generous))[np.nonzero(timely)[0]]
    decisions = tuple(
        Decision(name, "whole", 0, top, address=found.address)
        for (name, found), top in zip(model.decisions().items(), high.tolist(), strict=True)
    )
    starts = distinct(_starts(problem)[:, timely].astype(float))
    return Space(decisions, starts, partial(_mend, problem), pairs=_pairs(timely))


def _mend(problem: PlanProblem, rows: Floats, space: Space) -> Floats:
    plans = as_plans(problem, rows)
    repair(problem, plans)
    return plans[:, is_timely(problem)].astype(float)


def _starts(problem: PlanProblem) -> Ints:
    """The dealers' own best plans if the warehouse is supplied every 1, 2, 3, ... periods."""
    menu, periods = menu_of(problem), problem.supply.shape[1]
    since_first = (np.arange(periods) - problem.lead_time[-1]).clip(0)
    held = [since_first % gap for gap in range(1, min(periods, 26) + 1)]
    prices = problem.unit_cost[-1] + problem.holding_cost[-1] * np.array(held)
    plans = np.array([replies(problem, menu, each) for each in prices])
    repair(problem, plans)
    return plans[np.argsort([total_cost(problem, plan) for plan in plans], kind="stable")]


def _pairs(timely: Ints) -> tuple[tuple[int, int, int], ...]:
    """Units are best traded between one dealer's nearby periods."""
    rows = np.split(np.arange(timely.sum()), timely.sum(axis=1).cumsum()[:-1])
    return tuple((a, b, -1) for row in rows for a, b in combinations(row.tolist(), 2) if b - a <= 4)
