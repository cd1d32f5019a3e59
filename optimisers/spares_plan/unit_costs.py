"""Keeping unit costs from cutting service.

Customers wait, so every unit is bought and sent in the end. A plan that leaves them waiting past
its last period only puts that cost off, but its own accounts show a saving.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optimisers.spares_plan.prices import plans_by_prices
from simkit.arrays import Floats, Ints
from simkit.spares.kernels.expected import OUTCOMES, dealer_outcomes
from simkit.spares.kernels.problem import PlanProblem
from simkit.spares.kernels.replies import menu_of, replies
from simkit.spares.model import SpareParts

# A smaller fall in the fill rate is left alone.
_NOTICEABLE = 0.01


@dataclass(frozen=True)
class ServiceCut:
    """The fill rate of a plan chosen without unit costs, and of one chosen with them."""

    unpriced: float
    priced: float

    def note(self, model: SpareParts) -> str:
        fall = f"from {self.unpriced:.0%} to {self.priced:.0%}"
        if holds_service(model):
            return (
                "To hold the dealers' service levels, unit_cost was left out of the choice of"
                " shipments. It is still in the costs shown. Counting it would cut the fill rate"
                f" {fall}, only to put off purchases until after the plan."
            )
        return (
            f"unit_cost cuts the fill rate {fall}, as a customer left waiting at the plan's end"
            " seems to save a purchase. They are served in the end: leave the price out of"
            " unit_cost, or give the dealers a service_level."
        )


def holds_service(model: SpareParts) -> bool:
    """Whether service is an aim of its own. With only shortage costs, the aim is the least cost."""
    return any(dealer.service_level is not None for dealer in model.dealers.values())


def without_unit_costs(model: SpareParts) -> SpareParts:
    dealers = {name: dealer.replace(unit_cost=0) for name, dealer in model.dealers.items()}
    return model.replace(dealers=dealers, warehouse=model.warehouse.replace(unit_cost=0))


def service_cut(problem: PlanProblem) -> ServiceCut | None:
    """What unit costs do to the fill rate, if that is enough to notice."""
    if not problem.unit_cost.any() or not problem.demand.any():
        return None
    both = (problem._replace(unit_cost=np.zeros_like(problem.unit_cost)), problem)
    # The dealers' replies to the price alone are quick to find, and clear most models.
    menu, periods = menu_of(problem), problem.supply.shape[1]
    alone = [replies(each, menu, np.full(periods, each.unit_cost[-1])) for each in both]
    if np.subtract(*_fill_rates(problem, alone)) <= _NOTICEABLE / 2:
        return None
    unpriced, priced = _fill_rates(problem, [plans_by_prices(each, 1)[0] for each in both])
    return ServiceCut(unpriced, priced) if unpriced - priced > _NOTICEABLE else None


def _fill_rates(problem: PlanProblem, plans: list[Ints]) -> Floats:
    served = dealer_outcomes(problem, np.array(plans))[OUTCOMES.index("served")]
    return served.sum(axis=(1, 2)) / problem.demand[:, -1].sum()
