"""Tests for patterns in one history, which resampling or a distribution would lose.

Those for a trend and a season work on ranks, so lumps don't mislead them, and each must find a
change that is large enough to matter.
"""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.forecasts.cycles import PERIODS_A_YEAR
from simkit.tables.timeline import Timeline, first_day, period_of

# Strict, because several tests are made on every history.
_SIGNIFICANCE = 0.003
_LEAST_CHANGE = 0.1
FEWEST = 20


def trend(timeline: Timeline) -> tuple[float, float] | None:
    """The means of the earlier and the later half, if demand is moving."""
    from scipy.special import stdtr

    known = timeline.known
    if len(known) < FEWEST:
        return None
    early, late = (float(half.mean()) for half in np.array_split(known, 2))
    if abs(late - early) <= _LEAST_CHANGE * known.mean():
        return None
    ranks, time = _ranks(known), np.arange(len(known)) - (len(known) - 1) / 2
    slope = (ranks * time).sum() / (time**2).sum()
    rest = ranks - ranks.mean() - slope * time
    if (squares := (rest**2).sum()) > 0:
        # Highs and lows that come in runs are fewer separate observations.
        linked = np.clip((rest[1:] * rest[:-1]).sum() / squares + 2 / len(known), 0, 0.95)
        count = max(len(known) * (1 - linked) / (1 + linked) - 2, 2)
        score = abs(slope) * np.sqrt((time**2).sum() * count / squares)
        if 2 * stdtr(count, -score) >= _SIGNIFICANCE:
            return None
    return early, late


def weekdays(timeline: Timeline) -> tuple[float, float] | None:
    """The means of the quietest and the busiest weekday, if they differ."""
    if timeline.period != "day":
        return None
    return _repeating(timeline.values, timeline.first + np.arange(len(timeline)), 7)


def season(timeline: Timeline) -> tuple[float, float] | None:
    """The means of the quietest and the busiest time of the year, if they differ.

    Numbered periods may be days, weeks or months, so each of their cycles is tried.
    """
    values, numbers = timeline.values, timeline.first + np.arange(len(timeline))
    if timeline.period == "number":
        tries = (numbers, 7), (numbers, 12), (numbers // 4, 13)
        found = (_repeating(values, *each, len(tries)) for each in tries)
        return next(filter(None, found), None)
    if PERIODS_A_YEAR[timeline.period] <= 12:
        return _repeating(values, numbers, PERIODS_A_YEAR[timeline.period])
    return _repeating(values, period_of(first_day(numbers, timeline.period), "month"), 12)


def runs(timeline: Timeline, significance: float = _SIGNIFICANCE) -> tuple[float, int] | None:
    """If highs and lows come in runs: the autocorrelation, and a `block` that would keep them."""
    values, count = timeline.values.copy(), len(timeline.known)
    for day in (values[start::7] for start in range(7)) if weekdays(timeline) else ():
        day -= np.nansum(day) / max(np.isfinite(day).sum(), 1)
    correlation, chance = autocorrelation(values)
    if count < FEWEST or chance >= significance or correlation <= 0:
        return None
    return correlation, 7 if timeline.period == "day" else max(2, round(count ** (1 / 3)))


def autocorrelation(values: Floats) -> tuple[float, float]:
    """Between each known period and the next, with the chance of one so large by luck."""
    from scipy.special import betainc

    pairs = np.column_stack([values[:-1], values[1:]])
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    if len(pairs) < 3 or (pairs.std(axis=0) <= 1e-9 * np.abs(pairs).max()).any():
        return np.nan, 1.0
    correlation = float(np.ravel(np.corrcoef(pairs.T))[1])
    return correlation, float(betainc(len(pairs) / 2 - 1, 0.5, 1 - correlation**2))


def _repeating(
    values: Floats, numbers: Ints, length: int, tries: int = 1
) -> tuple[float, float] | None:
    """Whether places in a cycle differ in the same way in each turn: a two-way analysis of ranks.

    Periods with the same number, such as the days of a month, count as one observation.
    """
    from scipy.special import fdtrc

    is_known = ~np.isnan(values)
    numbers, which = np.unique(numbers[is_known], return_inverse=True)
    if len(numbers) < max(2 * length, FEWEST):
        return None
    means = np.bincount(which, values[is_known]) / np.bincount(which)
    turns, places = (
        np.unique(x, return_inverse=True)[1] for x in divmod(numbers - numbers[0], length)
    )

    def by(group: Ints, values: Floats) -> Floats:
        return np.bincount(group, values) / np.bincount(group)

    usual = by(places, means)
    if np.ptp(usual) <= 2 * _LEAST_CHANGE * means.mean():
        return None
    # A trend would make the end of every turn differ from its start.
    ranks, time = _ranks(means), numbers - by(places, numbers.astype(float))[places]
    ranks -= (ranks * time).sum() / (time**2).sum() * numbers
    ranks -= by(turns, ranks)[turns]
    effects = by(places, ranks)[places]
    rest = ranks - effects
    between, within = places.max(), len(means) - places.max() - turns.max() - 1
    if (squares := (rest**2).sum()) > 1e-9 * len(means):
        score = (effects**2).sum() / between / (squares / within)
        # Runs make neighbouring places alike, which leaves fewer degrees of freedom.
        linked = max((rest[1:] * rest[:-1]).sum() / squares + 1 / length, 0)
        share = (1 - linked**2) / (1 + linked**2) if linked < 0.9 else 0.1
        if fdtrc(between * share, within * share, score) * tries >= _SIGNIFICANCE:
            return None
    elif (effects**2).sum() <= 1e-9 * len(means):
        return None
    return float(usual.min()), float(usual.max())


def _ranks(values: Floats) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[which]
