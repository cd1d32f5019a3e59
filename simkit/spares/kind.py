"""What `simulate`, `evaluate` and the optimisers call for a spare-parts model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simkit.arrays import Ints
from simkit.errors import refuse
from simkit.metrics.measures import Metric, Sample
from simkit.results.base import Result
from simkit.running.kinds import kind_of, with_parts
from simkit.running.runner import Candidates, Runner, Settings, candidate_count
from simkit.spares.accounts import METRICS, by_site, expected_flows
from simkit.spares.as_network import as_network
from simkit.spares.kernels.problem import PlanProblem, problem_of
from simkit.spares.model import SpareParts
from simkit.spares.shipments import as_plans, check_shipments, shipments_of
from simkit.spares.space import space
from simkit.spares.state import site_names

__all__ = ["EXACT", "FRONT", "OBJECTIVE", "metrics", "runner", "simulate", "space"]

OBJECTIVE = "cost"
FRONT = ("operating_cost", "fill_rate")
# What a search's result says in place of the warning about one fixed scenario.
EXACT = (
    "These figures are exact expectations. For the least cost, `simkit plan` searches better, and"
    " lists the warehouse's orders too."
)


def metrics(model: SpareParts, parts: bool = False) -> dict[str, Metric]:
    return with_parts(METRICS, site_names(model) if parts else [], METRICS)


def simulate(
    model: SpareParts, settings: Settings, replications: int | None, trace: bool
) -> Result:
    """Simulate the dealers' shipments, with the cheapest orders for them, as a network."""
    problem, plans = problem_of(model.at_current()), shipments_of(model)[None]
    check_shipments(model, problem, plans)
    network = as_network(model, expected_flows(problem, plans)["sent"][0, -1].astype(int).tolist())
    result = kind_of(network).simulate(network, settings, replications, trace)
    return replace(result, notes=(*model.notes(), *result.notes))


class ExactRunner(Runner):
    """Gives expectations, so every replication is the same."""

    is_random = False

    def __init__(self, model: SpareParts, settings: Settings) -> None:
        if settings.engine == "simpy":
            fix = "Leave the engine out. To run a finished plan on SimPy, simulate it"
            raise refuse("engine", "a plan's expected cost is worked out, not simulated", fix)
        super().__init__(replace(settings, antithetic=False))  # There is no luck to mirror.
        self._metrics = metrics(model, parts=True)
        self._model, self._problem = model, problem_of(model)
        self._decisions = list(model.decisions())
        self._sites = {name: index for index, name in enumerate(site_names(model))}
        self.seconds_per_run = 1e-5 + 1e-7 * len(model.dealers) * model.periods

    def run(
        self, candidates: Candidates, replications: range, metrics: Sequence[str]
    ) -> dict[str, Sample]:
        if self._decisions and candidates.keys() == set(self._decisions):
            shipments = np.column_stack([candidates[name] for name in self._decisions])
            found = self._priced(self._model, self._problem, as_plans(self._problem, shipments))
        else:  # Other inputs change the problem itself.
            rows = range(candidate_count(candidates))
            each = [
                self._changed({k: v[row].item() for k, v in candidates.items()}) for row in rows
            ]
            found = {name: Sample.join([one[name] for one in each], axis=0) for name in METRICS}
        return {name: self._picked(found, name, len(replications)) for name in metrics}

    def _changed(self, values: dict[str, float]) -> dict[str, Sample]:
        model = self._model.with_values(values).at_current()
        return self._priced(model, problem_of(model), shipments_of(model)[None])

    @staticmethod
    def _priced(model: SpareParts, problem: PlanProblem, plans: Ints) -> dict[str, Sample]:
        check_shipments(model, problem, plans)
        return by_site(problem, expected_flows(problem, plans))

    def _picked(self, found: dict[str, Sample], name: str, replications: int) -> Sample:
        at = self._metrics[name].address
        sample, columns = found[at.field], [self._sites[at.part]] if at.part else slice(None)
        amount, per = (
            None if each is None else each[:, columns].sum(axis=1)[:, None].repeat(replications, 1)
            for each in (sample.amount, sample.per)
        )
        return Sample(np.asarray(amount), per, sample.empty)


runner = ExactRunner
