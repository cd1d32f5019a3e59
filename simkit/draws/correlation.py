"""Demand that moves together between nodes: a Gaussian copula with one common factor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simkit.arrays import Floats
from simkit.scenarios.streams import Stream

_EDGE = 2.0**-53


@dataclass(frozen=True)
class _Correlated(Stream):
    """Its numbers are still uniform, so a demand keeps its own distribution."""

    weight: float = 0.0  # The common factor's share of the variance.

    def child(self, *names: str) -> Stream:
        return self._own().child(*names)

    def uniform(self, count: int) -> Floats:
        from scipy.special import ndtr, ndtri

        own = self._own()
        common = ndtri(own.shared("common demand").uniform(count))
        mixed = self.weight**0.5 * common + (1 - self.weight) ** 0.5 * ndtri(own.uniform(count))
        return np.clip(ndtr(mixed), _EDGE, 1 - _EDGE)

    def _own(self) -> Stream:
        return Stream(self.seed, self.replications, self.antithetic, self.source)


def correlated(stream: Stream, weight: float) -> Stream:
    return _Correlated(**vars(stream), weight=weight) if weight else stream
