"""A table of shipments, by dealer and period, to and from a model."""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.errors import Fault, InputError
from simkit.spares.kernels.problem import PlanProblem
from simkit.spares.kernels.repair import repair
from simkit.spares.model import SpareParts


def shipments_of(model: SpareParts) -> Ints:
    plan = np.zeros((len(model.dealers), model.periods), dtype=np.int64)
    for row, dealer in zip(plan, model.dealers.values(), strict=True):
        given = (dealer.shipments or ())[: model.periods]
        row[: len(given)] = given
    return plan


def is_timely(problem: PlanProblem) -> Ints:
    """Which shipments would arrive within the plan. In row order, these are the decisions."""
    periods = problem.supply.shape[1]
    return np.arange(periods) + problem.lead_time[:-1, None] < periods


def as_plans(problem: PlanProblem, rows: Floats) -> Ints:
    """Rows of decisions as tables of shipments."""
    timely = is_timely(problem)
    plans = np.zeros((len(rows), *timely.shape), dtype=np.int64)
    plans[:, timely] = rows
    return plans


def check_shipments(model: SpareParts, problem: PlanProblem, plans: Ints) -> None:
    """Refuse the first plan that can't be carried out as it stands."""
    mended = plans.copy()
    repair(problem, mended)
    for index in np.flatnonzero((mended != plans).any(axis=(1, 2))):
        raise InputError(_first_fault(model, problem, plans[index], mended[index]))


def _first_fault(model: SpareParts, problem: PlanProblem, plan: Ints, mended: Ints) -> Fault:
    period = int((plan != mended).any(axis=0).argmax())
    asked, possible = plan[:, period].sum(), mended[:, period].sum()
    over = plan[:, : period + 1].sum(axis=1) - problem.room[:-1, period]
    dealer = int(over.argmax() if over.max() > 0 else (plan != mended)[:, period].argmax())
    if over[dealer] > 0:
        cause, fix = "would break the storage_capacity", f"Send {over[dealer]} fewer"
    elif possible < asked:
        cause = (
            f"the dealers are sent {asked} in this period, and the warehouse can have {possible}"
        )
        fix = "Send less, or later"
    else:
        cause = "leaves the warehouse no room for a delivery that is on its way"
        fix = f"Send {possible - asked} more by this period"
    return Fault(cause, fix, ("dealers", list(model.dealers)[dealer], "shipments", period))
