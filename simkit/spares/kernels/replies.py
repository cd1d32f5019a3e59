"""Each dealer's cheapest shipments, when the warehouse's stock has a price and no limit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.kernels.compiler import kernel
from simkit.spares.kernels.expected import stock_cost
from simkit.spares.kernels.lot_sizes import cheapest_totals
from simkit.spares.kernels.problem import PlanProblem

# A dealer with more units than this is planned in steps of several.
MOST_TOTALS = 400


class Menu(NamedTuple):
    """What it costs each dealer to have been sent 0, `step`, 2 × `step`, ... by each period."""

    step: Ints
    length: Ints
    costs: Floats


def menu_of(problem: PlanProblem) -> Menu:
    step = problem.sellable // MOST_TOTALS + 1
    length = -(-problem.sellable // step) + 1
    costs = np.full((len(step), problem.supply.shape[1], length.max()), np.inf)
    menu = Menu(step, length, costs)
    _fill(problem, menu)
    return menu


@kernel()
def _fill(problem: PlanProblem, menu: Menu) -> None:
    for dealer in range(len(menu.step)):
        lead_time = problem.lead_time[dealer]
        for period in range(menu.costs.shape[1] - lead_time):
            for k in range(menu.length[dealer]):
                total = k * menu.step[dealer]
                if total <= problem.room[dealer, period]:
                    cost = stock_cost(problem, dealer, period + lead_time, total)
                    menu.costs[dealer, period, k] = cost


@kernel()
def replies(problem: PlanProblem, menu: Menu, prices: Floats) -> Ints:
    """The plan that is cheapest for the dealers if a unit sent in period t costs `prices[t]`."""
    plan = np.zeros((len(menu.step), len(prices)), np.int64)
    for dealer, step in enumerate(menu.step):
        periods = len(prices) - problem.lead_time[dealer]
        costs = np.empty((periods, menu.length[dealer]))
        for period in range(periods):
            # Paying for each unit as it is sent is paying these differences on the running total.
            later = prices[period + 1] if period + 1 < periods else -problem.unit_cost[dealer]
            for k in range(costs.shape[1]):
                charge = (prices[period] - later) * k * step
                costs[period, k] = menu.costs[dealer, period, k] + charge
        size = max(problem.truck_size[dealer] // step, 1)
        truck_cost = problem.truck_cost[dealer] * max(step / problem.truck_size[dealer], 1.0)
        _, totals = cheapest_totals(
            np.arange(costs.shape[1]), costs, problem.order_cost[dealer], size, truck_cost
        )
        for period in range(periods):
            plan[dealer, period] = step * (totals[period] - (totals[period - 1] if period else 0))
    return plan
