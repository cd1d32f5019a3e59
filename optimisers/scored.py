"""Which candidates are better: those that meet the requirements first, then by their losses."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit.arrays import Array, Floats, Ints

# Stands in for a figure that is undefined, such as a return on no stock. Unlike infinity, it can
# be subtracted from itself.
WORST = 1e100


@dataclass(frozen=True)
class Scored:
    """Rows of decisions, each with its losses and its gaps."""

    rows: Floats
    losses: Floats
    gaps: Floats

    @classmethod
    def of(cls, population: Iterable[Any]) -> Scored:
        """From a pymoo `Population`, whose own `get` would cost more than the simulation."""
        rows = np.array([each.X for each in population], dtype=float)
        losses = np.array([each.F for each in population])
        return cls(rows, losses, np.array([each.G for each in population]).reshape(len(rows), -1))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Any) -> Scored:
        return Scored(self.rows[which], self.losses[which], self.gaps[which])

    def __add__(self, other: Scored) -> Scored:
        return Scored(
            np.vstack([self.rows, other.rows]),
            np.vstack([self.losses, other.losses]),
            np.vstack([self.gaps, other.gaps]),
        )

    @property
    def violation(self) -> Floats:
        return self.gaps.clip(0).sum(axis=1)

    def order(self) -> Ints:
        """Positions, best first. Ties keep their order. Fronts go by rank, then by crowding."""
        if self.losses.shape[1] == 1:
            return np.lexsort([self.losses[:, 0], self.violation])
        ranks = self.ranks()
        return np.lexsort([-_crowding(self.losses, ranks), ranks, self.violation])

    def ranks(self) -> Ints:
        """0 for the front of feasible rows, 1 for the front behind it, and so on."""
        import moocore

        feasible = self.violation == 0
        ranks = np.full(len(self), len(self))
        if feasible.any():
            found = moocore.pareto_rank(self.losses[feasible])
            ranks[feasible] = found - found.min()
        return ranks

    def best(self) -> Scored:
        """The best row or, with several objectives, the front. Failing that, the nearest miss."""
        feasible = self.violation == 0
        if self.losses.shape[1] == 1 or not feasible.any():
            return self[np.lexsort([self.losses[:, 0], self.violation])[:1]]
        return self[feasible][undominated(self.losses[feasible])]


def undominated(losses: Floats) -> Array:
    """Which rows no other row beats. Of equal rows, only the first counts."""
    import moocore

    firsts = np.unique(losses, axis=0, return_index=True)[1]
    kept = np.zeros(len(losses), dtype=bool)
    kept[firsts] = moocore.is_nondominated(losses[firsts])
    return kept


def _crowding(losses: Floats, ranks: Ints) -> Floats:
    """Deb's crowding distance, within each rank."""
    distance = np.zeros(len(losses))
    for column in losses.T:
        order = np.lexsort([column, ranks])
        values, rank = column[order], ranks[order]
        around = np.full(len(order), np.inf)
        around[1:-1] = np.where(rank[2:] == rank[:-2], values[2:] - values[:-2], np.inf)
        span = column.max(where=column < WORST, initial=values.min()) - values.min()
        distance[order] += around / (span or 1)
    return distance


def spread_out(losses: Floats, count: int) -> Ints:
    """Positions of up to `count` points of a front: its ends, then each the farthest from the rest.

    A front of two objectives is a line, which is first divided into equal lengths.
    """
    places = (losses - losses.min(axis=0)) / np.maximum(np.ptp(losses, axis=0), 1e-300)
    ends = list(dict.fromkeys(places.argmin(axis=0).tolist()))
    if losses.shape[1] == 2 and len(losses) > count > 2:
        along = places[:, 0] - places[:, 1]
        nearest = np.abs(along - np.linspace(-1, 1, count)[:, None]).argmin(axis=1)
        ends = list(dict.fromkeys([*ends, *nearest.tolist()]))
    distance, chosen = np.full(len(places), np.inf), []
    for turn in range(min(count, len(places))):
        chosen.append(ends[turn] if turn < len(ends) else int(distance.argmax()))
        np.minimum(distance, np.abs(places - places[chosen[-1]]).sum(axis=1), out=distance)
        distance[chosen[-1]] = -1
    return np.array(chosen, dtype=np.int64)
