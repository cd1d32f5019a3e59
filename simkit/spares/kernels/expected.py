"""What a dealer can expect from a fixed plan.

Its stock less its backlog is all it has received, less a Poisson total. So every expectation comes
from one table, with no simulation.
"""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.kernels.compiler import kernel
from simkit.rules import arithmetic, shipments
from simkit.rules.shipments import trucks
from simkit.spares.kernels.problem import PlanProblem

OUTCOMES = ("stock", "backlog", "served", "in_stock")


@kernel(inline="always")
def shortfall(problem: PlanProblem, dealer: int, periods: int, supply: int) -> float:
    """By how much demand over the first `periods` is expected to exceed `supply`."""
    column = supply - problem.first[dealer, periods]
    if column <= 0:
        return problem.demand[dealer, periods] - supply
    if column >= problem.shortfall.shape[2]:
        return 0.0
    return problem.shortfall[dealer, periods, column]


@kernel(inline="always")
def stock_cost(problem: PlanProblem, dealer: int, period: int, received: int) -> float:
    """A period's holding and shortage cost once the plan has delivered `received` in all."""
    supply = problem.supply[dealer, period] + received
    backlog = shortfall(problem, dealer, period + 1, supply)
    stock = supply - problem.demand[dealer, period + 1] + backlog
    return problem.holding_cost[dealer] * stock + problem.shortage_cost[dealer] * backlog


@kernel(inline="always")
def freight(problem: PlanProblem, site: int, quantity: int) -> float:
    """The fixed, per-unit and per-truck cost of one shipment or order."""
    if quantity == 0:
        return 0.0
    loads = trucks(quantity, problem.truck_size[site])
    fixed = problem.order_cost[site] + problem.truck_cost[site] * loads
    return fixed + problem.unit_cost[site] * quantity


@kernel(arithmetic, shipments)
def dealer_cost(problem: PlanProblem, dealer: int, shipments: Ints) -> float:
    """A dealer's expected cost over all the periods."""
    total, received, lead_time = 0.0, 0, problem.lead_time[dealer]
    for period in range(len(shipments)):
        if period >= lead_time:
            received += shipments[period - lead_time]
        total += stock_cost(problem, dealer, period, received)
        total += freight(problem, dealer, shipments[period])
    return total


@kernel()
def unit_costs(problem: PlanProblem, dealer: int) -> Floats:
    """What each useful unit adds to holding and shortage, by the period in which it is sent."""
    lead_time, periods = problem.lead_time[dealer], problem.supply.shape[1]
    costs = np.empty((problem.useful[dealer], periods - lead_time))
    for unit in range(len(costs)):
        added = 0.0
        for period in range(periods - 1, lead_time - 1, -1):
            added += stock_cost(problem, dealer, period, unit + 1)
            added -= stock_cost(problem, dealer, period, unit)
            costs[unit, period - lead_time] = added
    return costs


@kernel()
def dealer_outcomes(problem: PlanProblem, plans: Ints) -> Floats:
    """Each of `OUTCOMES`, by plan, dealer and period."""
    count, dealers, periods = plans.shape
    outcomes = np.empty((len(OUTCOMES), count, dealers, periods))
    for plan in range(count):
        for dealer in range(dealers):
            received, lead_time = 0, problem.lead_time[dealer]
            for period in range(periods):
                if period >= lead_time:
                    received += plans[plan, dealer, period - lead_time]
                supply = problem.supply[dealer, period] + received
                before, after = problem.demand[dealer, period], problem.demand[dealer, period + 1]
                backlog = shortfall(problem, dealer, period + 1, supply)
                older = shortfall(problem, dealer, period, supply)
                at_risk = backlog - shortfall(problem, dealer, period + 1, supply + 1)
                outcomes[0, plan, dealer, period] = max(supply - after + backlog, 0.0)
                outcomes[1, plan, dealer, period] = backlog
                outcomes[2, plan, dealer, period] = after - before - (backlog - older)
                outcomes[3, plan, dealer, period] = 1 - at_risk
    return outcomes
