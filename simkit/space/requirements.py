"""Requirements such as `fill_rate >= 0.95`, read from text."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from simkit.errors import refuse, suggest
from simkit.metrics.measures import Measure, Metric, parse_measure, split_measures

_FORM = re.compile(
    r"(?P<name>.+?)\s*(?P<sign>>=|<=|≥|≤|>|<)\s*"
    r"(?P<limit>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*(?P<percent>%?)"
)
_EVERY = re.compile(r"(?<![^(\s])\*\.(\w+)")


@dataclass(frozen=True)
class Limit:
    """A bound on the figure called `name`."""

    name: str
    at_least: bool
    limit: float

    def __str__(self) -> str:
        return f"{self.name} {'>=' if self.at_least else '<='} {self.limit:.12g}"

    def shortfall(self, value: Any) -> Any:
        """How far a value is on the wrong side. It is negative where the bound is met."""
        return self.limit - value if self.at_least else value - self.limit


@dataclass(frozen=True)
class Requirement(Limit):
    """A bound on a measure of a model."""

    measure: Measure

    @property
    def scale(self) -> float:
        """What a shortfall is a share of, so that requirements in any units can be compared."""
        return 1.0 if self.measure.is_rate else abs(self.limit) or 1.0

    def is_met(self, value: Any) -> Any:
        """Whether a figure, or each of an array, meets it but for rounding error."""
        return self.shortfall(value) <= 1e-12 * self.scale


def read_limits(texts: str | Iterable[str], place: str) -> list[Limit]:
    """Read one text or several. A text may hold several bounds with commas between them."""
    listed = [texts] if isinstance(texts, str) or not isinstance(texts, Iterable) else texts
    return [_read_limit(part, place) for text in listed for part in _parts(str(text))]


def _parts(text: str) -> list[str]:
    parts = split_measures(text)
    return parts if parts and all(map(_FORM.fullmatch, parts)) else [text.strip()]


def _read_limit(text: str, place: str) -> Limit:
    found = _FORM.fullmatch(text)
    if not found:
        fix = "Write a metric, >= or <=, and a number, as in 'fill_rate >= 0.95' (with the quotes)"
        raise refuse(place, f"can't read {text!r}", fix)
    limit = float(f"{float(found['limit']) / 100:.15g}" if found["percent"] else found["limit"])
    return Limit(found["name"], found["sign"] in (">=", "≥", ">"), limit)


def read_requirements(
    texts: str | Iterable[str], metrics: Mapping[str, Metric], idle: Container[str] = ()
) -> tuple[Requirement, ...]:
    """Bounds on a model's metrics. `*.fill_rate` stands for every part that has that metric.

    `idle` names the metrics of customers at parts that have no customers.
    """
    requirements, place = [], "require"
    in_use = [each for name, each in metrics.items() if each.of_part and name not in idle]
    in_use = [each for each in in_use if each.address.kind != "total"]
    for bound in read_limits(texts, place):
        for name in _expanded(bound.name, in_use, place):
            measure = parse_measure(name, metrics, place)
            # A node without customers has its service rated on other nodes' orders.
            if measure.needs[0] in idle and not measure.is_rate:
                cause = f"{name} is about customers, and that node has none"
                raise refuse(place, cause, "Name a node with demand, or bound its owed_to_nodes")
            if measure.is_rate and not 0 <= bound.limit <= 1:
                cause = f"{name} is a share from 0 to 1, so {bound.limit:g} is out of range"
                raise refuse(place, cause, "Write it as 0.95 or 95%")
            requirements.append(Requirement(name, bound.at_least, bound.limit, measure))
    return tuple({str(each): each for each in requirements}.values())


def _expanded(name: str, metrics: list[Metric], place: str) -> list[str]:
    every = _EVERY.search(name)
    if not every:
        return [name]
    matches = [each.name for each in metrics if each.address.field == every[1]]
    if not matches:
        known = dict.fromkeys(each.address.field for each in metrics)
        raise refuse(place, f"no part of the model has {every[1]!r}", suggest(every[1], known))
    return [name[: every.start()] + key + name[every.end() :] for key in matches]
