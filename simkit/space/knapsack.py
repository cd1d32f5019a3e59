"""Choosing one point from each of many groups, for the most gain at a limited total weight."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from simkit.arrays import Floats, Ints

# The search for the last sliver of gain stops at this share of the total, or after so many nodes.
_CLOSE_ENOUGH, _MOST_NODES = 1e-6, 2000


class Knapsack:
    """`groups` numbers each point's group from 0.

    Marginal analysis climbs each group's concave hull, steepest step first, and is exact wherever
    a step ends. Between two steps, HiGHS settles the few groups whose choice is still in doubt.
    """

    def __init__(self, groups: Ints, weights: Floats, gains: Floats) -> None:
        self._groups, self._weights, self._gains = groups, weights, gains
        order = np.lexsort([-gains, weights, groups])
        parts = np.split(order, np.cumsum(np.bincount(groups))[:-1])
        hulls = [self._hull(part.tolist()) for part in parts]
        self._lightest = np.array([hull[0] for hull in hulls])
        steps = np.array([step for hull in hulls for step in pairwise(hull)], int).reshape(-1, 2)
        slopes = (np.diff(gains[steps]) / np.diff(weights[steps])).ravel()
        by_slope = np.argsort(-slopes, kind="stable")
        self._steps, self._slopes = steps[by_slope], slopes[by_slope]

    def totals(self, values: Floats) -> Floats:
        """The sum of the chosen points' values at the start, and after each step."""
        return values[self._lightest].sum() + np.append(0, np.diff(values[self._steps]).cumsum())

    def best(self, limit: float) -> Ints | None:
        """Each group's point, or None if even the lightest weigh too much."""
        totals = self.totals(self._weights)
        limit += 1e-12 * np.abs(totals).max()  # Sums in another order differ in their last digits.
        taken = int(np.searchsorted(totals, limit, side="right")) - 1
        if taken < 0:
            return None
        chosen = self._lightest.copy()
        for _, end in self._steps[:taken].tolist():
            chosen[self._groups[end]] = end
        if taken == len(self._steps):
            return chosen
        # At this price for weight, no choice can beat `bound` less its points' regrets.
        price, spare = self._slopes[taken], limit - totals[taken]
        worth = self._gains - price * self._weights
        regrets = worth[chosen][self._groups] - worth
        bound = self._gains[chosen].sum() + price * spare
        for start, end in self._steps[taken:].tolist():
            extra = self._weights[end] - self._weights[start]
            if chosen[self._groups[end]] == start and extra <= spare:
                chosen[self._groups[end]], spare = end, spare - extra
        gap = bound - self._gains[chosen].sum()
        if gap <= _CLOSE_ENOUGH * abs(bound):
            return chosen
        return self._improved(chosen, np.flatnonzero(regrets <= gap), spare, bound)

    def _improved(self, chosen: Ints, doubtful: Ints, spare: float, bound: float) -> Ints:
        """The best set of swaps, at most one in each group, that fits in the spare weight."""
        from scipy.optimize import LinearConstraint, milp
        from scipy.sparse import csr_array

        swaps = np.setdiff1d(doubtful, chosen)
        if not len(swaps):
            return chosen
        groups, count = self._groups[swaps], len(swaps)
        extra = self._weights[swaps] - self._weights[chosen[groups]]
        gained = self._gains[swaps] - self._gains[chosen[groups]]
        weight, gain = np.abs(extra).max() / 1e3 or 1, np.abs(gained).max() / 1e3 or 1
        one_each = csr_array((np.ones(count), (groups, np.arange(count))))
        # The last variable is fixed at 1 and carries the total, so the gap is a share of that.
        one_each.resize((one_each.shape[0], count + 1))
        found = milp(
            -np.append(gained, abs(bound)) / gain,
            integrality=np.ones(count + 1),
            bounds=(np.append(np.zeros(count), 1), 1),
            constraints=[
                LinearConstraint(one_each, ub=1),
                LinearConstraint(np.append(extra, 0) / weight, ub=spare / weight),
            ],
            options={"mip_rel_gap": _CLOSE_ENOUGH, "node_limit": _MOST_NODES},
        )
        made = np.zeros(count, bool) if found.x is None else found.x[:-1] > 0.5
        if extra[made].sum() <= spare and gained[made].sum() > 0:
            chosen[groups[made]] = swaps[made]
        return chosen

    def _hull(self, points: list[int]) -> list[int]:
        """Of points in order of weight, those where each step gains less than the one before."""
        weights, gains, hull = self._weights, self._gains, points[:1]

        def slope(start: int, end: int) -> float:
            return (gains[end] - gains[start]) / (weights[end] - weights[start])

        for point in points[1:]:
            if gains[point] > gains[hull[-1]]:
                while len(hull) > 1 and slope(hull[-2], hull[-1]) < slope(hull[-1], point):
                    hull.pop()
                hull.append(point)
        return hull
