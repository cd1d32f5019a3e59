"""The simple rule that a backtest measures plans against: each site reorders on its own.

A site whose position is below its reorder level orders up to that level plus an economic order
quantity. The level covers the forecast over its lead time, at the service its costs imply.
"""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.spares.kernels.problem import PlanProblem
from simkit.spares.kernels.repair import repair


def min_max(problem: PlanProblem) -> Ints:
    """This period's shipments and then the warehouse's order, within the same limits as a plan."""
    dealers, periods = len(problem.useful), problem.supply.shape[1]
    lead_time, position = problem.lead_time, problem.supply[:, -1]
    weight = np.maximum(problem.holding_cost[:-1] + problem.shortage_cost, 1e-300)
    service = (problem.shortage_cost / weight).clip(max=1 - 1e-6)
    rates = problem.demand[:, -1] / periods
    lots = _economic_lots(problem, np.append(rates, rates.sum()))

    # A dealer decides before the period's demand, so it covers one period more than its lead time.
    levels = _quantile(service, problem.demand[np.arange(dealers), lead_time[:-1] + 1])
    plan = np.zeros((1, dealers, periods), dtype=np.int64)
    plan[0, :, 0] = np.where(position[:-1] < levels, levels + lots[:-1] - position[:-1], 0)
    asked = np.minimum(plan[0, :, 0], problem.room[:-1, 0]).sum()
    repair(problem, plan)
    shipments = plan[0, :, 0]

    level = _quantile(service.mean(), problem.demand[:, lead_time[-1]].sum())
    left = position[-1] - asked
    order = min(level + lots[-1] - left if left < level else 0, _most_order(problem, shipments))
    return np.append(shipments, max(order, shipments.sum() - problem.supply[-1, 0], 0))


def _most_order(problem: PlanProblem, shipments: Ints) -> int:
    lead_time = problem.lead_time[-1]
    most = problem.room[-1, lead_time]
    if lead_time < 2:  # There is no later chance to make room for it.
        return min(most, problem.capacity - problem.supply[-1, -1] + lead_time * shipments.sum())
    return min(most, problem.capacity)


def _quantile(chance: Floats, mean: Floats) -> Ints:
    from scipy.stats import poisson

    return np.where(mean > 0, poisson.ppf(chance, mean), 0).clip(0).astype(np.int64)


def _economic_lots(problem: PlanProblem, rates: Floats) -> Ints:
    """With one truck in the fixed cost, and no more than the plan's whole demand."""
    fixed = problem.order_cost + problem.truck_cost
    lots = np.sqrt(2 * fixed * rates / np.maximum(problem.holding_cost, 1e-12))
    return np.minimum(lots, rates * problem.supply.shape[1]).round().astype(np.int64)
