"""Probability distributions, for demand, lead times and anything else that is random.

All draw by inverting their distribution function, so that antithetic pairs mirror each other and
two models that differ in a parameter still share their luck.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator

from simkit.arrays import Floats
from simkit.errors import Fault
from simkit.fields.by_period import each_period
from simkit.fields.frozen import Frozen
from simkit.fields.numbers import Allowed, FixedAmount, Tune, fixed
from simkit.limits import MOST_PERIODS
from simkit.model.count_quantiles import ByGrid, count_quantile
from simkit.scenarios.streams import Stream

# The share by which a distribution's mean may differ from the stated one without a note.
_NOTICEABLE = 0.01


class Distribution(Frozen):
    """A source of non-negative numbers, one for each period or occasion."""

    def draw(self, stream: Stream, count: int) -> Floats:
        """A row of values for each of the stream's replications.

        Args:
            stream: The random numbers to use.
            count: How many values in a row.
        """
        return self.quantile(stream.uniform(count))

    def draw_rounded(self, stream: Stream, count: int) -> Floats:
        """The same draws, each to the nearest whole number.

        Args:
            stream: The random numbers to use.
            count: How many values in a row.
        """
        if type(self).draw is not Distribution.draw or self._cycle() > 1:
            return np.floor(self.draw(stream, count) + 0.5)
        return ByGrid(lambda chance: np.floor(self.quantile(chance) + 0.5))(stream.uniform(count))

    def quantile(self, chance: Floats) -> Floats:
        """The inverse distribution function.

        Args:
            chance: Probabilities. The last axis counts periods.
        """
        raise NotImplementedError

    def moments(self) -> tuple[float, float]:
        """The mean and standard deviation over all periods: close enough to set bounds by."""
        values = self._spread()
        return float(values.mean()), float(values.std())

    def moments_by_period(self, count: int) -> tuple[Floats, Floats]:
        """The mean and variance of each of the first periods, as a planner would expect them.

        Values that are merely replayed are not known in advance, so every period gets their mean.

        Args:
            count: How many periods.
        """
        if self.can_be_correlated() and self._cycle() > 1:
            values = self._spread()
            return np.resize(values.mean(axis=0), count), np.resize(values.var(axis=0), count)
        mean, sd = self.moments()
        return np.full(count, mean), np.full(count, sd**2)

    def revised_forecasts(
        self, stream: Stream, count: int, ahead: int
    ) -> tuple[Floats, Floats] | None:
        """Means and variances by replication, period and period ahead, as remade at each close.

        None where what has happened tells nothing new about what is to come.

        Args:
            stream: The random numbers to use.
            count: The length of the run.
            ahead: How many periods each forecast covers.
        """
        return None

    def revises_forecasts(self) -> bool:
        """Whether `revised_forecasts` has any to give."""
        return self.revised_forecasts(Stream(0, range(1)), 1, 1) is not None

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value that can be drawn."""
        ends = self.quantile(np.array([[2.0**-53], [1 - 2.0**-53]]).repeat(self._cycle(), axis=1))
        return float(ends.min()), float(ends.max())

    def is_whole(self) -> bool:
        """Whether every value is a whole number."""
        return False

    def is_random(self) -> bool:
        """Whether replications can differ."""
        return True

    def can_be_correlated(self) -> bool:
        """Whether each period's value rises with one random number."""
        return (
            type(self).draw is Distribution.draw
            and type(self).quantile is not Distribution.quantile
        )

    def notes(self, periods: int) -> tuple[str, ...]:
        """What a user should know about using this.

        Args:
            periods: The length of the run.
        """
        return ()

    def _spread(self) -> Floats:
        cycle = self._cycle()
        count = max(min(2000, 2_000_000 // cycle), 3)
        return self.quantile(((np.arange(count) + 0.5) / count)[:, None].repeat(cycle, axis=1))

    def _cycle(self) -> int:
        return _joint_cycle(value for _, value in self)


def _by_period(allowed: Allowed) -> PlainValidator:
    """A parameter that is one number, or a list with one for each period, which repeats.

    A list may hold a 0, for a closed day, even where one number must be above it.
    """
    in_list = replace(allowed, above=False)

    def validate(data: Any) -> Any:
        if isinstance(data, str | dict) or not hasattr(data, "__len__"):
            return allowed.validate(data)
        values = each_period(data, in_list.check)
        allowed.check(max(values))
        return values

    one = Annotated[float, allowed]
    return PlainValidator(validate, json_schema_input_type=one | list[float])


_ANY, _ABOVE_ZERO, _CHANCE = Allowed(low=0), Allowed(low=0, above=True), Allowed(low=0, high=1)
_WHOLE = Allowed(low=0, whole=True)
Varying = Annotated[float | Tune | tuple[float, ...], _ANY, _by_period(_ANY)]
VaryingPositive = Annotated[float | Tune | tuple[float, ...], _ABOVE_ZERO, _by_period(_ABOVE_ZERO)]
VaryingWhole = Annotated[int | Tune | tuple[int, ...], _WHOLE, _by_period(_WHOLE)]
VaryingChance = Annotated[float | Tune | tuple[float, ...], _CHANCE, _by_period(_CHANCE)]


def over(parameter: Any, periods: int) -> Any:
    """A parameter as one number, or as an array with its list repeated over the periods."""
    if isinstance(parameter, tuple):
        return np.resize(np.array(parameter, dtype=float), periods)
    return fixed(parameter)


def _joint_cycle(parameters: Iterable[Any]) -> int:
    """The periods after which every list among the parameters repeats at once."""
    return min(
        math.lcm(*(len(each) for each in parameters if isinstance(each, tuple))), MOST_PERIODS
    )


def _paired(first: Any, second: Any) -> tuple[Floats, Floats]:
    """Two parameters over one whole joint cycle. Both are empty while either is a decision."""
    if isinstance(first, Tune) or isinstance(second, Tune):
        return np.empty(0), np.empty(0)
    length = _joint_cycle((first, second))
    return np.resize(first, length).astype(float), np.resize(second, length).astype(float)


class Poisson(Distribution):
    """Whole units. In continuous time, single customers who arrive at the rate `mean`."""

    kind: Literal["poisson"] = "poisson"
    """Names this kind in a model file."""
    mean: Varying
    """The mean. A list gives one for each period, and repeats."""

    def quantile(self, chance: Floats) -> Floats:
        mean = over(self.mean, chance.shape[-1])
        return count_quantile(chance, mean, mean)

    def moments(self) -> tuple[float, float]:
        means = np.asarray(fixed(self.mean), dtype=float)
        return float(means.mean()), float(np.sqrt(means.mean() + means.var()))

    def moments_by_period(self, count: int) -> tuple[Floats, Floats]:
        means = np.full(count, over(self.mean, count), dtype=float)
        return means, means

    def is_whole(self) -> bool:
        return True


class NegativeBinomial(Distribution):
    """Whole units that vary more than Poisson's do."""

    kind: Literal["negative_binomial"] = "negative_binomial"
    """Names this kind in a model file."""
    mean: VaryingPositive
    """The mean. A list gives one for each period, and repeats."""
    sd: VaryingPositive
    """The standard deviation, which is at least the square root of the mean."""

    def faults(self) -> Iterator[Fault]:
        mean, sd = _paired(self.mean, self.sd)
        if np.any(sd**2 < mean * (1 - 1e-9)):
            fix = "Raise sd to the square root of the mean or more, or use kind: poisson"
            yield Fault("is too small: the variance can't be below the mean", fix, ("sd",))

    def quantile(self, chance: Floats) -> Floats:
        periods = chance.shape[-1]
        return count_quantile(chance, over(self.mean, periods), over(self.sd, periods) ** 2.0)

    def is_whole(self) -> bool:
        return True


class Geometric(Distribution):
    """Whole units, counted from 0."""

    kind: Literal["geometric"] = "geometric"
    """Names this kind in a model file."""
    mean: Varying
    """The mean. A list gives one for each period, and repeats."""

    def quantile(self, chance: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            decay = np.log1p(np.divide(1.0, over(self.mean, chance.shape[-1])))
        return np.floor(-np.log1p(-chance) / decay)

    def is_whole(self) -> bool:
        return True


class Uniform(Distribution):
    """Whole units from `low` to `high`, both included."""

    kind: Literal["uniform"] = "uniform"
    """Names this kind in a model file."""
    low: VaryingWhole
    """The least value. A list gives one for each period, and repeats."""
    high: VaryingWhole
    """The greatest value."""

    def faults(self) -> Iterator[Fault]:
        low, high = _paired(self.low, self.high)
        if np.any(low > high):
            yield Fault(f"{self.high} is below low ({self.low})", "Swap them", ("high",))

    def quantile(self, chance: Floats) -> Floats:
        low, high = over(self.low, chance.shape[-1]), over(self.high, chance.shape[-1])
        values = chance * (high - low + 1)
        np.floor(values, out=values)
        values += low
        return values

    def is_whole(self) -> bool:
        return True


class Normal(Distribution):
    """Real amounts. Negative draws count as 0."""

    kind: Literal["normal"] = "normal"
    """Names this kind in a model file."""
    mean: Varying
    """The mean, before negative draws are cut. A list gives one for each period, and repeats."""
    sd: Varying
    """The standard deviation, before negative draws are cut."""

    def quantile(self, chance: Floats) -> Floats:
        from scipy.special import ndtri

        periods = chance.shape[-1]
        return np.maximum(over(self.mean, periods) + over(self.sd, periods) * ndtri(chance), 0)

    def notes(self, periods: int) -> tuple[str, ...]:
        if isinstance(self.mean, Tune) or isinstance(self.sd, Tune):
            return ()
        stated, drawn = float(np.mean(self.mean)), self.moments()[0]
        if drawn <= (1 + _NOTICEABLE) * stated:
            return ()
        return (
            f"negative draws count as 0, which lifts its mean from {stated:.4g} to {drawn:.3g}. "
            "For a wide spread, use kind: negative_binomial or gamma, which keep the mean.",
        )

    def is_whole(self) -> bool:
        return not np.any(fixed(self.sd)) and all_whole(fixed(self.mean))


class Gamma(Distribution):
    """Real amounts with mean `shape` × `scale`."""

    kind: Literal["gamma"] = "gamma"
    """Names this kind in a model file."""
    shape: VaryingPositive
    """The square of the mean over the variance. A list gives one for each period, and repeats."""
    scale: VaryingPositive
    """The variance over the mean."""

    def quantile(self, chance: Floats) -> Floats:
        from scipy.special import gammaincinv

        periods = chance.shape[-1]
        shape = over(self.shape, periods)
        return np.where(shape > 0, gammaincinv(shape, chance), 0) * over(self.scale, periods)


class Exponential(Distribution):
    """Real amounts or times with no memory."""

    kind: Literal["exponential"] = "exponential"
    """Names this kind in a model file."""
    mean: VaryingPositive
    """The mean. A list gives one for each period, and repeats."""

    def quantile(self, chance: Floats) -> Floats:
        return -np.log1p(-chance) * over(self.mean, chance.shape[-1])


class Observed(Distribution):
    """One of some observed values, each equally likely unless `weights` say otherwise."""

    kind: Literal["observed"] = "observed"
    """Names this kind in a model file."""
    values: tuple[FixedAmount, ...] = Field(min_length=1)
    """The values to draw from."""
    weights: tuple[FixedAmount, ...] | None = None
    """How likely each value is, in proportion."""

    def faults(self) -> Iterator[Fault]:
        weights = self.weights
        if weights is not None and (len(weights) != len(self.values) or not any(weights)):
            cause = f"needs a weight for each of the {len(self.values)} values, not all 0"
            yield Fault(cause, "Complete the list, or leave it out", ("weights",))

    def quantile(self, chance: Floats) -> Floats:
        order = np.argsort(self.values, kind="stable")
        reached = np.cumsum(np.array(self.weights or np.ones(len(order)), dtype=float)[order])
        values = np.array(self.values, dtype=float)[order]
        return values[np.searchsorted(reached / reached[-1], chance)]

    def is_whole(self) -> bool:
        return all_whole(self.values)

    def _cycle(self) -> int:
        return 1


def all_whole(values: Any) -> bool:
    return bool(np.all(np.asarray(values) == np.floor(values)))
