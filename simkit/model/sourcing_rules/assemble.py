from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from simkit.fields.numbers import fixed
from simkit.model.sourcing_rules.base import Sourcing
from simkit.rules.arithmetic import UNLIMITED, cut_to_grain
from simkit.rules.order_sizes import up_to
from simkit.steps.goods import take_in
from simkit.steps.records import Time
from simkit.steps.state import SiteState, SourcingRule

if TYPE_CHECKING:
    from simkit.model.parts import Link


class AssembleRule(SourcingRule):
    def count_on_order(self, site: SiteState) -> float:
        """The complete kits to come."""
        kits = UNLIMITED
        for link in site.inbound:
            kits = min(kits, (link.on_order + link.parts) / link.units)
        return cut_to_grain(kits, site.grain)

    def divide(self, site: SiteState, order: float, on_order: float, now: Time) -> None:
        site.ordered_now += order
        for link in site.inbound:  # Parts left over from broken kits count towards the order.
            link.to_order = up_to((on_order + order) * link.units, link.on_order + link.parts)

    def use_parts(self, site: SiteState) -> None:
        made = UNLIMITED
        for link in site.inbound:
            made = min(made, link.parts / link.units)
        made = cut_to_grain(made, site.grain)
        for link in site.inbound:
            link.parts = max(link.parts - made * link.units, 0.0)
        take_in(site, made)


class Assemble(Sourcing):
    """A product needs `units` from every link, and is made as soon as its parts are there."""

    runs_as = AssembleRule
    link_fields = ("units", "part_holding_cost", "initial_parts")
    keeps_parts = True
    kind: Literal["assemble"] = "assemble"
    """Names this kind in a model file."""

    def weights(self, links: Sequence[Link]) -> list[float]:
        return [fixed(link.units) for link in links]
