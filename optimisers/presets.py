"""The published algorithms by name. Where a paper is silent, the docs give our choice."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from itertools import product
from typing import Any

from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from optimisers import operators as op
from optimisers.genetic import Genetic
from optimisers.operators.options import chance
from simkit.errors import refuse, suggest
from simkit.model.inputs import Model
from simkit.model.network import Network
from simkit.space.textbook_sizes import lead_time_bounds


def _pfeiffer(
    selection: Callable[[], Selection],
    survival: Callable[[], Survival],
    *,
    crossover_rate: float,
    mutation_rate: float,
    strength: float,
) -> Genetic:
    return Genetic(
        selection=selection(),
        crossover=op.SinglePoint(crossover_rate),
        mutation=op.Scaling(mutation_rate, strength, leaning=True, floor=True),
        survival=survival(),
        population=20,
        generations=200,
        bounds=_level_bounds,
    )


def _random_search(*, radius: float = 0.9) -> Genetic:
    return Genetic(
        selection=op.Shuffle(),
        crossover=None,
        mutation=op.WithinRadius(1.0, radius),
        survival=op.Fittest(),
        population=1,
        generations=200,
        bounds=_level_bounds,
    )


def _rsq(*, crossover_rate: float = 0.8, mutation_rate: float = 0.5, elites: int = 2) -> Genetic:
    return Genetic(
        selection=op.Roulette(),
        crossover=op.SinglePoint(crossover_rate),
        mutation=op.NonUniform(mutation_rate),
        survival=op.Generational(elites),
        population=20,
        generations=100,
        bounds=_level_bounds,
    )


def _mesh(separate: bool, *, crossover_rate: float = 1.0, mutation_rate: float = 0.1) -> Genetic:
    return Genetic(
        selection=op.Tournament(4),
        crossover=op.TwoPoint(crossover_rate, separate),
        mutation=op.RandomReset(mutation_rate),
        survival=op.Generational(elites=1),
        population=100,
        generations=200,
        stall=100,
    )


def _celebi(
    *, crossover_rate: float = 0.6, mutation_rate: float = 0.05, elites: int = 2
) -> Genetic:
    return Genetic(
        selection=op.RankRoulette(),
        crossover=op.Intermediate(crossover_rate),
        mutation=op.RandomReset(mutation_rate),
        survival=op.Generational(elites),
        exclusive=True,
        population=20,
        generations=500,
        stall=25,
    )


def _joines(
    *, crossover_rate: float = 0.6, mutation_rate: float = 0.4, best: float = 0.08
) -> Genetic:
    crossovers = (op.SinglePoint(), op.Arithmetic(), op.Heuristic())
    mutations = (op.Boundary(), op.RandomReset(), op.NonUniform(), op.NonUniform(rate=1.0))
    return Genetic(
        selection=op.GeometricRanking(best),
        crossover=op.AnyCrossover(*crossovers, rate=crossover_rate),
        mutation=op.AnyMutation(*mutations, rate=mutation_rate),
        survival=op.Fittest(),
        population=50,
        generations=300,
    )


def _level_bounds(model: Model) -> dict[str, tuple[float, float]]:
    if not isinstance(model, Network):
        return {}
    return {f"{name}.level": ends for name, ends in lead_time_bounds(model).items()}


_PAIRED_BY_FITNESS = partial(op.Roulette, replacement=False)
PRESETS: dict[str, Callable[..., Genetic]] = {
    "ga1": partial(
        _pfeiffer,
        _PAIRED_BY_FITNESS,
        op.Fittest,
        crossover_rate=0.8,
        mutation_rate=0.7,
        strength=0.2,
    ),
    "ga2": partial(
        _pfeiffer, op.Shuffle, op.Fittest, crossover_rate=0.7, mutation_rate=0.8, strength=0.2
    ),
    "ga3": partial(
        _pfeiffer,
        op.Shuffle,
        op.RouletteSurvival,
        crossover_rate=0.9,
        mutation_rate=0.8,
        strength=0.1,
    ),
    "random-search": _random_search,
    "rsq": _rsq,
    "mesh": partial(_mesh, False),
    "mesh-separate": partial(_mesh, True),
    "celebi": _celebi,
    "joines": _joines,
}


def preset(name: str, /, **parameters: Any) -> Genetic:
    """A published algorithm.

    Args:
        name: Such as "ga1" or "celebi".
        **parameters: Any of its own parameters, or of `Genetic`'s settings, to change.
    """
    if name not in PRESETS:
        raise refuse(
            "algorithm", f"unknown algorithm {name!r}", suggest(name, ["default", *PRESETS])
        )
    own = inspect.signature(PRESETS[name]).parameters
    known = [*own, *(each.name for each in fields(Genetic))]
    for key, value in parameters.items():
        if key not in known:
            raise refuse(key, f"is not a parameter of {name}", suggest(key, known))
        if key.endswith("_rate"):
            chance(key, value)
    made = PRESETS[name](**{key: value for key, value in parameters.items() if key in own})
    return made.replace(**{"name": name} | {k: v for k, v in parameters.items() if k not in own})


def grid(name: str, /, **values: Any) -> dict[str, Genetic]:
    """A preset at every combination of its parameters' values, by label, for `study`.

    Args:
        name: The preset.
        **values: A list for each parameter. One value, not in a list, is left out of the labels.
    """
    varied = {
        key: list(each)
        for key, each in values.items()
        if hasattr(each, "__iter__") and not isinstance(each, str)
    }
    for key in (key for key, each in varied.items() if not each):
        raise refuse(key, "has no values", "List at least one")
    settings = [dict(zip(varied, each, strict=True)) for each in product(*varied.values())]
    return {
        " ".join([name, *(f"{k}={v}" for k, v in each.items())]): preset(name, **values | each)
        for each in settings
    }
