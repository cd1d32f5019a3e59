"""The size of a forecast's errors, and how much of them persists, from its past errors."""

from __future__ import annotations

import numpy as np

from simkit.arrays import Floats, Ints
from simkit.forecasts.blend import among_peers
from simkit.forecasts.ratios import ratio

_POWER = 0.3  # The variance grows as the mean to the power of 1 plus this.
_LASTING_GAIN = 0.3  # The share of the first gain that is left in the end.
_PEER_TRIALS = 50  # What the peers count for, beside a series' own windows.
_LONGEST_WINDOW = 91
_GAINS = np.linspace(0, 0.9, 46)


def scored_windows(reach: Ints) -> Ints:
    """The periods that past forecasts are judged on. One wouldn't show which errors persist."""
    return reach.clip(2, _LONGEST_WINDOW)


def gains(first: Floats, count: int) -> Floats:
    """The share of each coming surprise that stays in the level, along a new last axis.

    It falls, because the first surprises also correct today's error in the level.
    """
    first = first[..., None]
    return first * (_LASTING_GAIN + (1 - _LASTING_GAIN) / (1 + first * np.arange(count)))


def noise_at(mean: Floats, usual_mean: Floats, dispersion: Floats, least: Floats) -> Floats:
    """The variance of one period's surprise. It grows faster than the mean does."""
    scale = ratio(mean, usual_mean, 1.0).clip(0.25, 25) ** _POWER
    return mean * np.maximum(dispersion * scale, least * (1 - mean))


def most_dispersion(values: Floats, factors: Floats, ages: Floats) -> Floats:
    """A limit for series that sell in most periods: twice the error of repeating the last.

    Errors from before a launch or a season was understood would otherwise count for too long.
    """
    is_live = np.arange(values.shape[1] - 1)[::-1] + 1 < ages[:, None]
    usable = is_live & ~np.isnan(values[:, 1:] + values[:, :-1])
    now, before = (np.where(usable, each, 0) for each in (values[:, 1:], values[:, :-1]))
    gaps = now * factors[:, :-1] - before * factors[:, 1:]
    squares = (gaps**2 / (factors[:, :-1] * factors[:, 1:])).sum(axis=1)
    count = (now > 0).sum(axis=1)
    is_regular = (count >= 5) & (count > 0.7 * usable.sum(axis=1))
    return np.where(is_regular, 2 * ratio(squares, now.sum(axis=1)), np.inf)


class Spread:
    """Discounted sums of squared errors: of one period, and of the total over a window."""

    def __init__(self, windows: Ints, memory: float) -> None:
        series = len(windows)
        self._memory = memory
        self._squares, self._volume, self._busy, self._count = np.zeros((4, series))
        self._found, self._trials = np.zeros((2, series))
        self.is_whole = np.ones(series)
        lengths, self._length_of = np.unique(windows, return_inverse=True)
        self._growth = np.array([_growth(length) for length in lengths])
        self._windows = windows

    def observe(self, values: Floats, mean: Floats, rate: Floats) -> None:
        """Learn from one period. `rate` is the share of periods with a sale."""
        self.is_whole *= ~(values % 1 > 0)
        usable = ~np.isnan(values) & (mean > 0)
        values, mean = np.where(usable, values, 0), usable * mean
        # Rare sales need a longer memory to show their sizes.
        kept = 1 - usable * np.maximum(rate, 0.1) / (1 + self._memory)
        volume = (values + mean) / 2
        self._squares = kept * self._squares + (values - mean) ** 2
        self._volume = kept * self._volume + volume
        self._busy = kept * self._busy + volume * mean
        self._count = self._count + (values > 0)

    def dispersion(self, level: Floats, rate: Floats) -> tuple[Floats, Floats]:
        """The variance over the mean, and the mean at which that holds."""
        size = ratio(level, rate)
        # Until errors are seen: sales that come at random, with sizes that vary by half.
        assumed = np.maximum(size * (1.25 - rate), self.is_whole)
        weight = size * np.maximum(0.6**self._count, 1 - rate)
        found = ratio(self._squares + weight * assumed, self._volume + weight, assumed)
        return found, ratio(self._busy, self._volume, level)

    def observe_window(self, error: Floats, squares: Floats, due: Floats, trials: Floats) -> None:
        """Learn from a window's errors.

        Args:
            error: Their total. If none persisted, its square would average `squares`.
            squares: The sum of their squares.
            due: What that sum was expected to be.
            trials: What the window counts for.
        """
        kept = np.where(trials > 0, 1 - 1 / (1 + 2 * self._memory), 1)
        weight = ratio(trials, due + squares / 6)  # One huge error must not decide it all.
        self._found = kept * self._found + weight * (error**2 - squares)
        self._trials = kept * self._trials + weight * squares

    def gain(self, age: Floats, peers: Ints, prior: Floats | float = 0.05) -> Floats:
        """The share of the next surprise that will stay in the level. `prior` is a first guess."""
        excess = ratio(self._found, self._trials)
        # For each further period of the window, so that peers with other windows compare.
        steps = self._windows - 1
        shared = prior + among_peers(excess / steps - prior, self._trials, peers, 3)
        growth = 1 + (self._found + _PEER_TRIALS * shared * steps) / (self._trials + _PEER_TRIALS)
        table = self._growth[self._length_of]
        above = (table < growth[:, None]).sum(axis=1).clip(1, len(_GAINS) - 1)
        low, high = (table[np.arange(len(table)), each] for each in (above - 1, above))
        found = _GAINS[above - 1] + _GAINS[1] * ((growth - low) / (high - low)).clip(0, 1)
        # A level is never known better than the mean of all its history.
        return np.maximum(found, 1 / (2 + age))


def _growth(length: int) -> Floats:
    """For each first gain, the variance of a total over the sum of its periods' variances."""
    kept, later = gains(_GAINS, length), np.arange(length)[::-1]
    return ((1 + kept * later) ** 2).sum(axis=1) / (1 + kept**2 * later).sum(axis=1)
