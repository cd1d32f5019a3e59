"""Demand that is known period by period."""

from __future__ import annotations

from typing import Literal

import numpy as np
from pydantic import Field

from simkit.arrays import Floats
from simkit.fields.numbers import FixedAmount
from simkit.model.distributions import Distribution, all_whole
from simkit.scenarios.streams import Stream


class Sequence(Distribution):
    """The same values in every replication, starting again if the run is longer."""

    kind: Literal["sequence"] = "sequence"
    """Names this kind in a model file."""
    values: tuple[FixedAmount, ...] = Field(min_length=1)
    """The value in each period, from period 0."""

    def draw(self, stream: Stream, count: int) -> Floats:
        path = np.resize(np.array(self.values, dtype=float), count)
        return np.tile(path, (len(stream.replications), 1))

    def moments(self) -> tuple[float, float]:
        return float(np.mean(self.values)), float(np.std(self.values))

    def extremes(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    def is_whole(self) -> bool:
        return all_whole(self.values)

    def is_random(self) -> bool:
        return False

    def notes(self, periods: int) -> tuple[str, ...]:
        count = len(self.values)
        if count > periods:
            return (f"only the first {periods} of its {count} values are used.",)
        return (f"its {count} values repeat to fill {periods} periods.",) * (1 < count < periods)
