"""Random numbers keyed by seed, source and replication.

A replication's numbers depend on nothing else: not on the other sources, the number of
replications, the horizon, or how the work is divided.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from simkit.arrays import Floats

# Replications sit this far apart on one stream: numpy's own jump, 2^128 over the golden ratio.
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835
_CYCLE = 2**128
# Quantiles are infinite at 0 and 1.
_EDGE = 2.0**-53


@dataclass(frozen=True)
class Stream:
    """The random numbers of one source, such as a node's demand, for some replications."""

    seed: int
    replications: range
    antithetic: bool = False
    source: tuple[str, ...] = ()

    def child(self, *names: str) -> Stream:
        """An independent stream that belongs to this source."""
        return replace(self, source=(*self.source, *names))

    def shared(self, *names: str) -> Stream:
        """The stream of that name, the same whichever source asks for it."""
        return replace(self, source=names)

    def uniform(self, count: int) -> Floats:
        """Numbers strictly between 0 and 1, a row for each replication.

        With antithetic sampling, each odd replication mirrors the one before it.
        """
        numbers = np.empty((len(self.replications), count))
        bits = np.random.PCG64DXSM(_shared_sequence(self.seed, self.source))
        generator, position = np.random.Generator(bits), 0
        for row, replication in zip(numbers, self.replications, strict=True):
            mirrored = self.antithetic and replication % 2 == 1
            start = (replication - mirrored) * _JUMP
            bits.advance((start - position) % _CYCLE)
            generator.random(out=row)
            position = start + count
            if mirrored:
                np.subtract(1, row, out=row)
        return numbers.clip(_EDGE, 1 - _EDGE, out=numbers)

    def generators(self) -> list[np.random.Generator]:
        """A generator for each replication, for draws that can't be mirrored."""
        seed, source = self.seed, self.source
        return [np.random.default_rng(_sequence(seed, source, n)) for n in self.replications]


def _sequence(seed: int, source: tuple[str, ...], *extra: int) -> np.random.SeedSequence:
    digest = hashlib.blake2b("\0".join(source).encode(), digest_size=16).digest()
    return np.random.SeedSequence(seed, spawn_key=(int.from_bytes(digest), *extra))


# Only for streams that stay in this file: a user's generator could spawn from its sequence.
_shared_sequence = lru_cache(maxsize=4096)(_sequence)
