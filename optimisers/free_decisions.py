"""Decisions that nothing in the model pushes, whose values are therefore no advice."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.errors import listed

_SCENARIOS, _SHARE_OF_EFFORT, _LEAST_RUNS = 4, 0.05, 16
_STOCK = ("level", "reorder_point", "safety_stock", "safety_factor", "cover")


def free_decision_notes(trials: Trials, row: Floats) -> Iterator[str]:
    """Each decision is tried at both its bounds, on a few scenarios."""
    space, group = trials.space, trials.runner.group
    scenarios = trials.effort.checking[: max(_SCENARIOS // group, 1) * group]
    most = max(_SHARE_OF_EFFORT * trials.effort.runs / len(scenarios), _LEAST_RUNS) // 2
    # A supplier that gets no orders is switched off when the answer is tidied.
    tried = [i for i, each in enumerate(space.decisions) if each.address.field != "active"]
    tried = tried[: int(most)]
    rows = np.tile(row, (2, len(tried), 1))
    rows[:, range(len(tried)), tried] = space.low[tried], space.high[tried]
    rows = np.vstack([row, space.repair(rows.reshape(-1, len(row)))])
    means = trials.summarise(trials.uncounted(rows, scenarios))[0]
    size = abs(means[0, 0]) + abs(trials.losses.offsets[0])
    is_same = np.abs(means[1:, 0] - means[0, 0]) <= 1e-9 * size
    is_same &= (means[1:, 1:] <= means[0, 1:].clip(0)).all(axis=1)
    # Other decisions may hold one where it is, as a level holds the reorder point below it.
    steps = np.abs(rows[1:] - row).reshape(2, len(tried), -1)[:, range(len(tried)), tried]
    is_moved = steps >= np.maximum(space.scale[tried], 1e-9)
    down, up = is_same.reshape(2, -1)
    names = np.array([space.decisions[index].name for index in tried], dtype=object)
    objective = trials.goal.objectives[0].name
    if free := names[down & up & is_moved.any(axis=0)].tolist():
        yield (
            f"Changing {listed(free)} makes no difference to {objective}, so the value shown is "
            "arbitrary. That is normal on a link that is not used. Otherwise add the costs that "
            "it affects, or give it a fixed value."
        )
    is_at_top = rows[1 + len(tried) :][range(len(tried)), tried] == space.high[tried]
    is_stock = np.array([space.decisions[index].address.field in _STOCK for index in tried], bool)
    if unheld := names[up & ~down & is_moved[1] & is_stock & is_at_top].tolist():
        yield (
            f"Raising {listed(unheld)} never makes {objective} worse, so the value shown may be "
            "far more than is needed. Add a holding_cost, or require a limit on stock."
        )
