"""A genetic algorithm of your own from the published operators, set against two others."""

from pymoo.algorithms.soo.nonconvex.de import DE

import optimisers
from optimisers import operators

mine = optimisers.Genetic(
    selection=operators.Tournament(4),
    crossover=operators.Intermediate(rate=0.8),
    mutation=operators.Scaling(rate=0.5, strength=0.1),
    survival=operators.Generational(elites=2),
    population=20,
    rechenberg=0.95,
)
algorithms = {"mine": mine, "ga1": "ga1", "pymoo's DE": DE(pop_size=20)}
print(optimisers.study(["serial"], algorithms, seeds=3, generations=40, budget=8000))
