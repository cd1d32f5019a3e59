from typing import Literal

from simkit.model.allocation_rules.base import Allocation
from simkit.steps.state import AllocationRule, SiteState


class PriorityRule(AllocationRule):
    def ration(self, site: SiteState, supply: float, total: float) -> float:
        left = supply
        for link in site.outbound:
            link.granted = min(left, link.wanted)
            left -= link.granted
        return supply


class Priority(Allocation):
    """Links in the order listed, each with all that it is owed."""

    runs_as = PriorityRule
    kind: Literal["priority"] = "priority"
