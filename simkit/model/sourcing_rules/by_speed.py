from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from simkit.model.rule_spec import Surroundings
from simkit.model.sourcing_rules.base import Sourcing
from simkit.rules.lanes import where
from simkit.rules.order_sizes import up_to
from simkit.steps.records import Duration, Record, Time
from simkit.steps.state import SiteState, SourcingRule
from simkit.steps.terms import accepted
from simkit.text import shown_amount

if TYPE_CHECKING:
    from simkit.model.parts import Link


def expediting_in_words(level: Any) -> str:
    if isinstance(level, int | float) and level < 0:
        return f"only if it is more than {shown_amount(-level)} short"
    return f"to keep {shown_amount(level)} on hand or due within that supplier's lead time"


class Tier(Record):
    link: int  # Which of the node's links.
    lead_time: Duration


class BySpeedRule(SourcingRule):
    tiers: list[Tier]  # Fastest first.
    base: float  # The tier that takes the policy's orders.

    def expedite(self, site: SiteState, on_order: float, owed: float, now: Time) -> float:
        count, slowest, slowest_up = len(self.tiers), 0.0 * owed, 0.0 * owed - 1.0
        for rank in range(count):
            link = site.inbound[self.tiers[rank].link]
            slowest = where(link.active > 0.0, rank, slowest)
            slowest_up = where(link.active * link.is_up * link.seller.is_up > 0.0, rank, slowest_up)
        self.base = where(slowest_up < 0.0, slowest, slowest_up)
        for rank in range(count):
            link, late = site.inbound[self.tiers[rank].link], 0.0
            for slower in range(rank + 1, count):
                other = site.inbound[self.tiers[slower].link]
                late += other.on_order - other.in_transit
                late += other.goods.due_later(now, self.tiers[rank].lead_time)
            order = up_to(link.expedite_level, site.on_hand + on_order - late - owed)
            order *= link.active * link.is_up * link.seller.is_up
            link.to_order = accepted(link, order, site.order_room - site.on_hand - on_order)
            on_order += link.to_order
        return on_order

    def divide(self, site: SiteState, order: float, on_order: float, now: Time) -> None:
        for rank in range(len(self.tiers)):
            is_base = max(self.base - rank, rank - self.base) < 0.5
            site.inbound[self.tiers[rank].link].to_order += where(is_base, order, 0.0)


class BySpeed(Sourcing):
    """The slowest link takes the policy's orders. Faster ones keep up their `expedite_level`."""

    runs_as = BySpeedRule
    link_fields = ("expedite_level",)
    reads_arrivals = True
    kind: Literal["by_speed"] = "by_speed"
    """Names this kind in a model file."""

    def structure(self, around: Surroundings) -> dict[str, Any]:
        times = sorted((link.mean_lead_time(), index) for index, link in enumerate(around.links))
        whole = around.is_periodic
        return {"tiers": [Tier(link=i, lead_time=round(t) if whole else t) for t, i in times]}

    def in_words(self, links: Sequence[Link]) -> str:
        *faster, slowest = sorted(links, key=lambda link: link.mean_lead_time())
        rushed = (
            f", and from {k.from_} {expediting_in_words(k.expedite_level)}"
            for k in reversed(faster)
            if k.expedite_level is not None
        )
        return f"buys from {slowest.from_}{''.join(rushed)}"

    def weights(self, links: Sequence[Link]) -> list[float]:
        slowest = max(reversed(links), key=lambda link: link.mean_lead_time())
        return [float(link is slowest) for link in links]
