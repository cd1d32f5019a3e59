"""One pass through the history, which forecasts at the close of each period from its past alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simkit.arrays import Array, Floats, Ints
from simkit.forecasts.blend import Blend, Newsvendor, peer_classes
from simkit.forecasts.cycles import ERROR_MEMORY, PERIODS_A_YEAR, refits
from simkit.forecasts.factors import Factors
from simkit.forecasts.levels import METHODS, Levels
from simkit.forecasts.ratios import ratio
from simkit.forecasts.sales import Sales
from simkit.forecasts.spread import Spread, most_dispersion, noise_at, scored_windows

_DAMPING = {364: 0.995, 52: 0.98, 12: 0.96, 4: 0.9}  # What is left of a trend after each period.


@dataclass(frozen=True)
class Origin:
    """What is known of each series after `length` periods."""

    length: int
    level: Floats
    slope: Floats
    factors: Floats
    """By series, for the coming periods."""
    smoothed: Floats
    rates: Floats
    dispersion: Floats
    usual_mean: Floats
    is_whole: Floats
    gain: Floats
    weights: Floats


class Smoother:
    """The blend of smoothing methods. It learns weights and errors from its own past forecasts."""

    def __init__(self, sales: Sales, reach: Ints, newsvendor: Newsvendor, ahead: int) -> None:
        self.sales, self.reach, self.newsvendor = sales, reach, newsvendor
        series, count = sales.values.shape
        self.windows = scored_windows(reach)
        self._ahead = max(ahead, self.windows.max())
        year = PERIODS_A_YEAR[sales.period]
        self._trend = np.cumsum(_DAMPING[year] ** np.arange(1, self._ahead + 1))
        self.factors = Factors(sales, count + self._ahead)
        self._recent = min(max(year, 24), 56)
        self.levels = Levels(series, year)
        self._blend = Blend(len(METHODS), series, 2 * ERROR_MEMORY[sales.period])
        self._spread = Spread(self.windows, ERROR_MEMORY[sales.period])
        # Forecasts of each window's known periods, which wait here until the window has passed.
        self._waiting = np.zeros((self.windows.max(), len(METHODS) + 5, series))

    def origins(self) -> Iterator[Origin]:
        """From before the first period to the close of the last."""
        values = self.sales.values
        series, count = values.shape
        starts = refits(self.sales.period, count)
        mean, noise, rate = np.zeros((3, series))
        factors = np.ones((series, 0))
        for start, end in zip(starts, [*starts[1:], count + 1], strict=True):
            for length in range(start, end):
                if length:
                    self.levels.observe(values[:, length - 1], factors[:, length - 1])
                    self._spread.observe(values[:, length - 1], mean, rate)
                    self._score(length)
                if length == start:
                    factors = self.factors.fitted(start, end - 1 + self._ahead)
                    self.levels.restate(values[:, :start], factors[:, :start])
                origin = self._forecast(length, factors, noise)
                mean, rate = self.means(origin, 1)[:, 0], origin.rates[3]
                noise = origin.level * origin.dispersion
                yield origin

    def means(self, origin: Origin, count: int) -> Floats:
        trend = origin.slope[:, None] * self._trend[:count]
        return np.maximum(origin.level[:, None] + trend, 0) * origin.factors[:, :count]

    def noises(self, origin: Origin, means: Floats) -> Floats:
        sizes = origin.usual_mean, origin.dispersion, origin.is_whole
        return noise_at(means, *(each[:, None] for each in sizes))

    def window(self, length: int, windows: Ints) -> tuple[Floats, Array]:
        """Sales in each series' window after `length` periods, and which of them are known."""
        found = np.full((len(windows), windows.max()), np.nan)
        later = self.sales.values[:, length : length + found.shape[1]]
        found[:, : later.shape[1]] = later
        known = ~np.isnan(found) & (np.arange(found.shape[1]) < windows[:, None])
        return np.where(known, found, 0), known

    def _forecast(self, length: int, factors: Floats, noise: Floats) -> Origin:
        recent = np.s_[:, max(length - self._recent, 0) : length]
        most = most_dispersion(self.sales.values[recent], factors[recent], self.levels.age)
        factors = factors[:, length : length + self._ahead]
        smoothed, rates = self.levels.smoothed()
        levels, slopes = self.levels.by_method(smoothed, rates, noise)
        alive = self.levels.alive()
        levels, slopes = levels * alive, slopes * alive
        dispersion, usual_mean = self._spread.dispersion(smoothed[3], rates[3])
        dispersion = np.minimum(dispersion, most)
        peers = peer_classes(smoothed[3], dispersion * smoothed[3])
        weights = self._blend.weights(peers)
        origin = Origin(
            length,
            (weights * levels).sum(axis=0),
            (weights * slopes).sum(axis=0),
            factors,
            smoothed,
            rates,
            dispersion,
            usual_mean,
            self._spread.is_whole.copy(),
            self._spread.gain(
                self.levels.age, peers, (weights.T * self.levels.reactions).sum(axis=1)
            ),
            weights,
        )
        sold, known = self.window(length, self.windows)
        longest = known.shape[1]
        exposure, means = known * factors[:, :longest], known * self.means(origin, longest)
        totals = levels * exposure.sum(axis=1) + slopes * (exposure * self._trend[:longest]).sum(1)
        self._waiting[length % longest] = [
            *np.maximum(totals, 0),
            means.sum(axis=1),
            self.noises(origin, means).sum(axis=1),
            sold.sum(axis=1),
            ((sold - means) ** 2).sum(axis=1),
            known.sum(axis=1) / self.windows**2 * (origin.level > 0),
        ]
        return origin

    def _score(self, length: int) -> None:
        """Learn from the windows that have just passed."""
        made = (length - self.windows) % len(self._waiting)
        waiting = self._waiting[made, :, np.arange(len(made))].T
        total, variance, sold, squares, trials = waiting[-5:]
        trials = trials * (length >= self.windows)
        costs = self.newsvendor.cost(waiting[:-5], ratio(variance, total), sold)
        self._blend.observe(costs, trials)
        self._spread.observe_window(sold - total, squares, variance, trials)
