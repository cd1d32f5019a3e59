"""Ways to pick parents."""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.selection import Selection

from optimisers.operators.options import chance
from optimisers.scored import Scored
from simkit.arrays import Floats, Ints
from simkit.fields.numbers import whole_option


class _Picking(Selection):
    def pick(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        """The positions of the parents.

        Args:
            members: The population, with its scores.
            count: How many to pick.
            rng: The generator to draw from.
        """
        raise NotImplementedError

    def _do(
        self, problem: Any, pop: Population, n_select: int, n_parents: int, **context: Any
    ) -> Ints:
        picked = self.pick(Scored.of(pop), n_select * n_parents, context["random_state"])
        return picked.reshape(n_select, n_parents)


class Shuffle(_Picking):
    """Every member breeds once, in random pairs."""

    def pick(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        return np.resize(rng.permutation(len(members)), count)


class Tournament(_Picking):
    """Each parent is the best of a few members drawn at random.

    Args:
        size: How many are drawn.
    """

    def __init__(self, size: int = 2) -> None:
        super().__init__()
        self.size = whole_option("size", size)

    def pick(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        return members.order()[rng.integers(len(members), size=(count, self.size)).min(axis=1)]


class Roulette(_Picking):
    """Chances in proportion to fitness, which is 1 / (1 + cost).

    Args:
        replacement: Without it every member breeds once, and the fitter tend to pair together.
    """

    def __init__(self, replacement: bool = True) -> None:
        super().__init__()
        self.replacement = replacement

    def pick(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        chances = fitness(members)
        if self.replacement:
            return rng.choice(len(members), count, p=chances)
        return np.resize(drawn_in_turn(chances, rng), count)


class RankRoulette(_Picking):
    """Chances in proportion to 1 / √rank."""

    def pick(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        return rng.choice(len(members), count, p=_by_rank(members, _root_scaled(len(members))))


class GeometricRanking(_Picking):
    """Chances that fall by a steady factor with rank.

    Args:
        best: About the best member's chance. Each next one has 1 - `best` times as much.
    """

    def __init__(self, best: float = 0.08) -> None:
        super().__init__()
        self.best = chance("best", best)

    def pick(self, members: Scored, count: int, rng: np.random.Generator) -> Ints:
        weights = np.power(1 - self.best, np.arange(len(members)), dtype=float)
        return rng.choice(len(members), count, p=_by_rank(members, weights))


def fitness(members: Scored) -> Floats:
    """Each member's share of the wheel.

    A gain, such as profit, is its own fitness. Where no one positive figure says how fit a member
    is, as on a front or while some miss a requirement, shares go by rank.
    """
    losses = members.losses[:, 0]
    if members.losses.shape[1] > 1 or members.violation.any() or losses.min() < 0 < losses.max():
        return _by_rank(members, _root_scaled(len(members)))
    weights = 1 / (1 + losses) if losses.min() >= 0 else -losses
    return weights / weights.sum()


def drawn_in_turn(chances: Floats, rng: np.random.Generator) -> Ints:
    """Every position, in the order that a wheel without replacement gives them."""
    with np.errstate(divide="ignore"):
        return np.argsort(rng.exponential(size=len(chances)) / chances)


def _root_scaled(count: int) -> Floats:
    return 1 / np.sqrt(np.arange(1, count + 1))


def _by_rank(members: Scored, weights: Floats) -> Floats:
    return weights[np.argsort(members.order())] / weights.sum()
