"""Ways to choose the next generation from parents and children."""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.survival import Survival

from optimisers.operators.selection import drawn_in_turn, fitness
from optimisers.scored import Scored, spread_out
from simkit.arrays import Ints
from simkit.fields.numbers import whole_option
from simkit.space.decisions import first_of_each


class _Surviving(Survival):
    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def keep(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        """The positions that survive.

        Args:
            members: The parents and then their children, with their scores.
            count: How many parents there are.
            rng: The generator to draw from.
        """
        raise NotImplementedError

    def _do(self, problem: Any, pop: Population, n_survive: int, **context: Any) -> Population:
        return pop[self.keep(Scored.of(pop), n_survive, context["random_state"])]


class Fittest(_Surviving):
    """The best of parents and children together. On a front, by NSGA-II's rank and crowding."""

    def keep(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        return members.order()[:count]


class Varied(_Surviving):
    """The best of parents and children with repeats put last. A front is thinned evenly."""

    def keep(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        firsts = np.array(first_of_each(np.hstack([members.losses, members.gaps])))
        different = members[firsts]
        order = different.order()
        if members.losses.shape[1] > 1:
            front = np.flatnonzero(different.ranks() == 0)
            order = (
                front[spread_out(different.losses[front], count)] if len(front) > count else order
            )
        repeats = np.setdiff1d(np.arange(len(members)), firsts, assume_unique=True)
        return np.concatenate([firsts[order], repeats])[:count]


class Generational(_Surviving):
    """The children replace their parents.

    Args:
        elites: How many of the best parents stay.
    """

    def __init__(self, elites: int = 0) -> None:
        super().__init__()
        self.elites = whole_option("elites", elites, least=0)

    def keep(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        children = np.arange(count, len(members))[: max(count - self.elites, 1)]
        return np.concatenate([members[:count].order()[: count - len(children)], children])


class RouletteSurvival(_Surviving):
    """Drawn from parents and children in proportion to fitness, so even the best can be lost."""

    def keep(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        return drawn_in_turn(fitness(members), rng)[:count]
