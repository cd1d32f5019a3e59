"""Maximum-likelihood fits of the distributions that a model can use.

Each is scored as the engines would draw it: a normal's negative draws count as 0. For whole-number
data a continuous family is scored by the chance that it rounds to each value, so that every
likelihood is a probability and they can be compared.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

from simkit.arrays import Floats
from simkit.model.distributions import all_whole

# Below this share of empty periods, whole-number demand is not called intermittent.
_MANY_ZEROS = 0.05
_TINY = 1e-300


@dataclass(frozen=True)
class Candidate:
    """`cumulative` gives the chance of a value or less, on the scale of the data."""

    name: str
    data: dict[str, Any]
    parameters: int
    log_likelihood: float
    cumulative: Callable[[Floats], Floats]


@dataclass(frozen=True)
class _Family:
    kind: str
    fields: tuple[str, ...]
    guess: Callable[[float, float], tuple[float, ...]]  # From a mean and a standard deviation.
    frozen: Callable[..., Any]
    is_whole: bool


def _negative_binomial(mean: float, sd: float) -> Any:
    variance = max(sd**2, mean * (1 + 1e-6))
    return stats.nbinom(mean**2 / (variance - mean), mean / variance)


_FAMILIES = (
    _Family("poisson", ("mean",), lambda m, s: (m,), stats.poisson, True),
    _Family(
        "negative_binomial",
        ("mean", "sd"),
        lambda m, s: (m, max(s, 1.1 * m**0.5)),
        _negative_binomial,
        True,
    ),
    _Family(
        "geometric", ("mean",), lambda m, s: (m,), lambda m: stats.nbinom(1, 1 / (1 + m)), True
    ),
    _Family("normal", ("mean", "sd"), lambda m, s: (m, s), stats.norm, False),
    _Family(
        "gamma",
        ("shape", "scale"),
        lambda m, s: ((m / s) ** 2, s**2 / m),
        lambda a, b: stats.gamma(a, scale=b),
        False,
    ),
)


def candidates(values: Floats) -> Iterator[Candidate]:
    """A fit of each family that could have made the values, which must not all be the same."""
    sample = _Sample(values)
    zeros = float(np.mean(values == 0))
    for family in _FAMILIES:
        if family.is_whole and not sample.is_whole:
            continue
        if sample.is_whole or not zeros or family.kind != "gamma":
            yield sample.fit(family, sometimes=False)
        # Fractional amounts need a spread of sizes, or their density grows without end.
        is_sparse = zeros >= _MANY_ZEROS if sample.is_whole else zeros and len(sample.points) > 2
        if is_sparse and family.is_whole == sample.is_whole:
            yield sample.fit(family, sometimes=True)
    if sample.is_whole:
        low, high = int(values.min()), int(values.max())
        data = {"kind": "uniform", "low": low, "high": high}
        score = -len(values) * float(np.log(high - low + 1))
        yield Candidate("uniform", data, 2, score, stats.randint(low, high + 1).cdf)


class _Sample:
    def __init__(self, values: Floats) -> None:
        self.values, self.is_whole = values, all_whole(values)
        self.points, self.counts = np.unique(values, return_counts=True)

    def fit(self, family: _Family, sometimes: bool) -> Candidate:
        """With `sometimes`, the family gives the size of a demand that occurs only by chance."""
        sizes = self.values[self.values > 0] if sometimes else self.values
        start = np.log(family.guess(sizes.mean(), sizes.std() or sizes.mean() / 10)).tolist()
        share = len(sizes) / len(self.values)
        start += [np.log(share / (1 - share))] if sometimes else []

        def unpacked(free: Floats) -> tuple[list[float], float]:
            chance = 1 / (1 + np.exp(-free[-1])) if sometimes else 1.0
            return np.exp(free[: len(family.fields)]).tolist(), float(chance)

        def misfit(free: Floats) -> float:
            parameters, chance = unpacked(free)
            return -self._score(family, family.frozen(*parameters), chance)

        simplex = np.vstack([start, start + 0.2 * np.eye(len(start))])
        with np.errstate(all="ignore"):
            best = optimize.minimize(
                misfit,
                start,
                method="Nelder-Mead",
                bounds=[(each - 12, each + 12) for each in start],
                options={"initial_simplex": simplex},
            )
        return self._candidate(family, *unpacked(best.x), sometimes, -best.fun)

    def _candidate(
        self, family: _Family, parameters: list[float], chance: float, sometimes: bool, score: float
    ) -> Candidate:
        name, frozen = family.kind, family.frozen(*parameters)
        data: dict[str, Any] = dict(zip(family.fields, map(_rounded, parameters), strict=True))
        if family.kind == "negative_binomial" and data["sd"] ** 2 < data["mean"]:
            data["sd"] = _rounded(data["mean"] ** 0.5 * 1.001)
        data = {"kind": name, **data}
        if sometimes:
            name = f"intermittent {name}"
            data = {"kind": "intermittent", "chance": _rounded(chance), "size": data}
        reach = 0.5 * (self.is_whole and not family.is_whole)

        def cumulative(points: Floats) -> Floats:
            return np.where(points < 0, 0, 1 - chance * frozen.sf(points + reach))

        return Candidate(name, data, len(parameters) + sometimes, float(score), cumulative)

    def _score(self, family: _Family, frozen: Any, chance: float) -> float:
        points = self.points
        if family.is_whole:
            each = frozen.pmf(points)
        elif self.is_whole:
            # Each tail is exact only when measured from its own end.
            lower = frozen.cdf(points + 0.5) - np.where(points > 0, frozen.cdf(points - 0.5), 0)
            each = np.where(lower > 1e-9, lower, frozen.sf(points - 0.5) - frozen.sf(points + 0.5))
        else:
            each = np.where(points > 0, frozen.pdf(points), frozen.cdf(0))
        each = chance * np.nan_to_num(each) + (1 - chance) * (points == 0)
        return float(self.counts @ np.log(np.maximum(each, _TINY)))


def _rounded(value: float) -> float:
    short = float(f"{value:.4g}") if value < 1000 else round(value, 1)
    # The square of a larger whole number would overflow int64.
    return int(short) if short.is_integer() and short < 1e9 else short
