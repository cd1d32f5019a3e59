from typing import Literal

from simkit.model.allocation_rules.base import Allocation
from simkit.rules.shipments import portion
from simkit.steps.state import AllocationRule, SiteState


class ProportionalRule(AllocationRule):
    def ration(self, site: SiteState, supply: float, total: float) -> float:
        claimed = given = 0.0
        for link in site.outbound:
            claimed += link.wanted
            is_alone = len(site.outbound) == 1
            reached = supply if is_alone else portion(supply, claimed, total, site.grain)
            link.granted = min(reached - given, link.wanted)
            given = reached
        return supply


class Proportional(Allocation):
    """In proportion to what each link is owed."""

    runs_as = ProportionalRule
    kind: Literal["proportional"] = "proportional"
    """Names this kind in a model file."""
