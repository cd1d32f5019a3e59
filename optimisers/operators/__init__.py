"""The parts of a genetic algorithm, for `Genetic`. Each is a pymoo operator on arrays."""

from optimisers.operators.crossover import (
    AnyCrossover,
    Arithmetic,
    Differential,
    Heuristic,
    Intermediate,
    SinglePoint,
    TwoPoint,
)
from optimisers.operators.mutation import (
    AnyMutation,
    Boundary,
    Creep,
    NonUniform,
    RandomReset,
    Scaling,
    WithinRadius,
)
from optimisers.operators.selection import (
    GeometricRanking,
    RankRoulette,
    Roulette,
    Shuffle,
    Tournament,
)
from optimisers.operators.survival import Fittest, Generational, RouletteSurvival, Varied

__all__ = [
    "AnyCrossover",
    "AnyMutation",
    "Arithmetic",
    "Boundary",
    "Creep",
    "Differential",
    "Fittest",
    "Generational",
    "GeometricRanking",
    "Heuristic",
    "Intermediate",
    "NonUniform",
    "RandomReset",
    "RankRoulette",
    "Roulette",
    "RouletteSurvival",
    "Scaling",
    "Shuffle",
    "SinglePoint",
    "Tournament",
    "TwoPoint",
    "Varied",
    "WithinRadius",
]
