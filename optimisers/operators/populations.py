"""Between pymoo's populations and arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from optimisers.scored import Scored


def scored(population: Any) -> Scored:
    """Several times as fast as `Population.get`, which would cost more than the simulation."""
    rows = np.array([each.X for each in population], dtype=float)
    losses = np.array([each.F for each in population])
    return Scored(rows, losses, np.array([each.G for each in population]).reshape(len(rows), -1))
