"""Searching with an algorithm that the user named: a preset, a `Genetic`, or one of pymoo's."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination
from pymoo.core.variable import get
from pymoo.termination.max_gen import MaximumGenerationTermination

from optimisers.effort import Limits
from optimisers.genetic import Genetic
from optimisers.presets import preset
from optimisers.scored import Scored
from optimisers.search.first_rows import random_rows
from optimisers.search.fronts import Archive
from optimisers.search.generations import evolve, generations
from optimisers.search.refinement import settle
from optimisers.search.suitability import is_a, why_unsuited
from optimisers.trials import OutOfTime, Trials
from simkit.arrays import Floats
from simkit.errors import SimkitError, refuse
from simkit.space.decisions import distinct

# What to plan for where a pymoo algorithm doesn't say.
_USUAL_POPULATION, _USUAL_GENERATIONS = 50, 100
# A stall is judged over this many steps and candidates, and more steps if the user set generations.
_STALL_STEPS, _PATIENT_STEPS, _STALL_CANDIDATES = 30, 200, 500
_FEW_NEW = 0.05

NamedAlgorithm: TypeAlias = Genetic | Algorithm


def resolved(algorithm: object, limits: Limits) -> NamedAlgorithm | None:
    """None for the default; otherwise a `Genetic`, or a private copy of pymoo's algorithm."""
    if isinstance(algorithm, str):
        algorithm = None if algorithm == "default" else preset(algorithm)
    if algorithm is None:
        return None
    if isinstance(algorithm, Genetic):
        return algorithm.replace(
            population=limits.population or algorithm.population,
            generations=limits.generations or algorithm.generations,
        )
    if not isinstance(algorithm, Algorithm):
        fix = "Pass a preset's name, a Genetic, or a pymoo algorithm such as DE()"
        raise refuse("algorithm", f"{algorithm!r} is not an algorithm", fix)
    if limits.population:
        raise refuse(
            "population", "can't be set on a pymoo algorithm", "Give it a pop_size instead"
        )
    return copy.deepcopy(algorithm)


def name_of(algorithm: NamedAlgorithm | None) -> str:
    if algorithm is None:
        return "default"
    return algorithm.name if isinstance(algorithm, Genetic) else type(algorithm).__name__


def named_search(trials: Trials, algorithm: NamedAlgorithm) -> tuple[Floats, bool]:
    """The algorithm's own answer. With requirements, one that holds on other scenarios too."""
    until = 0.7 if trials.goal.requirements else 1.0
    scenarios = _scenarios(trials, algorithm, until)

    def watch(newcomers: Scored, members: Scored) -> None:
        # A preset answers with its last generation, even if it has lost a better member.
        keeps_best = trials.steps and not isinstance(algorithm, Genetic)
        best = (trials.steps[-1].best + newcomers if keeps_best else members).best()
        trials.record("evolve", scenarios, best)

    last = _run(trials, algorithm, scenarios, until, watch)
    answer = trials.steps[-1].best.rows
    if not trials.goal.requirements:
        return answer[0], True
    return settle(trials, distinct(np.vstack([answer, last.rows[last.order()]])), is_rough=True)


def named_front(trials: Trials, algorithm: NamedAlgorithm) -> Floats:
    archive = Archive(trials, _scenarios(trials, algorithm, 0.85))
    _run(trials, algorithm, archive.scenarios, 0.85, lambda new, _: archive.add("evolve", new))
    return archive.front.rows


def _scenarios(trials: Trials, algorithm: NamedAlgorithm, until: float) -> range:
    effort = trials.effort
    if isinstance(algorithm, Genetic):
        candidates = algorithm.population * algorithm.generations
    else:
        # pymoo wraps some settings in a variable, which `get` opens.
        population = get(getattr(algorithm, "pop_size", None)) or _USUAL_POPULATION
        candidates = population * (effort.limits.generations or _USUAL_GENERATIONS)
    usually = effort.most if effort.limits.budget else 128
    return effort.searching(effort.affordable(trials.left(until) / candidates, usually))


def _run(
    trials: Trials,
    algorithm: NamedAlgorithm,
    scenarios: range,
    until: float,
    watch: Callable[[Scored, Scored], None],
) -> Scored:
    if isinstance(algorithm, Genetic):
        _set_bounds(trials, algorithm)
        first = random_rows(trials, algorithm.population)
        last = evolve(trials, algorithm, first, scenarios, until, watch)
        done = len(trials.steps)
        if done < algorithm.generations and trials.left(until) < len(first) * len(scenarios):
            trials.notes.append(
                f"The budget or time ran out after {done} of {algorithm.name}'s "
                f"{algorithm.generations} generations. Raise budget or time_limit to run them all."
            )
    else:
        last = _run_pymoo(trials, algorithm, scenarios, until, watch)
    if last is None:
        cause = f"{trials.effort.runs} runs are too few for one generation of {name_of(algorithm)}"
        raise refuse("budget", cause, "Raise it, or use a smaller population")
    return last


def _run_pymoo(
    trials: Trials,
    algorithm: Algorithm,
    scenarios: range,
    until: float,
    watch: Callable[[Scored, Scored], None],
) -> Scored | None:
    name, members = name_of(algorithm), None
    if unsuited := why_unsuited(algorithm, trials.goal):
        raise refuse("algorithm", f"{name} {unsuited[0]}", unsuited[1])
    _set_termination(trials, algorithm, trials.left(until) / len(scenarios))
    stall = _Stall(trials, len(scenarios))
    try:
        for newcomers, members in generations(
            trials, algorithm, scenarios, until, seeds_globals=True
        ):
            watch(newcomers, members)
            if stall.is_reached(len(newcomers)):
                trials.notes.append(f"{name} stalled: it kept proposing policies it had tried.")
                break
    except (SimkitError, OutOfTime, MemoryError, OSError):
        raise
    except Exception as error:
        cause = f"{name} can't solve this problem ({type(error).__name__}: {error})"
        fix = "Check its settings against these objectives and requirements, or choose another"
        raise refuse("algorithm", cause, fix) from error
    return members


def _set_termination(trials: Trials, algorithm: Algorithm, candidates: float) -> None:
    limits = trials.effort.limits
    if limits.generations:
        algorithm.termination = MaximumGenerationTermination(limits.generations)
    elif is_a(algorithm, "RVEA"):  # Its penalty grows with the share of generations done.
        if limits.budget or algorithm.termination is None:
            affordable = max(int(candidates / algorithm.n_offsprings), 1)
            count = affordable if limits.budget else min(affordable, _USUAL_GENERATIONS)
            algorithm.termination = MaximumGenerationTermination(count)
    elif limits.budget:
        algorithm.termination = NoTermination()


class _Stall:
    """Repeats cost no runs, so an algorithm that has converged would never use up its budget."""

    _done: int
    _proposed: int
    _runs: int
    _record: list[list[list[float]]]

    def __init__(self, trials: Trials, scenarios: int) -> None:
        self._trials, self._scenarios = trials, scenarios
        self._steps = _PATIENT_STEPS if trials.effort.limits.generations else _STALL_STEPS
        self._begin()

    def is_reached(self, proposed: int) -> bool:
        """Whether a whole stretch of the search brought few new policies and no better one."""
        self._done, self._proposed = self._done + 1, self._proposed + max(proposed, 1)
        if self._done < self._steps or self._proposed < _STALL_CANDIDATES:
            return False
        new = (self._trials.runs - self._runs) / self._scenarios
        has_stalled = new < _FEW_NEW * self._proposed and self._best() == self._record
        self._begin()
        return has_stalled

    def _begin(self) -> None:
        self._done, self._proposed = 0, 0
        self._runs, self._record = self._trials.runs, self._best()

    def _best(self) -> list[list[list[float]]]:
        return [step.best.losses.tolist() for step in self._trials.steps[-1:]]


def _set_bounds(trials: Trials, algorithm: Genetic) -> None:
    """Put the algorithm's own bounds in place of automatic ones."""
    if algorithm.bounds is None:
        return
    bounds, decisions = algorithm.bounds(trials.model), []
    for each in trials.space.decisions:
        if each.limits and each.name in bounds:
            low, high = np.clip(bounds[each.name], *each.limits).tolist()
            if each.kind == "whole":
                low, high = int(np.floor(low)), int(np.ceil(high))
            each = replace(each, low=low, high=high)
        decisions.append(each)
    trials.space = replace(trials.space, decisions=tuple(decisions))
