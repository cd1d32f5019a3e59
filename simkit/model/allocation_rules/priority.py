from typing import Literal

from simkit.model.allocation_rules.base import Allocation
from simkit.steps.state import AllocationRule, SiteState


class PriorityRule(AllocationRule):
    def ration(self, site: SiteState, supply: float, total: float) -> float:
        claimed = given = 0.0
        for link in site.outbound:
            claimed += link.wanted
            link.granted = min(min(claimed, supply) - given, link.wanted)
            given = min(claimed, supply)
        return supply


class Priority(Allocation):
    """Links in the order listed, each with all that it is owed."""

    runs_as = PriorityRule
    kind: Literal["priority"] = "priority"
    """Names this kind in a model file."""
