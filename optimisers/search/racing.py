"""Choosing one row from many, with more scenarios only for those that are still close."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optimisers.effort import doubled
from optimisers.ranking import Scored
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
    count = min(count, doubled(max(trials.left(until) / min(len(rows), 32) / 2, 0), effort.group))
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
    scored, errors = standing.scored, standing.errors + 1e-15
    missing = (scored.gaps / errors).max(axis=1, initial=-np.inf)
    safe = np.all(scored.gaps + _CLEARLY * standing.errors <= 0, axis=1)
    chosen = standing.choice(trials)
    leader = int(np.where(safe, scored.losses[:, 0], np.inf).argmin()) if safe.any() else chosen
    with np.errstate(invalid="ignore"):
        behind, noise = trials.summarise(losses - losses[leader])
    trifle = _TRIFLE * abs(scored.losses[leader, 0]) + 1e-300
    beaten = (behind + trifle) / (noise + 1e-6 * trifle) if safe.any() else np.zeros(len(scored))
    doubts = np.maximum(missing, beaten)
    doubts[[leader, chosen]] = -np.inf
    order = np.lexsort([scored.losses[:, 0], doubts])
    count = max(int((doubts < _CLEARLY).sum()), _KEPT_UNTIL_SURE * is_early)
    is_clear = safe[leader] or missing[leader] > _CLEARLY
    return order[:count], bool(count == 1 and is_clear)
