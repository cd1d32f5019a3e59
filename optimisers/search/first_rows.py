"""Where searches start."""

from __future__ import annotations

import numpy as np

from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.space.decisions import distinct

_MOST_LISTED = 5_000


def random_rows(trials: Trials, count: int) -> Floats:
    return trials.space.repair(trials.space.random_rows(count, trials.rng))


def rows_around(trials: Trials, centres: Floats, count: int, reach: float = 1.0) -> Floats:
    """The centres, then rows at every distance from them, to make `count` in all."""
    space, rng, extra = trials.space, trials.rng, max(count - len(centres), 0)
    rows = centres[rng.integers(len(centres), size=extra)]
    # With many decisions, moving all of them at once could only do harm.
    moves = rng.random(rows.shape) < max(0.15, 4 / rows.shape[1])
    sizes = reach * space.scale * 4 ** rng.uniform(-1, 1, (extra, 1))
    moved = rows + sizes * rng.standard_normal(rows.shape)
    moved = np.where(space.is_choice, space.random_rows(extra, rng), moved)
    return space.repair(np.vstack([centres[:count], np.where(moves, moved, rows)]))


def listed_rows(trials: Trials) -> Floats | None:
    """Every row, where there are few enough to give each a fair trial."""
    limits, size = trials.effort.limits, trials.space.size()
    if limits.generations or limits.population:
        return None
    scenarios = min(max(32, trials.effort.fewest), trials.effort.most)
    if size > _MOST_LISTED or size * scenarios > trials.left(0.4):
        return None
    return distinct(np.vstack([trials.space.known_rows(), trials.space.every_row()]))
