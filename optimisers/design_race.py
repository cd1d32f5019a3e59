"""Racing the answers of several searches on the same scenarios, which none of them has seen."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from optimisers.effort import doubled
from optimisers.run_search import Tuned
from optimisers.scored import WORST
from simkit.arrays import Array, Floats
from simkit.metrics.intervals import standard_error

# What the whole range of another objective is worth, in ranges of the first.
_PRICES = np.geomspace(0.1, 5, 12)
_CLEARLY = 3  # Standard errors.
# The scenarios start far beyond all others. Their number doubles until the order is clear.
_RACE_FROM, _FEWEST_GROUPS, _GROUPS_IF_SHORT, _MOST_GROUPS = 2**27, 8, 256, 4096
_RUNS_IN_A_SCENARIO = 16  # Drawing one takes about as long as so many.


@dataclass(frozen=True)
class Standing:
    """`losses` is by design and scenario. A front has one, for all scenarios together.

    The designs are simplest first. `allowance` is the share of the loss that simplicity is worth.
    """

    losses: Floats
    best: int
    is_sound: Array
    group: int
    allowance: float

    @property
    def simplest(self) -> int:
        """The first sound design that is close enough to the best."""
        is_close = self.is_sound & (self._behind()[0] <= self.allowance)
        return int(is_close.argmax()) if is_close.any() else self.best

    @property
    def given_up(self) -> float:
        return float(self._behind()[0][self.simplest])

    @property
    def is_clear(self) -> bool:
        behind, error = self._behind()
        return bool((np.abs(behind - self.allowance) >= _CLEARLY * error)[self.is_sound].all())

    def _behind(self) -> tuple[Floats, Floats]:
        """As a share of the best loss, and the standard error of that."""
        best = self.losses[self.best]
        shares = (self.losses - best) / (abs(best.mean()) + 1e-100)
        return shares.mean(axis=1), np.nan_to_num(standard_error(shares, self.group))


def race(rivals: list[Tuned], allowance: float) -> Standing:
    first, rows = rivals[0].trials, max(len(each.rows) for each in rivals)
    group, is_front = first.runner.group, len(first.goal.objectives) > 1
    lengths = [each.trials.length for each in rivals if each.trials.length]
    # A run that ends within an order cycle favours some designs, so long ones are better.
    is_long = bool(lengths) and not is_front and first.goal.tail == 1
    is_long &= first.runner.engine == "numba"
    windows = [getattr(n, "long_window", n.window) if is_long else n.window for n in lengths]
    window = max(windows, key=lambda each: each.periods, default=None)
    runners = [n.runner_over(window) for n in lengths] if window else [None] * len(rivals)
    stretch = window.periods / min(n.window.periods for n in lengths) if window else 1
    affordable = max(each.trials.effort.runs for each in rivals) / stretch
    fewest = max(_FEWEST_GROUPS * group, first.effort.fewest)
    most = np.clip(affordable / (_RUNS_IN_A_SCENARIO + rows), fewest, _MOST_GROUPS * group)
    most = doubled(most, group) if len(rivals) > 1 and first.runner.is_random else group
    scenarios, done = range(group * _RACE_FROM, group * _RACE_FROM + most), 0
    count = min(fewest if is_long else _GROUPS_IF_SHORT * group, most)
    heats: list[list[Floats]] = [[] for _ in rivals]
    while True:
        for each, runner, scores in zip(rivals, runners, heats, strict=True):
            heat = scenarios[done:count]
            scores.append(each.trials.uncounted(each.rows, heat, runner, penalised=False))
            if runner:
                runner.release()
        standing = _standing(rivals, [np.concatenate(each, axis=-1) for each in heats], allowance)
        if is_front or 2 * count > most or standing.is_clear:
            return standing
        done, count = count, 2 * count


def _standing(rivals: list[Tuned], scores: list[Floats], allowance: float) -> Standing:
    """From each design's losses and gaps, by row, measure and scenario."""
    count = len(rivals[0].trials.goal.objectives)
    if count == 1:
        losses = np.nan_to_num(np.array([each[0, 0] for each in scores]), nan=WORST)
    else:
        losses = _weighted_losses([each[:, :count].mean(axis=-1) for each in scores])[:, None]
    is_sound = np.array([each.is_sound for each in rivals])
    misses = [each[:, count:].mean(axis=-1).clip(0).sum(axis=1).min() for each in scores]
    best = np.lexsort([losses.mean(axis=1), np.where(is_sound, 0, misses), ~is_sound])[0]
    return Standing(losses, int(best), is_sound, rivals[0].trials.runner.group, allowance)


def _weighted_losses(fronts: list[Floats]) -> Floats:
    """Each front's best total in its first objective, averaged over many prices for the others.

    Unlike hypervolume, this hardly depends on how many points a front has, or where its ends are.
    """
    fronts = [each[np.isfinite(each).all(axis=1)] for each in fronts]
    if not len(points := np.vstack(fronts)):
        return np.zeros(len(fronts))
    least, span = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-100)
    prices = np.array([(1, *each) for each in itertools.product(_PRICES, repeat=len(span) - 1)])
    sums = ((each - least) / span @ prices.T for each in fronts)
    scaled = np.array([each.min(axis=0, initial=prices.sum()).mean() for each in sums])
    return least[0] + span[0] * scaled
