"""One period's demand on a lattice."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkit.arrays import Floats
from simkit.fields.numbers import fixed
from simkit.floors.lattice import Budget, Chances, OutOfReachError
from simkit.model import distributions as simple
from simkit.model.demand import Intermittent
from simkit.model.history import History

_MOST_DECIMALS = 3
# A point of a continuous distribution takes about as long as this many of a convolution.
_SLOWER = 5

# The size of an intermittent demand may be a plain number.
Demand = simple.Distribution | float


def lattice_steps(demands: Sequence[Demand], fineness: int) -> tuple[float, bool]:
    """The step for all of these, and whether every value of theirs is on a point.

    Continuous demand gets at least `fineness` steps to a standard deviation. Other values are then
    still on points when the step is doubled.
    """
    sizes = [*map(_size, demands)]
    spreads = [sd for each in sizes if (sd := _spread(each))]
    values = [_values(each)[0] for each in sizes if not _spread(each)]
    unit = _common_unit(np.concatenate(values)) if values else 0.0
    if not spreads:
        return unit or 1.0, True
    step = min(spreads) / fineness
    return unit / 2 ** max(math.ceil(math.log2(unit / step)), 1) if unit else step, False


def is_continuous(demand: Demand) -> bool:
    return _spread(_size(demand)) > 0


def chances_of(demand: Demand, step: float, budget: Budget) -> Chances:
    if isinstance(demand, Intermittent):
        size, chance = chances_of(fixed(demand.size), step, budget), _number(demand.chance)
        budget.spend(size.first)
        weights = np.pad(chance * size.of, (size.first, 0))
        weights[0] += 1 - chance
        return Chances.trimmed(0, weights)
    if _spread(demand):
        return _from_shortfall(*_shortfall(demand), step, budget)
    if isinstance(demand, simple.Uniform):
        low, high = _number(demand.low), _number(demand.high)
        budget.spend(high - low)
        return _on_points(np.arange(low, high + 1.0), None, step, budget)
    if isinstance(demand, simple.Poisson | simple.Geometric | simple.NegativeBinomial):
        mean = _number(demand.mean)
        variance = mean * (1 + mean * isinstance(demand, simple.Geometric))
        if isinstance(demand, simple.NegativeBinomial):
            variance = _number(demand.sd) ** 2
        return counts(mean, variance, step, budget)
    return _on_points(*_values(demand), step, budget)


def counts(mean: float, variance: float, step: float, budget: Budget) -> Chances:
    """Poisson or negative binomial, from the ratio of each chance to the one before."""
    if not mean:
        return _on_points(np.zeros(1), None, step, budget)
    reach = 10 * variance**0.5 + 40 * variance / mean
    budget.spend(2 * reach)
    values = np.arange(max(int(mean - reach), 0), int(mean + reach) + 1.0)
    excess = max(1 - mean / variance, 0)
    ratios = (mean * (1 - excess) + excess * values[:-1]) / values[1:]
    logs = np.append(0, np.log(ratios).cumsum())
    return _on_points(values, np.exp(logs - logs.max()), step, budget)


def _size(demand: Demand) -> Demand:
    return _size(fixed(demand.size)) if isinstance(demand, Intermittent) else demand


def _number(parameter: Any) -> float:
    """Steady demand may still be written as a list of one."""
    return float(np.ravel(parameter)[0])


def _spread(demand: Demand) -> float:
    """The standard deviation of continuous demand, and 0 for any other."""
    if isinstance(demand, simple.Normal):
        return _number(demand.sd)
    if isinstance(demand, simple.Gamma | simple.Exponential):
        shape, scale = _as_gamma(demand)
        return shape**0.5 * scale
    return 0.0


def _as_gamma(demand: simple.Gamma | simple.Exponential) -> tuple[float, float]:
    if isinstance(demand, simple.Exponential):
        return 1.0, _number(demand.mean)
    return _number(demand.shape), _number(demand.scale)


def _values(demand: Demand) -> tuple[Floats, ArrayLike | None]:
    """Those that demand lists, with any weights. For counts, 1 stands for all whole numbers."""
    if isinstance(demand, History):
        return demand.timeline.known, None
    if isinstance(demand, simple.Observed):
        return np.array(demand.values, float), demand.weights
    if isinstance(demand, simple.Normal):
        return np.array([_number(demand.mean)]), None
    return np.array([1.0 if isinstance(demand, simple.Distribution) else demand], float), None


def _common_unit(values: Floats) -> float:
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = values * 10**decimals
        if scaled.max() < 1e12 and np.allclose(scaled, np.rint(scaled), rtol=1e-13, atol=0):
            return int(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / 10**decimals
    raise OutOfReachError


def _on_points(values: Floats, weights: ArrayLike | None, step: float, budget: Budget) -> Chances:
    budget.spend((values.max() - values.min()) / step)
    points = np.rint(values / step).astype(np.int64)
    first = int(points.min())
    return Chances.trimmed(first, np.bincount(points - first, weights).astype(float))


def _shortfall(demand: Any) -> tuple[Callable[[Floats], Floats], float, float]:
    """The expected demand beyond each stock of 0 or more, and the range of demand."""
    from scipy.special import gammaincc, ndtr

    sd = _spread(demand)
    if isinstance(demand, simple.Normal):
        mean = _number(demand.mean)

        def normal(stock: Floats) -> Floats:
            z = (stock - mean) / sd
            return sd * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))

        return normal, mean - 7 * sd, mean + 7 * sd
    shape, scale = _as_gamma(demand)

    def gamma(stock: Floats) -> Floats:
        x = stock / scale
        return scale * (shape * gammaincc(shape + 1, x) - x * gammaincc(shape, x))

    return gamma, shape * scale - 7 * sd, shape * scale + 7 * sd + 24 * scale


def _from_shortfall(
    shortfall: Callable[[Floats], Floats], low: float, high: float, step: float, budget: Budget
) -> Chances:
    """Each value is shared between the two points beside it, in a way that keeps the mean."""
    budget.spend(_SLOWER * (high - max(low, 0)) / step)
    first = max(int(low / step), 0)
    beyond = -np.diff(shortfall(step * np.arange(first, high / step + 2))) / step
    beyond = np.minimum.accumulate(beyond.clip(0, 1))
    return Chances.trimmed(first, -np.diff(beyond, prepend=1, append=0))
