"""Choosing one row from many, with more scenarios only for those that are still close."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optimisers.effort import doubled
from optimisers.scored import Scored
from optimisers.trials import TOLERANCE, Trials
from simkit.arrays import Array, Floats, Ints

# A row drops out when it is this many standard errors behind, or could gain only a trifle.
_CLEARLY, _TRIFLE = 3.0, 1e-4
# Errors from few scenarios miss rare events, so some rows stay in until there are this many.
_SURE_AFTER, _KEPT_UNTIL_SURE = 1024, 6
# What it is worth paying, as a share of the loss, for the report too to meet each requirement.
_PRICE_OF_COMFORT = 0.003
_MOST_NUMBERS = 4_000_000


@dataclass(frozen=True)
class Standing:
    """Rows with plain estimates of their losses and gaps, and the gaps' standard errors."""

    scored: Scored
    errors: Floats

    def holds(self, trials: Trials) -> Array:
        """Which rows meet every requirement, and surely come within the tolerance of each."""
        gaps = self.scored.gaps
        return np.all((gaps <= 0) & (gaps + trials.doubt(self.errors) <= TOLERANCE), axis=1)

    def choice(self, trials: Trials) -> int:
        losses, holds = self.scored.losses[:, 0], self.holds(trials)
        with_margin = (self.scored.gaps + trials.margin(self.errors)).clip(0).sum(axis=1)
        if not holds.any():
            return int(np.lexsort([losses, with_margin, self.scored.violation])[0])
        least = losses[holds].min()
        is_comfortable = (with_margin == 0) & (losses <= least + _PRICE_OF_COMFORT * abs(least))
        return int(np.lexsort([losses, ~is_comfortable, ~holds])[0])


def race(trials: Trials, rows: Floats, until: float = 1.0) -> tuple[Floats, bool]:
    """The best of the rows, on scenarios that the search hasn't seen; and whether it holds.

    The rows come most promising first, in case there is effort for only some.
    """
    winner, holds, heats = rows[0], False, 0
    while len(rows) and not holds and heats < 3:
        final = _heats(trials, rows, until)
        if final is None:
            break
        standing, scenarios = final
        index = standing.choice(trials)
        holds = bool(standing.holds(trials)[index])
        if holds or not heats:
            winner = standing.scored.rows[index]
            trials.record("select", scenarios, standing.scored[[index]])
        # Early heats may have dropped dearer rows in favour of ones that have now failed.
        failed = {row.tobytes() for row in standing.scored.rows}
        rows, heats = rows[[row.tobytes() not in failed for row in rows]], heats + 1
    return winner, holds


def _heats(trials: Trials, rows: Floats, until: float) -> tuple[Standing, range] | None:
    effort, measures = trials.effort, len(trials.goal.measures)
    count = min(len(effort.selecting), max(doubled(64, effort.group), 4 * effort.fewest))
    # The first heat has room for every row, unless that leaves each too few scenarios to judge by.
    for_all = min(trials.left(until) / 2, _MOST_NUMBERS / measures) / len(rows)
    count = min(count, doubled(max(for_all, min(8, trials.left(until) / 12)), effort.group))
    final = None
    while True:
        remaining = int(np.ceil(np.log(len(effort.selecting) / count) / np.log(4)))
        allowance = trials.left(until) / (1 + min(remaining, 2) * bool(final))
        room = int(min(allowance, _MOST_NUMBERS / measures) / count)
        rows = rows[: max(room, min(2, int(trials.left(until) / count)), 0)]
        if not len(rows):
            return final
        scenarios = effort.selecting[:count]
        batches = trials.batches(len(rows), scenarios, measures)
        scores = np.concatenate([trials.each_run(rows[batch], scenarios) for batch in batches])
        means, errors = trials.summarise(scores)
        standing = Standing(Scored(rows, means[:, :1], means[:, 1:]), errors[:, 1:])
        final = standing, scenarios
        close, is_decided = _contenders(trials, standing, scores[:, 0], count < _SURE_AFTER)
        more = min(4 * count, len(effort.selecting))
        more = min(more, doubled(trials.left(until) / min(len(close), 2), effort.group))
        if is_decided or more <= count:
            return final
        rows, count = rows[close], more


def _contenders(
    trials: Trials, standing: Standing, losses: Floats, is_early: bool
) -> tuple[Ints, bool]:
    """The rows that could still win, likeliest first; and whether the race is over."""
    scored, chosen = standing.scored, standing.choice(trials)
    at_worst = scored.gaps + _CLEARLY * standing.errors
    final_errors = standing.errors * np.sqrt(losses.shape[-1] / len(trials.effort.selecting))
    safe = np.all(at_worst <= 0, axis=1)
    comfortable = np.all(at_worst + trials.margin(final_errors) <= 0, axis=1)
    # Each doubt is in standard errors: that a row misses a requirement, or that a rival beats it.
    doubts = (scored.gaps / (standing.errors + 1e-15)).max(axis=1, initial=-np.inf)
    is_clear = comfortable[chosen] or doubts[chosen] > _CLEARLY
    leaders = [chosen]
    for rivals, allowance in ((comfortable, -_TRIFLE), (safe, _PRICE_OF_COMFORT)):
        if rivals.any():
            leader = int(np.where(rivals, scored.losses[:, 0], np.inf).argmin())
            size = abs(scored.losses[leader, 0]) + 1e-200
            with np.errstate(invalid="ignore", over="ignore"):
                behind, noise = trials.summarise(losses - losses[leader])
                beaten = (behind - allowance * size) / (noise + 1e-10 * size)
            beaten[leader] = 0
            doubts = np.maximum(doubts, beaten)
            leaders.append(leader)
    doubts[[chosen, leaders[-1]]] = -np.inf
    order = np.lexsort([scored.losses[:, 0], doubts])
    count = max(int((doubts < _CLEARLY).sum()), _KEPT_UNTIL_SURE * is_early)
    return order[:count], bool(count == 1 and is_clear)
