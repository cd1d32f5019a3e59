"""Fast quantiles of the Poisson and negative binomial distributions."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from simkit.arrays import Floats

# The number of equal cells into which chances are divided, to look a quantile up.
_GRID = 2048


def count_quantile(chance: Floats, mean: Any, variance: Any) -> Floats:
    """Poisson or negative binomial quantiles, by table: scipy's own take microseconds each."""
    if np.ndim(mean) == 0 and np.ndim(variance) == 0:
        return _count_table(float(mean), float(variance))(chance)
    pairs = np.column_stack(np.broadcast_arrays(mean, variance))
    distinct, which = np.unique(pairs, axis=0, return_inverse=True)
    values = np.empty_like(chance)
    for index, pair in enumerate(distinct.tolist()):
        periods = which.ravel() == index
        values[..., periods] = _count_table(*pair)(chance[..., periods])
    return values


class ByGrid:
    """A step function of chances, made quick: most cells of a grid lie within one step."""

    def __init__(self, exact: Callable[[Floats], Floats]) -> None:
        self._exact = exact

    def __call__(self, chance: Floats) -> Floats:
        if chance.size < 2 * _GRID:
            return self._exact(chance)
        values = self._guide.take((chance * _GRID).astype(np.intp))
        unsure = np.flatnonzero(values < 0)
        values.put(unsure, self._exact(chance.take(unsure)))
        return values

    @cached_property
    def _guide(self) -> Floats:
        """Each cell's value, or -1 where it has several."""
        edges = self._exact((np.arange(_GRID + 2) / _GRID).clip(2.0**-53, 1 - 2.0**-53))
        return np.where(edges[:-1] == edges[1:], edges[:-1], -1.0)


@lru_cache(maxsize=4096)
def _count_table(mean: float, variance: float) -> Callable[[Floats], Floats]:
    from scipy.special import betainc, pdtr

    def cumulative(counts: Floats) -> Floats:
        if variance <= mean * (1 + 1e-9):
            return pdtr(counts, mean)
        return betainc(mean**2 / (variance - mean), counts + 1, mean / variance)

    if not mean:
        return np.zeros_like
    reach = 10 * variance**0.5 + 40 * variance / max(mean, 1e-12)
    first, last = max(0, int(mean - reach)), int(mean + reach) + 1
    if last - first <= 200_000:
        table = cumulative(np.arange(first, last, dtype=float))
        return ByGrid(lambda chance: (np.searchsorted(table, chance) + first).astype(float))

    def bisect(chance: Floats) -> Floats:
        low, high = np.full(chance.shape, float(first)), np.full(chance.shape, float(last))
        while np.any(low < high):
            middle = np.floor((low + high) / 2)
            enough = cumulative(middle) >= chance
            low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
        return high

    return bisect
