"""Figures across scenarios: the mean, quantile or CVaR of a metric, or a formula of means."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from simkit.arrays import Floats
from simkit.errors import refuse, suggest
from simkit.model.address import Address, PartKind


@dataclass(frozen=True)
class Metric:
    """Something that a run measures."""

    name: str
    better: Literal["lower", "higher"]
    meaning: str
    is_rate: bool = False  # A share, from 0 to 1.
    of_part: Address | None = None
    needs: str = ""  # A field that this model must be given before it can be measured.

    @property
    def address(self) -> Address:
        return self.of_part or Address(self.name)

    def at(self, part: str, kind: PartKind = "") -> Metric:
        """The same metric for one part of the model."""
        address = Address(self.name, part, kind)
        return Metric(address.spelt(), self.better, self.meaning, self.is_rate, address, self.needs)


@dataclass(frozen=True)
class Sample:
    """One metric's value in every run. The last axis counts replications.

    A ratio keeps its denominator in `per`. Its mean is then total over total, which unlike the
    mean of each run's ratio isn't biased by short runs. `empty` stands in for 0 / 0.
    """

    amount: Floats
    per: Floats | None = None
    empty: float = np.nan

    def each(self) -> Floats:
        """The value in each run."""
        return self.amount if self.per is None else self.divide(self.amount, self.per)

    def mean(self) -> Floats:
        if self.per is None:
            return self.amount.sum(axis=-1) / self.amount.shape[-1]  # Quicker than `mean`.
        return self.divide(self.amount.sum(axis=-1), self.per.sum(axis=-1))

    def scores(self) -> Floats:
        """A value for each run, such that they average to `mean` and spread as its error does."""
        if self.per is None:
            return self.amount
        ratio, scale = self.mean()[..., None], self.per.mean(axis=-1, keepdims=True)
        return ratio + (self.amount - ratio * self.per) / np.where(scale > 0, scale, np.inf)

    def rows(self, which: slice) -> Sample:
        per = None if self.per is None else self.per[which].copy()
        return Sample(self.amount[which].copy(), per, self.empty)

    def total(self, count: int = 1) -> Sample:
        """The sum of the runs in one column, divided by `count`."""
        per = None if self.per is None else self.per.sum(axis=-1, keepdims=True) / count
        return Sample(self.amount.sum(axis=-1, keepdims=True) / count, per, self.empty)

    def divide(self, amount: Floats, per: Floats) -> Floats:
        return np.divide(
            amount, per, out=np.full(np.shape(amount), self.empty, float), where=per > 0
        )

    @staticmethod
    def join(samples: list[Sample], axis: int) -> Sample:
        """Samples of one metric, end to end along candidates (0) or replications (-1)."""
        amount = np.concatenate([each.amount for each in samples], axis)
        pers = [each.per for each in samples if each.per is not None]
        return Sample(amount, np.concatenate(pers, axis) if pers else None, samples[0].empty)


Samples = Mapping[str, Sample]


@dataclass(frozen=True)
class Statistic:
    """A metric's mean, quantile or CVaR across scenarios."""

    name: str
    metric: str
    better: Literal["lower", "higher"]
    is_rate: bool = False
    form: Literal["mean", "quantile", "cvar"] = "mean"
    level: float = 0.0
    address: Address = Address("")  # noqa: RUF009

    @classmethod
    def of(cls, metric: Metric, name: str = "", **tail: Any) -> Statistic:
        about = (metric.name, metric.better, metric.is_rate)
        return cls(name or metric.name, *about, address=metric.address, **tail)

    @property
    def needs(self) -> tuple[str, ...]:
        return (self.metric,)

    def scores(self, samples: Samples) -> Floats:
        """A value for each run: their mean is the estimate, and their spread gives its error."""
        if self.form == "mean":
            return samples[self.metric].scores()
        values = samples[self.metric].each()
        if self.form == "quantile":
            return _quantile_scores(values, self.level)
        # Rockafellar and Uryasev: CVaR is the cut-off plus the mean excess over the tail's share.
        sign, tail = (1 if self.better == "lower" else -1), min(self.level, 1 - self.level)
        losses = sign * values
        cutoff = np.quantile(losses, 1 - tail, axis=-1, keepdims=True, method="inverted_cdf")
        return sign * (cutoff + np.maximum(losses - cutoff, 0) / tail)


def _quantile_scores(values: Floats, level: float) -> Floats:
    # The slope of the quantile function turns the binomial error of a rank into one of a value.
    reach = 2 * np.sqrt(level * (1 - level) / values.shape[-1])
    below, above = max(level - reach, 0), min(level + reach, 1)
    low, estimate, high = np.quantile(values, [below, level, above], axis=-1, keepdims=True)
    rank = np.argsort(np.argsort(values, axis=-1), axis=-1) + 0.5
    beyond = (rank > level * values.shape[-1]).astype(float)
    slope = (high - low) / (above - below)
    return estimate + slope * (beyond - beyond.mean(axis=-1, keepdims=True))


@dataclass(frozen=True)
class Formula:
    """An objective of your own: `function` is called with the means of `needs`, as arrays."""

    name: str
    function: Callable[..., Floats]
    needs: tuple[str, ...]
    better: Literal["lower", "higher"] = "lower"
    is_rate: bool = False

    def scores(self, samples: Samples) -> Floats:
        """A value for each run, by the delta method.

        Args:
            samples: Each metric that it needs, in each run.
        """
        means = [samples[name].mean()[..., None] for name in self.needs]
        centre, step = self.function(*means), 1e-6
        nudged = [
            mean + step * (samples[name].scores() - mean)
            for name, mean in zip(self.needs, means, strict=True)
        ]
        change = (self.function(*nudged) - centre) / step
        return centre + change - change.mean(axis=-1, keepdims=True)


Measure = Statistic | Formula
_RISK = re.compile(r"(cvar|quantile)\((.+),\s*([0-9]*\.?[0-9]+)\s*(%?)\s*\)", re.IGNORECASE)


def is_tail(measure: Measure) -> bool:
    """Whether it is about the worst or best runs, and so depends on how long a run is."""
    return isinstance(measure, Statistic) and measure.form != "mean"


def estimate_of(measure: Measure, samples: Samples) -> Floats:
    """Its value for each candidate."""
    if isinstance(measure, Statistic) and measure.form == "mean":
        return samples[measure.metric].mean()
    return measure.scores(samples).mean(axis=-1)


def needs_of(measures: Iterable[Measure]) -> list[str]:
    """The metrics that a runner must be asked for, each once."""
    return list(dict.fromkeys(name for measure in measures for name in measure.needs))


def parse_measure(text: str | Measure, metrics: Mapping[str, Metric], place: str) -> Measure:
    """Read `cost`, `shop.fill_rate`, `quantile(cost, 0.95)` or `cvar(fill_rate, 0.05)`."""
    if isinstance(text, Statistic | Formula):
        for name in text.needs:
            parse_measure(name, metrics, place)
        return text
    name = str(text).strip()
    risk = _RISK.fullmatch(name)
    key = risk[2].strip() if risk else name
    if key not in metrics:
        raise refuse(place, f"unknown metric {key!r}", suggest(key, metrics))
    metric = metrics[key]
    if metric.needs:
        raise refuse(place, f"{key} needs the model's {metric.needs}", f"Add {metric.needs} to it")
    if not risk:
        return Statistic.of(metric)
    level = float(risk[3]) / (100 if risk[4] else 1)
    if not 0 < level < 1:
        raise refuse(place, f"the level in {name!r} is not between 0 and 1", "Write 0.05 or 5%")
    form: Literal["cvar", "quantile"] = "cvar" if risk[1].lower() == "cvar" else "quantile"
    return Statistic.of(metric, name, form=form, level=level)


def split_measures(text: str) -> list[str]:
    """The names in a list with commas, leaving alone those inside brackets."""
    return [name.strip() for name in re.split(r",(?![^()]*\))", text) if name.strip()]
