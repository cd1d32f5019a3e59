"""Planning by prices: the dealers are independent once the warehouse's stock has a price.

Given the periods in which the warehouse's orders arrive, a unit's price is its purchase plus its
holding since the last arrival. Surcharges stand for the limits that the dealers share, and move
until their replies fit (Lagrangian relaxation). A local search chooses the periods.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.spares.checks import lot_sizing_steps
from simkit.spares.kernels.lot_sizes import cheapest_receipts
from simkit.spares.kernels.problem import PlanProblem
from simkit.spares.kernels.repair import repair
from simkit.spares.kernels.replies import menu_of, replies
from simkit.spares.kernels.total import total_cost
from simkit.spares.state import UNLIMITED

Arrivals = frozenset[int]

_ROUNDS, _FINAL_ROUNDS = 12, 60
# Steps of the dynamic programmes, about 15 ns each. A count, unlike a clock, repeats.
_MOST_WORK = 8e8
_PYTHON_WORK = 10_000  # What a round costs outside them.


@dataclass(frozen=True)
class _Limit:
    """Each unit beyond `units` sent from period `start` to before `stop` costs `dearest`."""

    start: int
    stop: int
    units: int
    dearest: float = np.inf
    sign: int = 1  # -1 where at least this many must be sent.


def plans_by_prices(problem: PlanProblem, count: int) -> list[Ints]:
    """Up to `count` of the cheapest plans found, each from different arrival periods."""
    search = _Search(problem)
    periods, first = problem.supply.shape[1], int(problem.lead_time[-1])
    gaps = sorted({*np.geomspace(1, periods, 12).round().astype(int).tolist()})
    for arrivals in (frozenset(), *(frozenset(range(first, periods, gap)) for gap in gaps)):
        search.visit(arrivals)
    for start in search.leaders(count):
        search.descend(start)
    leaders = search.leaders(count)
    for arrivals in leaders:
        search.settle(arrivals, _FINAL_ROUNDS)
    return [search.found[arrivals][1] for arrivals in leaders]


class _Search:
    def __init__(self, problem: PlanProblem) -> None:
        self.problem, self.menu = problem, menu_of(problem)
        self.periods = problem.supply.shape[1]
        self.found: dict[Arrivals, tuple[float, Ints]] = {}
        # The surcharges of the best plan so far, from which each new set of arrivals starts.
        self.surcharges: dict[tuple[int, int, int, bool], float] = {}
        self.best, self.work = np.inf, 0.0
        truck_size = problem.truck_size[-1] if problem.truck_cost[-1] else None
        steps = lot_sizing_steps(self.periods, problem.demand[:, -1].sum(), truck_size)
        self.round_work = steps + self.menu.length.sum() * self.periods + _PYTHON_WORK

    def leaders(self, count: int) -> list[Arrivals]:
        """The best so far, leaving out those that led to a plan of the same cost as another."""
        by_cost = {cost: arrivals for arrivals, (cost, _) in self.found.items()}
        return [by_cost[cost] for cost in sorted(by_cost)[:count]]

    def visit(self, arrivals: Arrivals) -> float:
        if arrivals not in self.found:
            self.settle(arrivals, _ROUNDS)
        return self.found[arrivals][0]

    def descend(self, arrivals: Arrivals) -> None:
        """Move to the first cheaper neighbour until there is none."""
        neighbours = self._neighbours(arrivals)
        while self.work < _MOST_WORK and (other := next(neighbours, None)) is not None:
            if self.visit(other) < self.visit(arrivals) * (1 - 1e-9):
                arrivals, neighbours = other, self._neighbours(other)

    def _neighbours(self, arrivals: Arrivals) -> Iterator[Arrivals]:
        allowed = frozenset(range(self.problem.lead_time[-1], self.periods))
        _, receipts = cheapest_receipts(self.problem, self.found[arrivals][1].sum(axis=0))
        yield frozenset(np.flatnonzero(np.diff(receipts, prepend=0)).tolist())
        for period in sorted(arrivals):
            yield arrivals - {period}
            for step in (1, -1):
                yield (arrivals - {period} | {period + step}) & allowed
                yield frozenset(each + step * (each >= period) for each in arrivals) & allowed
        for period in sorted(allowed - arrivals):
            yield arrivals | {period}

    def settle(self, arrivals: Arrivals, rounds: int) -> None:
        """Move the surcharges, keeping the cheapest plan that any round's replies give."""
        problem, limits = self.problem, list(self._limits(arrivals))
        spans = np.zeros((len(limits), self.periods))
        for row, limit in zip(spans, limits, strict=True):
            row[limit.start : limit.stop] = limit.sign
        units = np.array([limit.sign * limit.units for limit in limits])
        dearest = np.array([limit.dearest for limit in limits])
        keys = [(each.start, each.stop, each.sign, each.dearest < np.inf) for each in limits]
        charges = self._opening_charges(keys, dearest, spans, units)
        # A unit that is sent is no longer held at the warehouse.
        base = -problem.holding_cost[-1] * np.arange(self.periods, 0, -1)
        scale = problem.holding_cost.mean() + problem.shortage_cost.mean() / 10
        steps, last = np.full(len(limits), scale), np.zeros(len(limits))
        for _ in range(rounds):
            plan = replies(problem, self.menu, base + charges @ spans)
            self.work += self.round_work
            pull = np.sign(spans @ plan.sum(axis=0) - units)
            if self._keep(arrivals, plan):
                self.surcharges.update(zip(keys, charges.tolist(), strict=True))
            # Only signs are used, so no limit's scale matters: speed up, then halve on overshoot.
            steps *= np.select([pull * last > 0, pull * last < 0], [1.5, 0.5], 1)
            moved = (charges + steps * pull).clip(0, dearest)
            if np.array_equal(moved, charges):
                return
            charges, last = moved, np.where(moved == charges, 0, pull)

    def _opening_charges(
        self, keys: list[tuple[int, int, int, bool]], dearest: Floats, spans: Floats, units: Ints
    ) -> Floats:
        """Purchases are charged in full where the forecast outruns the stock already bought."""
        expected = np.diff(self.problem.demand.sum(axis=0))
        buying = np.where((spans @ expected > units) & (dearest < np.inf), dearest, 0)
        known = [self.surcharges.get(key, 0) for key in keys]
        return np.where(dearest < np.inf, buying, known)

    def _keep(self, arrivals: Arrivals, plan: Ints) -> bool:
        """Record a plan after repair, and say whether it is the best so far."""
        repair(self.problem, plan[None])
        cost = total_cost(self.problem, plan)
        if arrivals not in self.found or cost < self.found[arrivals][0]:
            self.found[arrivals] = cost, plan
        is_best, self.best = cost < self.best, min(cost, self.best)
        return is_best

    def _limits(self, arrivals: Arrivals) -> Iterator[_Limit]:
        problem, periods = self.problem, self.periods
        supply, starts = problem.supply[-1].tolist(), sorted(arrivals)
        opening = starts[0] if starts else periods
        for stop in range(1, opening + 1):
            if stop == opening or supply[stop] > supply[stop - 1]:
                yield _Limit(0, stop, supply[stop - 1])
        for stop in range(1, periods):
            if supply[stop] > max(problem.capacity, supply[stop - 1]):
                yield _Limit(0, stop, supply[stop] - problem.capacity, sign=-1)
        # A truck that one order never fills is a fixed cost; smaller ones act as a cost per unit.
        size, lot = problem.truck_size[-1], problem.demand[:, -1].sum() / max(len(starts), 1)
        purchase = problem.unit_cost[-1] + problem.truck_cost[-1] / size * (size < lot)
        for start, stop in zip(starts, [*starts[1:], periods], strict=False):
            cost = problem.holding_cost[-1] * (stop - start) + purchase * (stop == periods)
            yield _Limit(0, stop, supply[stop - 1], cost)
            if problem.capacity < UNLIMITED:
                yield _Limit(start, stop, problem.capacity + supply[stop - 1] - supply[start])
                yield _Limit(0, stop, supply[stop - 1] + problem.room[-1, start])
