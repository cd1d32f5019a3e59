"""How a search is run, as one object."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

from optimisers.effort import Limits
from optimisers.goal import Goal
from optimisers.search.named import NamedAlgorithm, resolved
from optimisers.trials import Trials
from simkit.model.inputs import Model
from simkit.running.runner import Settings

Checkpoint: TypeAlias = str | os.PathLike[str] | None


@dataclass(frozen=True)
class SearchOptions:
    """`algorithm` is None for the default search."""

    settings: Settings
    limits: Limits
    algorithm: NamedAlgorithm | None = None
    checkpoint: Checkpoint = None
    progress: bool | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> SearchOptions:
        """From a public function's arguments. Those that it doesn't take keep their defaults."""
        names = [each.name for each in fields(Limits) if each.name in arguments]
        limits = Limits(**{name: arguments[name] for name in names})
        algorithm = resolved(arguments.get("algorithm"), limits)
        checkpoint, progress = arguments.get("checkpoint"), arguments.get("progress")
        return cls(Settings.among(arguments), limits, algorithm, checkpoint, progress)

    def with_seed(self, seed: int) -> SearchOptions:
        return replace(self, settings=replace(self.settings, seed=seed))

    def trials(self, model: Model, goal: Goal) -> Trials:
        """Sets a search up, which finds any faults in the model, the goal or the options."""
        return Trials(model, goal, self.settings, self.limits)

    def for_one_task(self) -> SearchOptions:
        """For one of many searches that share the workers and the checkpoint."""
        alone = replace(self.settings, threads=1, executor=None)
        return replace(self, settings=alone, checkpoint=None, progress=False)
