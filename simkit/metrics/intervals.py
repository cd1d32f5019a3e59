"""Confidence intervals from the scores of replications."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from simkit.arrays import Floats
from simkit.metrics.measures import Measure, Metric, Samples, Statistic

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


def means_of(metrics: Mapping[str, Metric]) -> list[Measure]:
    return [Statistic(name, name, each.better, each.is_rate) for name, each in metrics.items()]


def metrics_table(
    samples: Samples, measures: Iterable[Measure], group: int = 1, candidate: int = 0
) -> pd.DataFrame:
    """One candidate's figures: a row for each measure, with mean, low and high."""
    rows = {m.name: interval(m.scores(samples)[candidate], group, m.is_rate) for m in measures}
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS).rename_axis("metric")
