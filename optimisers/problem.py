"""A model as a pymoo problem."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pymoo.core.problem

from optimisers.effort import Limits
from optimisers.goal import Goal, as_list
from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.metrics.measures import Measure
from simkit.model.inputs import Model
from simkit.running.kinds import kind_of
from simkit.running.runner import Settings
from simkit.space.decisions import Space


class Problem(pymoo.core.problem.Problem):
    """A model's decisions for any pymoo algorithm, with a whole population in one simulation.

    `F` holds the objectives, negated where more is better, and `G` the requirements. Each row is
    rounded and mended before it runs, on the same `replications` scenarios. `simulate` never uses
    those, so it gives a fair score for the answer.

    Args:
        model: A model with some values marked to tune.
        objectives: One or more metrics. By default that of `optimise`.
        require: Bounds such as "fill_rate>=0.95".
        replications: How many scenarios each row runs on.
        seed: The same seed gives the same scenarios.
        antithetic: Run the scenarios in mirrored pairs.
        engine: "auto", "numba" or "simpy".
        threads: How many cores to use. None is all of them.
        executor: A Dask client or a `concurrent.futures` executor, for runs on SimPy.
    """

    def __init__(
        self,
        model: Model,
        objectives: str | Measure | Sequence[str | Measure] | None = None,
        require: str | Iterable[str] | None = (),
        *,
        replications: int | None = None,
        seed: int = 0,
        antithetic: bool = False,
        engine: str = "auto",
        threads: int | None = None,
        executor: Any = None,
    ) -> None:
        goal = Goal.of(model, as_list(objectives, [kind_of(model).OBJECTIVE]), require)
        settings = Settings.among(locals())
        trials = Trials(model, goal, settings, Limits(search_replications=replications))
        self._pose(trials, trials.effort.searching(trials.effort.affordable(32, 32)))

    @classmethod
    def within(cls, trials: Trials, scenarios: range) -> Problem:
        """The problem for one stage of a search that is under way.

        Args:
            trials: What runs that search's candidates.
            scenarios: The replications to score them on.
        """
        problem = cls.__new__(cls)
        problem._pose(trials, scenarios)
        return problem

    @property
    def space(self) -> Space:
        """The decisions: their names, kinds and bounds, and analytic starting points."""
        return self.trials.space

    def decisions(self, x: Floats) -> dict[str, Any]:
        """Named values, for `model.with_values`.

        Args:
            x: A row of pymoo's `X`.
        """
        return self.space.values(self.space.repair(np.atleast_2d(np.asarray(x, dtype=float)))[0])

    def __deepcopy__(self, memo: dict[int, Any]) -> Problem:
        # pymoo copies the problem with each generation that it saves. Scenarios needn't be copied.
        return self

    def _pose(self, trials: Trials, scenarios: range) -> None:
        self.trials, self.scenarios = trials, scenarios
        super().__init__(
            n_var=len(trials.space.decisions),
            n_obj=len(trials.goal.objectives),
            n_ieq_constr=len(trials.goal.requirements),
            xl=trials.space.low,
            xu=trials.space.high,
        )

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        scored = self.trials.score(self.space.repair(np.asarray(x, dtype=float)), self.scenarios)
        out["F"] = scored.losses + self.trials.losses.offsets
        if self.n_ieq_constr:
            out["G"] = scored.gaps
