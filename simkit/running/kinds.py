"""Which code runs which kind of model."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from simkit.errors import refuse
from simkit.model.inputs import Model
from simkit.model.kinds import KINDS

if TYPE_CHECKING:
    from simkit.metrics.measures import Metric
    from simkit.results.base import Result
    from simkit.running.runner import Runner, Settings
    from simkit.space.decisions import Space


class Kind(Protocol):
    """The module that serves one kind of model."""

    OBJECTIVE: str  # What `optimise` seeks by default.
    FRONT: tuple[str, ...]  # What `pareto_front` trades off by default.
    # It may also have `EXACT`: a note for results whose figures are worked out, not simulated.

    def metrics(self, model: Any, parts: bool = False) -> dict[str, Metric]:
        """The metrics of the whole model and, with `parts`, those such as `shop.fill_rate` too."""

    def space(self, model: Any) -> Space:
        """The decisions, with bounds and starting points."""

    def runner(self, model: Any, settings: Settings) -> Runner: ...

    def simulate(
        self, model: Any, settings: Settings, replications: int | None, trace: bool
    ) -> Result:
        """A full result for a model with no decisions left. None is the kind's usual number."""


def with_parts(
    whole: dict[str, Metric], parts: Iterable[str], names: Collection[str]
) -> dict[str, Metric]:
    """A model's metrics, and the named ones again for each of its parts."""
    own = (whole[name].at(part) for part in parts for name in names)
    return whole | {metric.name: metric for metric in own}


def kind_of(model: object) -> Kind:
    if not isinstance(model, Model):
        cause = f"expected a model, got {type(model).__name__}"
        raise refuse("model", cause, "Build one, or read a file with networks.load(path)")
    module: Any = import_module(KINDS[model.kind][2])
    return module
