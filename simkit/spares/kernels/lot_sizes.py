"""The lot-sizing dynamic programme, over the total that a site has ordered so far."""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.kernels.compiler import kernel
from simkit.spares.kernels.problem import PlanProblem


@kernel()
def cheapest_totals(
    totals: Ints, costs: Floats, order_cost: float, truck_size: int, truck_cost: float
) -> tuple[float, Ints]:
    """The cheapest running total for each period, and its cost.

    `totals` rise from 0. Standing at `totals[k]` in period t costs `costs[t, k]`, which may be
    infinite, and moving up costs an order and its trucks. An order is built a truck at a time, so
    the best total to come from is the least of a sliding window: a period takes linear time.
    """
    periods, count = costs.shape
    best = np.full(count, np.inf)
    best[0] = 0.0
    came_from = np.empty((periods, count), np.int32)
    window, reached, origin = np.empty(count, np.int64), np.empty(count), np.empty(count, np.int32)
    for period in range(periods):
        head = tail = 0
        for k in range(count):
            while head < tail and truck_cost > 0 and totals[window[head]] < totals[k] - truck_size:
                head += 1
            loaded, start = np.inf, k
            if head < tail:
                loaded, start = reached[window[head]] + truck_cost, origin[window[head]]
            reached[k], origin[k] = (best[k], k) if best[k] <= loaded else (loaded, start)
            while head < tail and reached[window[tail - 1]] >= reached[k]:
                tail -= 1
            window[tail] = k
            tail += 1
            if best[k] <= loaded + order_cost:
                start = k
            came_from[period, k] = start
            best[k] = min(best[k], loaded + order_cost) + costs[period, k]
    k = cheapest = int(np.argmin(best))
    path = np.empty(periods, np.int64)
    for period in range(periods - 1, -1, -1):
        path[period] = totals[k]
        k = came_from[period, k]
    return best[cheapest], path


@kernel()
def cheapest_receipts(problem: PlanProblem, sent: Ints) -> tuple[float, Ints]:
    """The warehouse's least cost of covering what is `sent` in each period, and all that its
    orders have then brought by each period. The cost is infinite if there is no way to cover it.
    """
    periods, supply = len(sent), problem.supply[-1]
    least, most, spare = np.empty((3, periods), np.int64)
    gone = needed = 0
    for period in range(periods):
        most[period] = min(problem.room[-1, period], problem.capacity + gone - supply[period])
        gone += sent[period]
        spare[period] = supply[period] - gone
        least[period] = needed = max(needed, -spare[period])
    size = problem.truck_size[-1] if problem.truck_cost[-1] > 0 else needed + 1
    totals = _corners(least, most, size)
    costs = np.full((periods, len(totals)), np.inf)
    for period in range(periods):
        for k, total in enumerate(totals):
            if least[period] <= total <= most[period]:
                costs[period, k] = problem.holding_cost[-1] * (spare[period] + total)
    cost, receipts = cheapest_totals(
        totals, costs, problem.order_cost[-1], size, problem.truck_cost[-1]
    )
    return cost + problem.unit_cost[-1] * needed, receipts


@kernel()
def _corners(least: Ints, most: Ints, truck_size: int) -> Ints:
    """The totals worth trying. Between two periods in which the warehouse is empty or full, some
    cheapest plan has at most one part-filled truck, so it stays whole trucks from such a limit.
    """
    needed = least[-1]
    is_corner = np.zeros(needed + 1, np.bool_)
    for period in range(len(least)):
        for limit in (0, least[period], most[period]):
            if 0 <= limit <= needed and not is_corner[limit]:
                for total in range(limit % truck_size, needed + 1, truck_size):
                    is_corner[total] = True
    return np.flatnonzero(is_corner)


@kernel()
def warehouse_receipts(problem: PlanProblem, sent: Ints) -> Ints:
    """The receipts of `cheapest_receipts` for each row of `sent`."""
    receipts = np.empty_like(sent)
    for plan in range(len(sent)):
        _, path = cheapest_receipts(problem, sent[plan])
        for period in range(len(path)):
            receipts[plan, period] = path[period]
    return receipts
