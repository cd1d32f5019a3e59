"""Whether a network's policy is judged in the long run, or on its own periods alone."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from dataclasses import dataclass

from simkit.errors import refuse
from simkit.fields.numbers import Tune
from simkit.horizon.time_scales import LONGEST_LEAD_TIME, longest_lead_time
from simkit.model.custom import Custom
from simkit.model.demand import CustomDemand, pattern_length
from simkit.model.forecast_nodes import forecasts_of
from simkit.model.network import Network
from simkit.model.policies import Schedule


@dataclass(frozen=True)
class Horizon:
    """`note` says how it was chosen, or what the user's own choice sets aside."""

    is_long_run: bool
    note: str

    @property
    def name(self) -> str:
        return "long_run" if self.is_long_run else "fixed"


def horizon_of(network: Network) -> Horizon:
    """The model's own `horizon`. Without one: the long run, unless it is tied to its dates."""
    if network.horizon == "fixed":
        return Horizon(False, "")
    tie = next(_ties_to_dates(network), "")
    if network.horizon == "long_run":
        if longest_lead_time(network) > LONGEST_LEAD_TIME:
            cause = (
                f"the long run can't be measured with lead times of over {LONGEST_LEAD_TIME:,} "
                "periods"
            )
            raise refuse("horizon", cause, "Correct the lead times, or use horizon: fixed")
        note = f"The horizon is long_run, so runs go on past period {network.periods:,}"
        return Horizon(True, f"{note}, although {tie}." if tie else "")
    if tie:
        note = f"Judged on the model's own periods, as {tie}."
        return Horizon(False, f"{note} Set horizon: long_run if the policy will go on being used.")
    note = "Judged in the long run, assuming that you keep using the policy."
    return Horizon(True, f"{note} Set horizon: fixed if only the model's own periods matter.")


def is_one_off_plan(network: Network) -> bool:
    """Whether some orders are a schedule that ends, and so buy for these periods alone."""
    policies = (node.policy for node in network.nodes.values())
    return any(isinstance(policy, Schedule) and not policy.repeat for policy in policies)


def _ties_to_dates(network: Network) -> Iterator[str]:
    if network.periods == 1:
        yield "there is only one period"
    forecasts = forecasts_of(network.nodes)
    for name, node in network.nodes.items():
        if isinstance(node.policy, Schedule) and not node.policy.repeat:
            yield f"the orders of {name!r} follow a schedule that ends"
        if isinstance(node.initial_stock, Tune):
            yield f"the opening stock of {name!r} is a decision"
        if name in forecasts:
            yield f"the demand at {name!r} is a forecast of these periods"
        if node.demand and pattern_length(node.demand) >= network.periods:
            yield f"the demand at {name!r} is given period by period and doesn't repeat"
        if node.policy.pattern() >= network.periods:
            yield f"the policy of {name!r} is given period by period and doesn't repeat"
        if isinstance(node.demand, CustomDemand) and (
            inspect.isclass(node.demand.rule) or node.demand.yields_customers()
        ):
            yield f"the demand at {name!r} comes from Python code that may run out"
        for field, rule in vars(node).items():
            if isinstance(rule, Custom) and "time" in rule.wanted():
                yield f"the {field} of {name!r} is a Python rule that reads the time"
    for name, part in network.parts.items():
        if any(disruption.start is not None for disruption in part.disruptions):
            yield f"{name!r} has a disruption that happens once"
    for day in network.calendar.one_off_days()[:1]:
        yield f"{day} is a day off that doesn't repeat"
    if network.processes:
        yield f"the process {network.processes[0].name!r} may act at set times"
    if longest_lead_time(network) > LONGEST_LEAD_TIME:
        yield "its lead times are too long to measure the long run"
