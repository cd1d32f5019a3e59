"""Local search: try each move both ways on the same scenarios, then try blends of them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from optimisers.scored import WORST, Scored
from optimisers.search.combined_moves import AMOUNTS, CAUTIONS, Effects
from optimisers.trials import Trials
from simkit.arrays import Array, Floats, Ints
from simkit.space.decisions import distinct

Score = Callable[[Floats], Scored]

_REPAIRS, _FOLLOW_UPS, _SCATTERED = 3, 6, 16
_JUMPS, _ROUNDS_BETWEEN_JUMPS = 24, 4
_MOST_MOVES, _MOST_WIDENINGS = 600, 12
# A real step ends at this share of its usual size. A gain below this share counts as none.
_FINEST, _NEGLIGIBLE = 1 / 32, 2e-5


class LocalSearch:
    """Improves one row. A round costs two candidates a move, so it suits hundreds of decisions."""

    def __init__(self, trials: Trials, row: Floats, stride: float = 1.0) -> None:
        self.trials, self.row, self.settled = trials, row, False
        space = trials.space
        ordered = space.is_free & ~space.is_choice
        moves = [(each, each, 1) for each in np.flatnonzero(space.is_free).tolist()]
        moves += [pair for pair in space.pairs if ordered[list(pair[:2])].all()]
        self._one, self._other, self._sign = np.array(moves, dtype=int).reshape(-1, 3).T
        self._is_real = space.is_real[self._one] & space.is_real[self._other]
        usual = np.minimum(space.scale[self._one], space.scale[self._other])
        self._finest = np.where(self._is_real, usual * _FINEST, 1)
        if space.grains is not None:
            self._finest = np.maximum(self._finest, space.grains[self._one])
        self._steps = np.maximum(usual * stride, self._finest)
        self._trail, self._widenings = [row], 0
        self._untried = np.empty(0, dtype=np.int64)
        self._fruitless = self._rounds = 0

    @property
    def cost(self) -> int:
        """The most candidates that a full round simulates."""
        return 2 * min(len(self._steps), _MOST_MOVES) + self.overhead

    @property
    def overhead(self) -> int:
        passes = 1 + (1 + _REPAIRS) * bool(self.trials.goal.requirements)
        return 1 + passes * len(CAUTIONS) + _FOLLOW_UPS

    def resume(self) -> None:
        """Carry on where the scores have changed a little, as they do on more scenarios."""
        self.settled, self._fruitless = False, 0
        self._steps = np.maximum(self._steps, np.where(self._is_real, 4, 1) * self._finest)

    def improve(self, score: Score, candidates: float) -> Scored | None:
        """One round, with no more than so many candidates. Returns all those tried, best first."""
        count = int(min(len(self._steps), _MOST_MOVES, (candidates - self.overhead) // 2))
        if count < 1:
            return None
        if self._widenings < _MOST_WIDENINGS:
            self._widenings += self.trials.widen(self.row[None])
        moves = self._next_moves(count)
        polled = score(np.vstack([self.row, self._either_way(moves)]))
        blended, wanted = self._blends(score, polled, moves)
        tried = polled + blended
        tried += score(self._follow_ups(tried.best().rows[0]))
        spare = int(candidates - 2 * count - self.overhead)
        if self._rounds % _ROUNDS_BETWEEN_JUMPS == 0 or not _gains(tried.best(), polled[:1]):
            jumps = self._jumps(tried.best().rows[0], min(spare, max(_JUMPS, count)))
            tried, spare = tried + score(jumps) if len(jumps) else tried, spare - len(jumps)
        self._rounds += 1
        if not _gains(tried.best(), polled[:1]) and self._is_finest() and spare > 0:
            tried += score(self._scattered(polled, min(spare, max(_SCATTERED, count))))
        tried = tried[tried.order()]
        self._adapt(moves, wanted, _gains(tried[:1], polled[:1]))
        self.row = tried.rows[0]
        self._trail = [*self._trail[-3:], self.row]
        return tried

    def climb(self, scenarios: range, rounds: int) -> Floats:
        """The row after so many full rounds, or fewer if it settles."""
        for _ in range(rounds):
            if not self.settled:
                self.improve(lambda rows: self.trials.score(rows, scenarios), self.cost)
        return self.row

    def _next_moves(self, count: int) -> Ints:
        """Every move or, where that is too many, each in turn."""
        if count == len(self._steps):
            return np.arange(count)
        if len(self._untried) < count:
            self._untried = self.trials.rng.permutation(len(self._steps))
        moves, self._untried = self._untried[:count], self._untried[count:]
        return moves

    def _either_way(self, moves: Ints) -> Floats:
        """A row for each move forwards, then one for each backwards. A choice takes two others."""
        space, places = self.trials.space, np.arange(len(moves))
        steps = self._steps[moves]
        steps = np.where(self._is_real[moves], steps, np.rint(steps))
        shifts = np.zeros((len(moves), len(self.row)))
        shifts[places, self._other[moves]] = self._sign[moves] * steps
        shifts[places, self._one[moves]] = steps
        rows = self.row + np.stack([shifts, -shifts])
        for place in np.flatnonzero(space.is_choice[self._one[moves]]):
            column = self._one[moves[place]]
            others = np.delete(np.arange(space.high[column] + 1), int(self.row[column]))
            rows[:, place, column] = [*self.trials.rng.permutation(others), self.row[column]][:2]
        return space.repair(np.concatenate(rows))

    def _blends(self, score: Score, polled: Scored, moves: Ints) -> tuple[Scored, Floats]:
        """Blends of the moves, scored; and how much of each move seems worth taking."""
        shifts = (polled.rows[1:] - self.row).reshape(2, len(moves), -1)
        effects = self._effects(polled, shifts, moves)

        def tried_from(rows: Floats, amounts: Floats) -> Scored:
            moved = rows + amounts.clip(0) @ shifts[0] - amounts.clip(None, 0) @ shifts[1]
            return score(self.trials.space.repair(moved))

        gaps = np.tile(polled.gaps[0], (len(CAUTIONS), 1))
        amounts, predicted = effects.blends(gaps)
        tried = last = tried_from(self.row, amounts)
        if gaps.size:
            # Aim off by what the prediction missed, then close whatever gaps are left.
            amounts = effects.blends(gaps + last.gaps.clip(None, 1e3) - predicted)[0]
            last = tried_from(self.row, amounts)
            tried += last
            for _ in range(_REPAIRS):
                if last.violation.any():
                    left = last.gaps.clip(None, 1e3) + 0.2 * last.gaps.clip(0, 1e3)
                    last = tried_from(last.rows, effects.blends(left, repairing=True)[0])
                    tried += last
        return tried, np.abs(amounts[1])

    def _effects(self, polled: Scored, shifts: Floats, moves: Ints) -> Effects:
        figures = np.hstack([polled.losses, polled.gaps])
        undefined = np.any(figures >= WORST, axis=1)
        changes = (figures[1:] - figures[0]).reshape(2, len(moves), -1)
        usable = shifts.any(axis=2) & ~(undefined[1:] | undefined[0]).reshape(2, -1)
        forwards, backwards = changes * usable[..., None]
        both = usable.all(axis=0)[:, None]
        slopes = (forwards - backwards) / np.where(both, 2, 1)
        curves = both * (forwards + backwards) / 2
        allowed: Array = np.where(AMOUNTS > 0, usable[0][:, None], usable[1][:, None])
        lengths = np.abs(AMOUNTS) * np.rint(self._steps[moves])[:, None]
        allowed &= self._is_real[moves][:, None] | (lengths >= 1)
        allowed &= ~self.trials.space.is_choice[self._one[moves]][:, None] | (np.abs(AMOUNTS) == 1)
        return Effects(slopes, curves, allowed | (AMOUNTS == 0))

    def _follow_ups(self, best: Floats) -> Floats:
        """Further along the way that the last few rounds went, which follows a curved valley."""
        earlier = np.array([self._trail[0], self._trail[max(len(self._trail) - 2, 0)], self.row])
        ahead = (best - earlier) * ~self.trials.space.is_choice
        return distinct(self.trials.space.repair(best + np.vstack([ahead / 2, 1.5 * ahead])))

    def _jumps(self, row: Floats, most: int) -> Floats:
        space = self.trials.space
        rows = space.jumps(row, space) if space.jumps and most > 0 else np.empty((0, len(row)))
        return rows if len(rows) <= max(most, 0) else self.trials.rng.permutation(rows)[:most]

    def _scattered(self, polled: Scored, count: int) -> Floats:
        """Sums of two or three moves, which get off ridges that no single move can follow."""
        rng, shifts = self.trials.rng, polled.rows - self.row
        picks = rng.integers(len(polled), size=(3, 40 * count))
        picks[2, ::2] = 0
        losses, gaps = (
            (polled.losses - polled.losses[0])[picks],
            (polled.gaps - polled.gaps[0])[picks],
        )
        predicted = Scored(
            picks.T.astype(float), losses.sum(axis=0), polled.gaps[0] + gaps.sum(axis=0)
        )
        # Half are those predicted best, and half are blind in case the prediction is what fails.
        promising = distinct(np.sort(predicted.rows[predicted.order()], axis=1))[: count // 2]
        chosen = np.vstack([promising, picks.T[: count - len(promising)]]).astype(int)
        return distinct(self.trials.space.repair(self.row + shifts[chosen].sum(axis=1)))

    def _is_finest(self) -> bool:
        return bool((self._steps <= 1.49 * self._finest).all())

    def _adapt(self, moves: Ints, wanted: Floats, gained: bool) -> None:
        self._fruitless = self._fruitless + len(moves) if not gained and self._is_finest() else 0
        self.settled = self._fruitless >= len(self._steps)
        factors = np.select([wanted >= 2, wanted >= 0.5], [1.6, 1.0], 0.7) if gained else 0.4
        self._steps[moves] = np.maximum(self._steps[moves] * factors, self._finest[moves])


def _gains(new: Scored, old: Scored) -> bool:
    if old.violation[0] > 0:
        return bool(new.violation[0] < old.violation[0] * (1 - 50 * _NEGLIGIBLE))
    return bool(new.losses[0, 0] < old.losses[0, 0] - _NEGLIGIBLE * abs(old.losses[0, 0]))
