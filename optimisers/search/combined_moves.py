"""From the effects of single moves, predict which blends of them are worth simulating.

Each move was tried forwards and backwards, which gives a slope and a curve for the loss and for
every gap. Effects are taken to add up. Gaps are priced by Lagrange multipliers, so that a blend
spends the slack in a requirement, or makes up a shortfall, where that costs least.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simkit.arrays import Array, Floats

# How much of a move a blend may take. Staying put comes first, so it wins ties.
AMOUNTS = np.array([0, 0.25, -0.25, 0.5, -0.5, 1, -1, 2, -2])
# Moves that overlap overshoot when added, so each blend distrusts long ones to a different degree.
CAUTIONS = np.array([0.5, 1, 2, 4, 8, 16])
# In the last rounds prices only rise, so that every requirement ends up met at once.
_PRICING_ROUNDS, _RISING_ROUNDS = 30, 10


@dataclass(frozen=True)
class Effects:
    """`slopes` and `curves` have a row for each move: its loss, then its gaps."""

    slopes: Floats
    curves: Floats
    allowed: Array  # By move and amount.

    def blends(self, gaps: Floats, repairing: bool = False) -> tuple[Floats, Floats]:
        """For each caution, the amount of each move, and the gaps that it is predicted to leave.

        `gaps` has a row for each caution: where it starts from. If `repairing`, a move is taken
        only to close a gap.
        """
        weights = np.ones((len(CAUTIONS), self.slopes.shape[1]))
        if not gaps.size:
            return self._cheapest(weights, repairing), gaps
        sizes = np.abs(self.slopes).sum(axis=0) + 1e-30
        prices, strides = np.zeros(gaps.shape), np.full(gaps.shape, 1.5)
        kept = np.zeros((len(CAUTIONS), len(self.slopes)))
        kept_gaps, kept_marks = gaps, np.full((2, len(CAUTIONS)), np.inf)
        pushes = np.zeros(gaps.shape)
        for remaining in range(_PRICING_ROUNDS, 0, -1):
            weights[:, 1:] = np.exp(prices) * max(sizes[0], 1e-9) / sizes[1:]
            amounts = self._cheapest(weights, repairing)
            change = amounts @ self.slopes + amounts**2 @ self.curves.clip(0)
            left = gaps + change[:, 1:]
            spent = np.abs(amounts) @ np.abs(self.slopes[:, 0]) if repairing else change[:, 0]
            marks = np.stack([left.clip(0).sum(axis=1), spent])
            better = (marks[0] < kept_marks[0]) | (
                (marks[0] == kept_marks[0]) & (marks[1] < kept_marks[1])
            )
            kept = np.where(better[:, None], amounts, kept)
            kept_gaps = np.where(better[:, None], left, kept_gaps)
            kept_marks = np.where(better, marks, kept_marks)
            # Each price homes in by itself, halving its stride whenever it turns round.
            before, pushes = pushes, np.where(left > 0, 1.0, -1.0)
            strides = np.minimum(strides * np.where(before * pushes < 0, 0.5, 1.1), 1.5)
            if remaining <= _RISING_ROUNDS:
                pushes, strides = pushes.clip(0), np.maximum(1.3 * strides, 0.05)
            prices = (prices + pushes * strides).clip(-12, 12)
        return kept, kept_gaps

    def _cheapest(self, weights: Floats, repairing: bool) -> Floats:
        slopes, curves = weights @ self.slopes.T, weights @ self.curves.T
        curves = np.maximum(curves, 0.06 * np.abs(slopes)) * (1 if repairing else CAUTIONS[:, None])
        costs = slopes[..., None] * AMOUNTS + curves[..., None] * AMOUNTS**2
        if repairing:
            savings = (self.slopes[:, :1] * AMOUNTS).clip(None, 0)
            costs = costs - 2 * savings
        return AMOUNTS[np.where(self.allowed, costs, np.inf).argmin(axis=-1)]
