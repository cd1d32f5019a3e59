"""Running a pymoo algorithm one generation at a time, within the search's effort."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from optimisers.genetic import Genetic
from optimisers.problem import Problem
from optimisers.ranking import Scored
from optimisers.trials import Trials
from simkit.arrays import Floats


def generations(
    trials: Trials, algorithm: Any, scenarios: range, until: float
) -> Iterator[tuple[Scored, Scored]]:
    """Each generation's newcomers and its members, until the algorithm or the effort ends."""
    problem = Problem.within(trials, scenarios)
    # Some algorithms take a seed of 0 to mean the clock.
    algorithm.setup(problem, seed=int(trials.rng.integers(1, 2**31)))
    while algorithm.has_next():
        asked = algorithm.ask()
        if asked is None:
            algorithm.tell()
            continue
        newcomers = Population.create(asked) if isinstance(asked, Individual) else asked
        if len(newcomers) * len(scenarios) > trials.left(until):
            return
        scored = trials.score(_rows(trials, newcomers), scenarios)
        # Done here, as pymoo's evaluator takes several times as long to set the same fields.
        for each, losses, gaps in zip(newcomers, scored.losses, scored.gaps, strict=True):
            each.F, each.G, each.H = losses, gaps, np.empty(0)
            each.evaluated.update("FGH")
        algorithm.evaluator.n_eval += len(newcomers)
        algorithm.tell(infills=asked)
        members = algorithm.pop if algorithm.pop is not None and len(algorithm.pop) else newcomers
        yield scored, trials.score(_rows(trials, members), scenarios)


def evolve(
    trials: Trials,
    recipe: Genetic,
    first: Floats,
    scenarios: range,
    until: float,
    watch: Callable[[Scored, Scored], None],
    least_gain: float = 0.0,
) -> Scored | None:
    """The last generation of a run, or None if there was no effort left for the first.

    A generation stalls if it improves no objective's best by more than the share `least_gain`.
    """
    algorithm = recipe.build(first, len(trials.goal.objectives))
    members, record, stalled = None, None, 0
    for newcomers, members in generations(trials, algorithm, scenarios, until):
        watch(newcomers, members)
        if recipe.stall:
            best = members.best()
            mark = np.append(best.losses.min(axis=0), best.violation[0])
            gained = record is None or (mark < record - least_gain * np.abs(record)).any()
            record, stalled = (mark, 0) if gained else (record, stalled + 1)
            if stalled >= recipe.stall:
                break
    return members


def _rows(trials: Trials, population: Any) -> Floats:
    return trials.space.repair(np.array([each.X for each in population], dtype=float))
