from typing import Literal

from simkit.model.sourcing_rules.base import Sourcing
from simkit.rules.shipments import portion
from simkit.steps.records import Time
from simkit.steps.state import SiteState, SourcingRule


class SplitRule(SourcingRule):
    def divide(self, site: SiteState, order: float, on_order: float, now: Time) -> None:
        if len(site.inbound) == 1:
            site.inbound[0].to_order = order
            return
        # Each link keeps a credit for what rounding took from it, so shares hold in the long run.
        total = claimed = given = 0.0
        for link in site.inbound:
            link.credit += order * link.share
            total += max(link.credit, 0.0)
        for link in site.inbound:
            claimed += max(link.credit, 0.0)
            reached = portion(order, claimed, total, site.order_grain)
            link.to_order = reached - given
            link.credit -= link.to_order
            given = reached


class Split(Sourcing):
    """Each link gets its `share` of every order."""

    runs_as = SplitRule
    link_fields = ("share",)
    kind: Literal["split"] = "split"
    """Names this kind in a model file."""
