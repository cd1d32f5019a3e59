"""Demand rates from a history in which most periods may have no sales."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simkit.arrays import Floats


def forecast(
    histories: Sequence[Floats],
    periods: int,
    method: str,
    smoothing: float,
    season_length: int | None = None,
) -> Floats:
    """A row of rates for each history, for the periods after it.

    The histories end together, and hold NaN where demand is unknown.
    """
    length = season_length or 1
    pattern = _seasonal_pattern(histories, length)
    levels = [
        _level(history, pattern[np.arange(-len(history), 0) % length], method, smoothing)
        for history in histories
    ]
    return np.outer(levels, pattern[np.arange(periods) % length])


def _level(history: Floats, season: Floats, method: str, smoothing: float) -> float:
    history, season = history[~np.isnan(history)], season[~np.isnan(history)]
    sold = history > 0
    if not sold.any():
        return 0.0
    if method == "mean":
        return float(history.sum() / season.sum())
    # A busy season brings more sales or larger ones, so its periods count as more time.
    sizes = history[sold]
    if method == "tsb":  # Teunter, Syntetos and Babai: the rate fades while nothing sells.
        chance = _smoothed(sold.astype(float), smoothing)
        return _smoothed(sizes, smoothing) * chance / _smoothed(season, smoothing)
    gaps = np.diff(season.cumsum()[sold], prepend=0)
    croston = _smoothed(sizes, smoothing) / _smoothed(gaps, smoothing)
    # Syntetos and Boylan's factor removes most of the upward bias of Croston's ratio.
    return croston * (1 - smoothing / 2) if method == "sba" else croston


def _smoothed(values: Floats, smoothing: float) -> float:
    """Exponential smoothing that starts from the mean, as a first value is often unusual."""
    kept = (1 - smoothing) ** np.arange(len(values), -1, -1)
    return float(kept[0] * values.mean() + smoothing * kept[1:] @ values)


def _seasonal_pattern(histories: Sequence[Floats], length: int) -> Floats:
    """Factors that average 1, from the next period on.

    One dealer's sales are too thin to show a season, so all are pooled. The factors are shrunk
    towards 1 by the share of their spread that chance explains.
    """
    cycles = min(len(history) for history in histories) // length
    if length == 1 or cycles < 2:
        return np.ones(length)
    filled = [
        np.nan_to_num(each, nan=_level(each, np.ones(len(each)), "mean", 0)) for each in histories
    ]
    sales = np.sum([each[-cycles * length :] for each in filled], axis=0).reshape(cycles, length)
    # Less each cycle's own mean, so that growth from one to the next is not taken for noise.
    swings = sales - sales.mean(axis=1, keepdims=True)
    spread = swings.mean(axis=0).var()
    if spread == 0:
        return np.ones(length)
    noise = max(swings.var(axis=0, ddof=1).mean(), sales.mean()) / cycles
    return 1 + max(1 - noise / spread, 0) * swings.mean(axis=0) / sales.mean()
