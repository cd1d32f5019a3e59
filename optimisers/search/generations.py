"""Running a pymoo algorithm one generation at a time, within the search's effort."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.variable import Integer, Real

from optimisers.genetic import Genetic
from optimisers.problem import Problem
from optimisers.scored import Scored
from optimisers.search.randomness import SeededRandomness
from optimisers.search.suitability import is_a
from optimisers.trials import Trials
from simkit.arrays import Floats


class _OutOfRuns(Exception):
    """The effort left is too little for the candidates that an algorithm wants scored."""


class _LimitedProblem(Problem):
    """Some algorithms score candidates on their own, outside `ask` and `tell`."""

    until = 1.0

    def score(self, rows: Floats) -> Scored:
        if len(rows) * len(self.scenarios) > self.trials.left(self.until):
            raise _OutOfRuns
        return self.trials.score(rows, self.scenarios)

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        scored = self.score(_repaired(self.trials, x))
        out["F"], out["G"] = scored.losses, scored.gaps


def generations(
    trials: Trials,
    algorithm: Algorithm,
    scenarios: range,
    until: float,
    seeds_globals: bool = False,
) -> Iterator[tuple[Scored, Scored]]:
    """Each generation's newcomers and its members, until the algorithm or the effort ends.

    `seeds_globals` is for algorithms that may use the global random generators.
    """
    problem: Any = _LimitedProblem.within(trials, scenarios)
    problem.until = until
    if is_a(algorithm, "MixedVariableGA") or is_a(algorithm, "Optuna"):
        problem.vars = {
            each.name: (Real if each.kind == "real" else Integer)(bounds=(low, high))
            for each, low, high in zip(trials.space.decisions, problem.xl, problem.xu, strict=True)
        }
    # Some algorithms take a seed of 0 to mean the clock.
    seed = int(trials.rng.integers(1, 2**31))
    randomness = SeededRandomness(seed, seeds_globals)
    with suppress(_OutOfRuns):
        with randomness.in_use():
            algorithm.setup(problem, seed=seed)
        while algorithm.has_next():
            with randomness.in_use():
                asked = algorithm.ask()
            scored = None if asked is None else _score(problem, algorithm, asked)
            with randomness.in_use():
                algorithm.tell(infills=asked)
            members = scored
            if algorithm.pop is not None and len(algorithm.pop):
                members = trials.score(_rows(trials, algorithm.pop), scenarios)
            if members is not None:
                yield members if scored is None else scored, members


def _score(
    problem: _LimitedProblem, algorithm: Algorithm, asked: Population | Individual
) -> Scored:
    newcomers = Population.create(asked) if isinstance(asked, Individual) else asked
    scored = problem.score(_rows(problem.trials, newcomers))
    # Done here, as pymoo's evaluator takes several times as long to set the same fields.
    # CMA-ES writes over its losses, so they are copies.
    for each, losses, gaps in zip(newcomers, scored.losses.copy(), scored.gaps, strict=True):
        each.F, each.G, each.H = losses, gaps, np.empty(0)
        each.evaluated.update("FGH")
    algorithm.evaluator.n_eval += len(newcomers)
    return scored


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


def _rows(trials: Trials, population: Population) -> Floats:
    return _repaired(trials, [each.X for each in population])


def _repaired(trials: Trials, proposed: Any) -> Floats:
    decisions = trials.space.decisions
    if len(proposed) and isinstance(proposed[0], dict):
        proposed = [[named[each.name] for each in decisions] for named in proposed]
    rows = np.array(proposed, dtype=float).reshape(len(proposed), len(decisions))
    if np.isnan(rows).any():
        raise ArithmeticError("it proposed a decision that is not a number")
    return trials.space.repair(rows)
