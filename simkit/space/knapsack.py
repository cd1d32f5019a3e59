"""Choosing one point from each of many groups, for the most gain at a limited total weight."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from simkit.arrays import Floats, Ints

# The search for the last sliver of gain stops at this share of the total. It keeps only so many
# partial choices, which is all of them unless very many groups are nearly tied.
_CLOSE_ENOUGH, _MOST_STATES = 1e-7, 20_000


class Knapsack:
    """`groups` numbers each point's group from 0.

    Marginal analysis climbs each group's concave hull, steepest step first, and is exact wherever
    a step ends. Between two steps, dynamic programming settles the few groups still in doubt.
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
        if taken < len(self._steps):
            self._fill(chosen, limit - totals[taken], self._slopes[taken])
        return chosen

    def _fill(self, chosen: Ints, spare: float, price: float) -> None:
        """Make the best swaps that fit in the spare weight.

        At this price for weight no swap pays, so swaps gain `price * spare` less their regrets at
        most. That rules out all whose regrets exceed what the best set so far leaves ungained.
        """
        held = chosen[self._groups]
        extras, gains = self._weights - self._weights[held], self._gains - self._gains[held]
        regrets = price * extras - gains
        sliver = _CLOSE_ENOUGH * abs(self._gains[chosen].sum())
        swaps = np.flatnonzero((regrets <= price * spare) & (held != np.arange(len(held))))
        by_group: dict[int, list[int]] = {}
        for swap in swaps[np.argsort(regrets[swaps], kind="stable")].tolist():
            by_group.setdefault(int(self._groups[swap]), []).append(swap)

        weight, gain, best, trail = np.zeros(1), np.zeros(1), (0.0, 0, 0), []
        for group, options in by_group.items():
            ungained = price * spare - best[0]
            if ungained <= max(sliver, regrets[options[0]]):
                break
            points = np.array([chosen[group], *options])
            weight = np.add.outer(weight, extras[points]).ravel()
            gain = np.add.outer(gain, gains[points]).ravel()
            kept = _promising(weight, gain, price, ungained)
            weight, gain = weight[kept], gain[kept]
            trail.append((points, kept.astype(np.int32)))
            state = int(np.where(weight <= spare, gain, -np.inf).argmax())
            if weight[state] <= spare and gain[state] > best[0]:
                best = gain[state], len(trail), state
        _, depth, state = best
        for points, kept in reversed(trail[:depth]):
            state, option = divmod(int(kept[state]), len(points))
            chosen[self._groups[points[option]]] = points[option]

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


def _promising(weight: Floats, gain: Floats, price: float, most_regret: float) -> Ints:
    """The states that no lighter one matches, and whose regret leaves them a chance."""
    order = np.lexsort([-gain, weight])
    order = order[np.append(True, gain[order][1:] > np.maximum.accumulate(gain[order])[:-1])]
    regret = price * weight[order] - gain[order]
    count = np.clip((regret <= most_regret).sum(), 1, _MOST_STATES)
    return order[np.argsort(regret, kind="stable")[:count]]
