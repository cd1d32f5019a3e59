"""Confidence intervals from the scores of replications."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simkit.arrays import Floats
from simkit.metrics.measures import Measure, Metric, Sample, Samples, Statistic

COLUMNS = ["mean", "low", "high"]


def standard_error(scores: Floats, group: int = 1) -> Floats:
    """The error of the mean along the last axis.

    Each `group` of neighbouring runs, such as an antithetic pair, counts as one observation.
    With only one observation the error is unknown: NaN.
    """
    means = scores.reshape(*scores.shape[:-1], -1, group).mean(axis=-1) if group > 1 else scores
    count = means.shape[-1]
    if count < 2:
        return np.full(scores.shape[:-1], np.nan)
    return (means - means[..., :1]).std(axis=-1, ddof=1) / np.sqrt(count)


def bounds(mean: Floats, error: Floats, observations: int, is_rate: bool = False) -> Floats:
    """Student's 95% interval, as mean, low and high along a new last axis."""
    from scipy.special import stdtrit

    reach = stdtrit(max(observations - 1, 1), 0.975) * error
    stacked = np.stack([mean, mean - reach, mean + reach], axis=-1)
    return stacked.clip(0, 1) if is_rate else stacked


def interval(scores: Floats, group: int = 1, is_rate: bool = False) -> Floats:
    """Mean, low and high. Pass the difference of two candidates' scores for a paired interval."""
    error = standard_error(scores, group)
    return bounds(scores.mean(axis=-1), error, scores.shape[-1] // group, is_rate)


class RunningMeans:
    """The intervals of a sample's rows, built up from a few replications at a time."""

    def __init__(self, group: int, is_rate: bool) -> None:
        self._group, self._is_rate, self._count = group, is_rate, 0
        self._sums: Any = 0.0
        self._products: Any = 0.0

    def add(self, sample: Sample) -> None:
        per = np.ones_like(sample.amount) if sample.per is None else sample.per
        pairs = np.stack([sample.amount, per])
        pairs = pairs.reshape(2, len(per), -1, self._group).mean(axis=-1)
        if not self._count:
            # Sums are taken about the first values, which keeps their squares accurate.
            self._origin, self._empty = pairs[..., :1].copy(), sample.empty
        pairs -= self._origin
        self._count += pairs.shape[-1]
        self._sums = self._sums + pairs.sum(axis=-1)
        self._products = self._products + np.einsum("irn,jrn->ijr", pairs, pairs)

    def interval(self) -> Floats:
        count, shift = self._count, self._sums / self._count
        amount, per = self._origin[..., 0] + shift
        mean = Sample(amount, per, self._empty).each()
        spread = self._products - count * shift[:, None] * shift[None]
        squares = (spread[0, 0] - 2 * mean * spread[0, 1] + mean**2 * spread[1, 1]).clip(0)
        pairs = count * (count - 1) or np.nan
        error = np.sqrt(squares / pairs) / np.where(per > 0, per, np.inf)
        return bounds(mean, error, count, self._is_rate)


def means_of(metrics: Mapping[str, Metric]) -> list[Measure]:
    return [Statistic.of(each) for each in metrics.values()]


def metrics_table(
    samples: Samples, measures: Iterable[Measure], group: int = 1, candidate: int = 0
) -> pd.DataFrame:
    """One candidate's figures: a row for each measure, with mean, low and high."""
    rows = {m.name: interval(m.scores(samples)[candidate], group, m.is_rate) for m in measures}
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS).rename_axis("metric")


def runs_table(samples: Samples) -> pd.DataFrame:
    """The first candidate's metrics in each replication."""
    return pd.DataFrame({n: s.each()[0] for n, s in samples.items()}).rename_axis("replication")
