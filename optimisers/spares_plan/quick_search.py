"""The quick planner: prices find the plan's shape, and annealing finishes it."""

from __future__ import annotations

import numpy as np

from optimisers.spares_plan.annealer.walk import LUCK_PER_MOVE, walk
from optimisers.spares_plan.prices import plans_by_prices
from simkit.arrays import Ints
from simkit.spares.kernels.problem import PlanProblem
from simkit.spares.kernels.total import total_cost

_STARTS = 3
_STAGES = 40
_MOVES_PER_SHIPMENT = 20  # In each stage, for each dealer and period.
_MOST_MOVES = 50_000
# The opening temperatures, as shares of a dealer's cost in a period. Heat escapes a poor shape on
# a small problem; on a large one it undoes more than there is time to redo.
_HEATS = (1, 0.3, 0.01)


def search_plan(problem: PlanProblem, rng: np.random.Generator) -> Ints:
    """Shipments by dealer and period."""
    starts = plans_by_prices(problem, _STARTS)
    plans = [_annealed(problem, start, heat, rng) for start in starts for heat in _HEATS]
    return min(plans, key=lambda plan: total_cost(problem, plan))


def _annealed(problem: PlanProblem, start: Ints, heat: float, rng: np.random.Generator) -> Ints:
    best, least, plan = start, total_cost(problem, start), start.copy()
    moves = min(_MOVES_PER_SHIPMENT * plan.size, _MOST_MOVES)
    for temperature in heat * least / plan.size * np.geomspace(1, 0.005, _STAGES):
        walk(problem, plan, rng.random((moves, LUCK_PER_MOVE)), temperature)
        if (cost := total_cost(problem, plan)) < least:
            best, least = plan.copy(), cost
    return best
