"""What a search minimises: the goal's objectives, without what no decision can change.

Purchases can be 98% of a network's cost, and a search that weighed its gains against all of that
would stop far too soon.
"""

from __future__ import annotations

from typing import TypeGuard

import numpy as np

from optimisers.goal import Goal
from simkit.arrays import Floats
from simkit.fields.numbers import stated_values
from simkit.metrics.measures import Measure, Samples, Statistic, needs_of
from simkit.model.inputs import Model
from simkit.model.network import Network

# The part of each metric's loss that is the same for every policy, as weights on other metrics.
_UNAVOIDABLE = {
    "cost": {"unavoidable_cost": 1},
    "operating_cost": {"unavoidable_cost": 1},
    "transport_cost": {"unavoidable_cost": 1},
    "profit": {"unavoidable_cost": 1, "demand_value": -1},
}
_SETS_PURCHASES = {"demand", "price", "unit_cost", "truck_cost", "truck_size", "units"}
_SETS_PURCHASES |= {"loss_rate", "loss_chance", "return_rate"}
_SERVICE = ("fill_rate", "in_stock_rate", "served_rate", "cycle_service")
# A drift of 1% of demand beyond what is allowed adds this many percent to a loss.
_DRIFT_PENALTY = 20


def is_service(measure: Measure) -> bool:
    return measure.is_rate and isinstance(measure, Statistic) and measure.address.field in _SERVICE


class Losses:
    """`offsets` is what has been left out of each loss, as measured on the first runs."""

    def __init__(self, model: Model, goal: Goal) -> None:
        self._goal = goal
        self._left_out: list[dict[str, int]] = [{} for _ in goal.objectives]
        self._added: list[dict[str, int]] = [{} for _ in goal.objectives]
        self.offsets = np.zeros(len(goal.objectives))
        self._has_offsets = False
        # The drawdown in a period that is let pass, and the mean demand. None lets any pass.
        self.drift_allowed: tuple[float, float] | None = None
        if not is_priced(model):
            return
        is_constant = not any(
            _SETS_PURCHASES & {*each.address.within, each.address.field}
            for each in model.decisions().values()
        )
        trades_service = len(goal.objectives) > 1 and any(map(is_service, goal.objectives))
        for index, measure in enumerate(goal.objectives):
            metric = getattr(measure, "metric", "")
            self._left_out[index] = _UNAVOIDABLE.get(metric, {}) if is_constant else {}
            if trades_service and measure.name in cheaper_when_selling_less(model):
                # The front is then one of `service_cost`, as goods not bought are no saving.
                self._added[index] = {"lost_purchases": 1}
                self._added[index] |= {"shortage_cost": -1} if measure.name == "cost" else {}

    @property
    def needs(self) -> list[str]:
        extra = [name for weights in (*self._left_out, *self._added) for name in weights]
        extra += ["drawdown"] * (self.drift_allowed is not None)
        return list(dict.fromkeys([*needs_of(self._goal.measures), *extra]))

    def scores(self, samples: Samples, penalised: bool = True) -> Floats:
        """Losses and then gaps, by candidate, measure and replication."""
        scores = self._goal.scores(samples)
        for index, (left_out, added) in enumerate(zip(self._left_out, self._added, strict=True)):
            for name, weight in added.items():
                scores[:, index] += weight * samples[name].amount
            for name, weight in left_out.items():
                scores[:, index] -= weight * samples[name].amount
                if not self._has_offsets:
                    self.offsets[index] += weight * samples[name].amount.mean()
        self._has_offsets = True
        if penalised and self.drift_allowed is not None:
            allowed, demand = self.drift_allowed
            excess = (np.abs(samples["drawdown"].amount) - allowed).clip(0) / max(demand, 1e-9)
            losses = scores[:, : len(self.offsets)]
            losses += (np.abs(losses) + 1) * _DRIFT_PENALTY * excess[:, None]
        return scores

    def values(self, losses: Floats) -> Floats:
        """The objectives' own figures, from losses along the last axis."""
        return (losses + self.offsets) * self._goal.signs


def cheaper_when_selling_less(model: Model) -> tuple[str, ...]:
    """The metrics that fall when a sale is lost, since its goods are never bought."""
    if not is_priced(model):
        return ()
    losing = [
        node
        for node in model.nodes.values()
        if node.demand and (node.shortage == "lost" or node.patience is not None)
    ]
    if not losing:
        return ()
    outside = [link for link in model.links if link.from_ in model.suppliers]
    lowest = min(min(stated_values(link.unit_cost), default=0) for link in outside)
    is_outweighed = all(
        min(stated_values(node.shortage_cost), default=0) > lowest for node in losing
    )
    return ("operating_cost",) if is_outweighed else ("operating_cost", "cost")


def is_priced(model: Model) -> TypeGuard[Network]:
    """Whether it is a network in which goods cost something to buy or carry, or have a price."""
    return isinstance(model, Network) and (
        any(link.unit_cost or link.truck_cost for link in model.links)
        or any(node.price for node in model.nodes.values())
    )
