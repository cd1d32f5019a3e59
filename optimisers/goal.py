"""What a search is after: objectives to improve and requirements to meet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simkit.arrays import Floats
from simkit.errors import refuse
from simkit.metrics.measures import Measure, Samples, parse_measure, split_measures
from simkit.model.inputs import Model
from simkit.model.network import Network
from simkit.running.kinds import kind_of
from simkit.space.requirements import Requirement, read_requirements


@dataclass(frozen=True)
class Goal:
    """The search sees objectives as losses to minimise, and requirements as gaps to get below 0."""

    objectives: tuple[Measure, ...]
    requirements: tuple[Requirement, ...]

    @classmethod
    def of(
        cls, model: Model, objectives: Sequence[str | Measure], require: str | Iterable[str] | None
    ) -> Goal:
        metrics = kind_of(model).metrics(model, parts=True)
        place = "objective" if len(objectives) == 1 else "objectives"
        measures = tuple(parse_measure(each, metrics, place) for each in objectives)
        names = [each.name for each in measures]
        if len(set(names)) < len(names):
            raise refuse(place, f"{max(names, key=names.count)!r} is listed twice", "Remove one")
        texts = () if require is None else require
        return cls(measures, read_requirements(texts, metrics, _without_customers(model)))

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        return (*self.objectives, *(each.measure for each in self.requirements))

    @cached_property
    def signs(self) -> Floats:
        """What turns each objective into a loss, and back."""
        return np.array([1.0 if each.better == "lower" else -1.0 for each in self.objectives])

    @property
    def tail(self) -> float:
        """The smallest share of scenarios that any one measure rests on."""
        levels = [getattr(each, "level", 0) for each in self.measures]
        return min((min(level, 1 - level) for level in levels if level), default=1.0)

    def scores(self, samples: Samples) -> Floats:
        """Losses and then gaps, by candidate, measure and replication."""
        with np.errstate(all="ignore"):
            losses = [
                s * m.scores(samples) for s, m in zip(self.signs, self.objectives, strict=True)
            ]
            gaps = [r.shortfall(r.measure.scores(samples)) / r.scale for r in self.requirements]
        return np.stack([*losses, *gaps], axis=1)


def _without_customers(model: Model) -> set[str]:
    """The metrics of customers at nodes that have none, which any policy would seem to meet."""
    if not isinstance(model, Network):
        return set()
    network = model.flat
    groups: dict[str, tuple[str, ...]] = {name: (name,) for name in network.nodes}
    groups |= network.sharing.groups() if network.sharing else {}
    idle = [name for name, of in groups.items() if not any(network.nodes[n].demand for n in of)]
    about = (
        "fill_rate",
        "in_stock_rate",
        "cycle_service",
        "backlog",
        "lost_sales",
        "waiting_time",
        "waiting_time_if_short",
    )
    return {f"{name}.{each}" for name in idle for each in about}


def as_list(
    objectives: str | Measure | Iterable[str | Measure] | None, default: Sequence[str]
) -> Sequence[str | Measure]:
    """Objectives given as a list, as one measure, or as text with commas."""
    if objectives is None:
        return list(default)
    if isinstance(objectives, str):
        return split_measures(objectives) or [objectives]
    return list(objectives) if isinstance(objectives, Iterable) else [objectives]
