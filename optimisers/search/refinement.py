"""Climbing on ever more scenarios, and settling on a row whose requirements hold."""

from __future__ import annotations

import numpy as np

from optimisers.effort import doubled
from optimisers.scored import Scored
from optimisers.search.local_search import LocalSearch, Score
from optimisers.search.race import race
from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.space.decisions import distinct

_MOST_ROUNDS, _ROUNDS_TO_MATTER, _RUNNERS_UP = 60, 5, 24
_SLOW_GAIN = 5e-4


def polish(trials: Trials, local_search: LocalSearch, count: int, until: float) -> Floats:
    """Climb, from `count` scenarios upwards. Returns the rows worth racing, best first."""
    effort, finalists = trials.effort, local_search.row[None]
    while True:
        scenarios = effort.searching(count)
        # Rounds on few scenarios are cheap but fit their noise, so most effort is kept for later.
        can_grow = _next_count(trials, local_search, count, until) > count
        reserve = 0.7 * trials.left(until) if can_grow else 0
        score = _anchored(trials, local_search.row, scenarios, until)
        losses: list[float] = []
        for _ in range(_MOST_ROUNDS):
            spare = trials.left(until) - reserve
            is_done = spare < local_search.cost * count or _has_slowed(losses)
            if local_search.settled or (can_grow and is_done):
                break
            tried = local_search.improve(score, spare / count)
            if tried is None:
                break
            trials.record("polish", scenarios, tried[:1])
            losses += [tried.losses[0, 0]] * int(tried.violation[0] == 0)
            finalists = np.vstack([_runners_up(tried), finalists])[: 2 * _RUNNERS_UP]
        more = _next_count(trials, local_search, count, until)
        if more <= count:
            return distinct(finalists)
        count = more
        local_search.resume()


def settle(trials: Trials, rows: Floats, is_rough: bool = False) -> tuple[Floats, bool]:
    """Race the rows, then improve a winner that is rough, misses a requirement or wants room."""
    has_requirements = bool(trials.goal.requirements)
    winner, holds = race(trials, rows, _share_of_rest(trials, 0.7 if has_requirements else 1))
    if trials.widen(winner[None]) or not holds or is_rough:
        local_search = LocalSearch(trials, winner, stride=0.25)
        until = _share_of_rest(trials, 0.6)
        count = trials.effort.steady(trials.left(until) / local_search.cost / 10, usually=256)
        rows = distinct(np.vstack([polish(trials, local_search, count, until), winner]))
        if len(rows) > 1 and trials.left() >= 2 * trials.effort.group:
            rerun = race(trials, distinct(np.vstack([rows[:1], winner, rows[1:]])))
            return rerun if rerun[1] or not holds else (winner, holds)
    return winner, holds


def _has_slowed(losses: list[float]) -> bool:
    return len(losses) >= 6 and losses[-4] - losses[-1] < _SLOW_GAIN * abs(losses[-1])


def _share_of_rest(trials: Trials, share: float) -> float:
    return 1 - (1 - share) * max(trials.left(), 0) / trials.effort.runs


def _next_count(trials: Trials, local_search: LocalSearch, count: int, until: float) -> int:
    affordable = trials.left(until) / local_search.cost / _ROUNDS_TO_MATTER
    return doubled(min(4 * count, affordable, trials.effort.most), trials.effort.group)


def _anchored(trials: Trials, row: Floats, scenarios: range, until: float) -> Score:
    """Scores whose gaps are shifted by what many more scenarios say about one row.

    Neighbours share their luck, so few scenarios measure their differences well. Only the level
    needs many.
    """
    offset = np.zeros(len(trials.goal.requirements))
    many = trials.effort.selecting
    many = many[: doubled(trials.left(until) / 6, trials.effort.group)]
    if len(offset) and len(many) > len(scenarios):
        offset = trials.score(row[None], many).gaps[0] - trials.score(row[None], scenarios).gaps[0]

    def score(rows: Floats) -> Scored:
        scored = trials.score(rows, scenarios)
        return Scored(rows, scored.losses, scored.gaps + offset)

    return score


def _runners_up(tried: Scored) -> Floats:
    """The best rows and, with requirements, the cheapest at each margin on either side of them."""
    if not tried.gaps.size:
        return distinct(tried.rows)[: _RUNNERS_UP // 2]
    worst = tried.gaps.max(axis=1)
    by_margin = np.lexsort([tried.losses[:, 0], worst])
    losses = tried.losses[by_margin, 0]
    ladder = by_margin[losses <= np.minimum.accumulate(losses)]
    nearest = ladder[np.argsort(np.abs(worst[ladder] - worst[0]), kind="stable")]
    rows = np.vstack([tried.rows[:1], tried.rows[nearest[: _RUNNERS_UP * 2 // 3]], tried.rows])
    return distinct(rows)[:_RUNNERS_UP]
