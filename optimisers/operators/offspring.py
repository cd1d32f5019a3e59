"""Selection, crossover, mutation and repair of a whole generation at once, as arrays."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.selection import Selection
from pymoo.core.variable import Real, get

from optimisers.scored import Scored
from simkit.arrays import Array, Floats

_SUCCESS_RATE, _LOWEST_RATE = 0.2, 0.01


class Mating:
    """Takes the place of pymoo's own, which handles one individual at a time.

    It calls the `_do` that every crossover and mutation defines, as only that takes arrays.

    If `exclusive`, only children that weren't crossed are mutated. With `rechenberg`, a factor
    below 1, the mutation rate is divided by it after a generation in which a fifth of the children
    beat the best parent, and otherwise multiplied by it.
    """

    def __init__(
        self,
        selection: Selection,
        crossover: Crossover | None,
        mutation: Mutation | None,
        exclusive: bool,
        rechenberg: float | None,
    ) -> None:
        self.selection, self.crossover = selection, crossover
        self.mutation = copy.deepcopy(mutation) if rechenberg else mutation
        self.exclusive, self.rechenberg = exclusive, rechenberg
        self._last: tuple[Scored, Population] | None = None

    def do(self, problem: Any, pop: Population, n_offsprings: int, **context: Any) -> Population:
        members, rng = Scored.of(pop), context["random_state"]
        if self.rechenberg and self._last:
            self._adapt(problem, self._last[0], Scored.of(self._last[1]), self.rechenberg)
        rows, crossed = self._crossed(problem, pop, members, n_offsprings, context)
        if self.mutation is not None:
            mutates = rng.random(len(rows)) < get(self.mutation.prob, size=len(rows))
            mutates &= ~(crossed & self.exclusive)
            rows = np.where(mutates[:, None], self.mutation._do(problem, rows, **context), rows)
        children = Population.new(X=problem.space.repair(rows))
        self._last = members, children
        return children

    def _crossed(
        self, problem: Any, pop: Population, members: Scored, count: int, context: dict[str, Any]
    ) -> tuple[Floats, Array]:
        crossover = self.crossover
        needed, made = (crossover.n_parents, crossover.n_offsprings) if crossover else (1, 1)
        matings = -(-count // made)
        picked = np.asarray(
            self.selection.do(problem, pop, matings, needed, to_pop=False, **context)
        )
        if getattr(crossover, "better_first", False):
            order = members.order()
            picked = order[np.sort(np.argsort(order)[picked], axis=1)]
        parents = members.rows[picked.T]
        if crossover is None:
            return parents[0], np.zeros(count, dtype=bool)
        crosses = context["random_state"].random(matings) < get(crossover.prob, size=matings)
        children = crossover._do(problem, parents, **context)
        children = np.where(crosses[:, None], children, parents[np.arange(made) % needed])
        return np.concatenate(children)[:count], np.tile(crosses, made)[:count]

    def _adapt(self, problem: Any, parents: Scored, children: Scored, factor: float) -> None:
        everyone = parents + children
        standing = np.argsort(everyone.order()) if problem.n_obj == 1 else everyone.ranks()
        # On a front, a child succeeds by joining it.
        bar = standing[: len(parents)].min() if problem.n_obj == 1 else 1
        successes = np.mean(standing[len(parents) :] < bar)
        for each in getattr(self.mutation, "options", [self.mutation]):
            rate = each.get_prob_var(problem)
            rate = rate * factor if successes < _SUCCESS_RATE else rate / factor
            each.prob_var = Real(min(max(rate, _LOWEST_RATE), 1.0))
