"""A walk through neighbouring plans on their exact cost, which mends what prices can't express:
part-filled trucks, and who gets the last units of a scarce stock.
"""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.kernels.compiler import kernel
from simkit.spares.kernels import expected, lot_sizes
from simkit.spares.kernels import problem as arrays
from simkit.spares.kernels.expected import dealer_cost, freight
from simkit.spares.kernels.lot_sizes import cheapest_receipts
from simkit.spares.kernels.problem import PlanProblem

LUCK_PER_MOVE = 10
_USES = (arrays, expected, lot_sizes)


@kernel(*_USES)
def walk(problem: PlanProblem, plan: Ints, luck: Floats, temperature: float) -> None:
    """Try a move for each row of `luck`, changing `plan` in place.

    The warehouse's orders start as the dynamic programme's. A move then keeps them, or resizes
    them within their periods, which is far quicker than solving the programme again.
    """
    dealers, periods = plan.shape
    sent, costs, trial = np.zeros(periods, np.int64), np.empty(dealers), np.empty(2)
    for dealer in range(dealers):
        costs[dealer] = dealer_cost(problem, dealer, plan[dealer])
        for period in range(periods):
            sent[period] += plan[dealer, period]
    supplying, receipts = cheapest_receipts(problem, sent)
    resized, legs = np.empty_like(receipts), np.empty((2, 3), np.int64)
    for draws in luck:
        amount, count = _propose(problem, plan, draws, legs)
        if amount == 0:
            continue
        change = 0.0
        for leg in range(count):
            dealer = legs[leg, 0]
            _shift(plan, sent, dealer, legs[leg, 1], legs[leg, 2], amount)
            fits = _fits(problem, dealer, plan[dealer])
            trial[leg] = dealer_cost(problem, dealer, plan[dealer]) if fits else np.inf
            change += trial[leg] - costs[dealer]
        _resize(problem, sent, receipts, resized)
        kept, refitted = _supplying(problem, sent, receipts), _supplying(problem, sent, resized)
        if change + min(kept, refitted) - supplying <= -temperature * np.log(1 - draws[0]):
            supplying = min(kept, refitted)
            if refitted < kept:
                receipts, resized = resized, receipts
            for leg in range(count):
                costs[legs[leg, 0]] = trial[leg]
        else:
            for leg in range(count):
                _shift(plan, sent, legs[leg, 0], legs[leg, 2], legs[leg, 1], amount)


@kernel(*_USES, inline="always")
def _propose(problem: PlanProblem, plan: Ints, draws: Floats, legs: Ints) -> tuple[int, int]:
    """An amount, and one or two `legs` of (dealer, from, to) along which to move it.

    The period after the last stands for not sending at all. A second leg takes another dealer's
    units the opposite way, so that the warehouse hardly notices.
    """
    dealers, periods = plan.shape
    dealer = int(draws[1] * dealers)
    timely = periods - problem.lead_time[dealer]
    source = _shipment_from(plan[dealer], int(draws[2] * (timely + 1)), 1)
    if draws[3] < 0.6:
        way = 1 if draws[3] < 0.3 else -1
        target = _shipment_from(plan[dealer], source + way, way)
    elif draws[3] < 0.85:
        target = min(source, timely) + (1 if draws[3] < 0.72 else -1)
    else:
        target = int(draws[4] * (timely + 1))
    target = target if 0 <= target < timely else periods
    held = plan[dealer, source] if source < periods else problem.useful[dealer]
    if draws[5] < 0.4:
        amount = 1
    elif draws[5] < 0.7:
        amount = int((held + 1) ** draws[6])
    else:
        amount = held if draws[5] < 0.9 else held % problem.truck_size[dealer]
    if source == target or amount > held:
        return 0, 0
    legs[0, 0], legs[0, 1], legs[0, 2] = dealer, source, target
    other = int(draws[7] * dealers)
    if draws[8] < 0.6 or other == dealer:
        return amount, 1
    way = 1 if draws[9] < 0.5 else -1
    giving = _shipment_from(plan[other], target, way)
    taking = source if draws[8] < 0.7 else _shipment_from(plan[other], source, -way)
    is_late = periods - problem.lead_time[other] <= taking < periods
    if is_late or (giving < periods and plan[other, giving] < amount):
        return amount, 1
    legs[1, 0], legs[1, 1], legs[1, 2] = other, giving, taking
    return amount, 2


@kernel(*_USES)
def _shipment_from(shipments: Ints, period: int, way: int) -> int:
    """The first period with a shipment, going one way from `period`; else the one past the end."""
    while 0 <= period < len(shipments):
        if shipments[period]:
            return period
        period += way
    return len(shipments)


@kernel(*_USES)
def _shift(plan: Ints, sent: Ints, dealer: int, source: int, target: int, amount: int) -> None:
    for period, change in ((source, -amount), (target, amount)):
        if period < len(sent):
            plan[dealer, period] += change
            sent[period] += change


@kernel(*_USES, inline="always")
def _fits(problem: PlanProblem, dealer: int, shipments: Ints) -> bool:
    total, fits = 0, True
    for period in range(len(shipments)):
        total += shipments[period]
        fits &= total <= problem.room[dealer, period]
    return fits and total <= problem.useful[dealer]


@kernel(*_USES, inline="always")
def _resize(problem: PlanProblem, sent: Ints, receipts: Ints, resized: Ints) -> None:
    """Orders in the same periods as `receipts`, each just enough to last until the next."""
    gone = needed = 0
    for period in range(len(sent)):
        gone += sent[period]
        resized[period] = needed = max(needed, gone - problem.supply[-1, period])
    for period in range(len(sent) - 2, -1, -1):
        if receipts[period + 1] == receipts[period] and receipts[period] > 0:
            resized[period] = resized[period + 1]


@kernel(*_USES, inline="always")
def _supplying(problem: PlanProblem, sent: Ints, receipts: Ints) -> float:
    """The warehouse's cost, which is infinite if it runs short or overflows."""
    cost, gone, before, fits = 0.0, 0, 0, True
    for period in range(len(sent)):
        stock = problem.supply[-1, period] + receipts[period] - gone
        fits &= sent[period] <= stock <= problem.capacity
        fits &= receipts[period] <= problem.room[-1, period]
        cost += problem.holding_cost[-1] * (stock - sent[period])
        cost += freight(problem, -1, receipts[period] - before)
        gone, before = gone + sent[period], receipts[period]
    return cost if fits else np.inf
