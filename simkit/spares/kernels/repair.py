"""Turning any table of shipments into one that can be carried out."""

from __future__ import annotations

import numpy as np

from simkit.arrays import Ints
from simkit.kernels.compiler import kernel
from simkit.spares.kernels.problem import PlanProblem


@kernel()
def repair(problem: PlanProblem, plans: Ints) -> None:
    """Mend plans in place, leaving alone those that need nothing.

    A shipment is cut to the dealer's room. What the warehouse can't supply is cut from all in
    proportion, and added to each dealer's next shipment. Where a delivery already on its way
    would overfill the warehouse, more is sent.
    """
    dealers, periods = plans.shape[1:]
    supply = problem.supply[-1]
    for plan in plans:
        sent, waiting, free = np.zeros((3, dealers), np.int64)
        gone = ordered = 0
        for period in range(periods):
            total = 0
            for dealer in range(dealers):
                is_timely = period + problem.lead_time[dealer] < periods
                free[dealer] = problem.room[dealer, period] - sent[dealer] if is_timely else 0
                if plan[dealer, period] > 0:
                    plan[dealer, period] = min(plan[dealer, period] + waiting[dealer], free[dealer])
                    waiting[dealer] = 0
                total += plan[dealer, period]
            available = min(supply[period] + problem.room[-1, period] - gone, problem.capacity)
            excess = supply[min(period + 1, periods - 1)] + ordered - gone - problem.capacity
            lacking, extra = max(total - available, 0), max(excess - total, 0)
            for dealer in range(dealers):
                asked = plan[dealer, period]
                cut = -(-lacking * asked // total) if lacking and asked else 0
                added = min(extra, free[dealer] - asked)
                lacking, total, extra = lacking - cut, total - asked, extra - added
                waiting[dealer] += cut
                plan[dealer, period] = asked - cut + added
                sent[dealer] += plan[dealer, period]
                gone += plan[dealer, period]
            ordered = max(ordered, gone - supply[period])
