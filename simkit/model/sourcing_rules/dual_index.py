from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from simkit.fields.numbers import Amount, Number
from simkit.model.bounds import Guess, Needs
from simkit.model.rule_spec import Surroundings
from simkit.model.sourcing_rules.base import Sourcing
from simkit.model.sourcing_rules.by_speed import expediting_in_words
from simkit.rules.arithmetic import cut_to_grain
from simkit.rules.order_sizes import up_to
from simkit.steps.records import Quantity, QuantityLimit, Time
from simkit.steps.state import Pipeline, SiteState, SourcingRule
from simkit.steps.terms import accepted
from simkit.text import shown_amount

if TYPE_CHECKING:
    from simkit.model.parts import Link


class DualIndexRule(SourcingRule):
    fast_level: Quantity
    slow_cap: QuantityLimit
    fast: int  # Which of the two links.
    slow_orders: Pipeline  # Until a fast order would no longer overtake them.
    recent_slow: float

    def expedite(self, site: SiteState, on_order: float, owed: float, now: Time) -> float:
        fast = site.inbound[self.fast]
        self.recent_slow -= self.slow_orders.take(now)
        position = site.on_hand + max(on_order - self.recent_slow, 0.0) - owed
        order = up_to(self.fast_level, position) * fast.active
        room = site.order_room - site.on_hand - on_order
        fast.to_order = accepted(fast, order, room)
        return on_order + fast.to_order

    def divide(self, site: SiteState, order: float, on_order: float, now: Time) -> None:
        fast, slow = site.inbound[self.fast], site.inbound[1 - self.fast]
        slow.to_order = min(order, cut_to_grain(self.slow_cap, site.order_grain)) * slow.active
        if slow.has_terms:
            room = min(slow.to_order + site.spare_room, self.slow_cap)
            slow.to_order = accepted(slow, slow.to_order, room)
        fast.to_order += order * (1.0 - slow.active)
        self.slow_orders.put(now, slow.to_order)
        self.recent_slow += slow.to_order


class DualIndex(Sourcing):
    """Sourcing from a fast and a slow supplier, told apart by their lead times."""

    runs_as = DualIndexRule
    supplier_count = 2
    kind: Literal["dual_index"] = "dual_index"
    """Names this kind in a model file."""
    fast_level: Number
    """The fast link orders up to this, counting only what is due within its own lead time."""
    slow_cap: Amount | None = None
    """The most that the slow link gets of what the node's policy then orders."""

    def structure(self, around: Surroundings) -> dict[str, Any]:
        first, second = (link.mean_lead_time() for link in around.links)
        gap, interval = abs(first - second), around.review_period or 1
        if around.is_periodic:  # Orders must leave the pipeline in a period with a review.
            gap = max(math.ceil(round(gap) / interval), 1) * interval
        return {"fast": int(second < first), "slow_orders": around.pipeline(gap)}

    def weights(self, links: Sequence[Link]) -> list[float]:
        slow = max(links, key=lambda link: link.mean_lead_time())
        return [float(link is slow) for link in links]

    def in_words(self, links: Sequence[Link]) -> str:
        fast, *_, slow = sorted([*links, links[0]], key=lambda link: link.mean_lead_time())
        cap = "" if self.slow_cap is None else f", at most {shown_amount(self.slow_cap)} at a time"
        rushed = expediting_in_words(self.fast_level)
        return f"buys from {slow.from_}{cap}, and from {fast.from_} {rushed}"

    def guesses(self, needs: Needs) -> dict[str, Guess]:
        fast = needs.mean * needs.fastest + (needs.z - 1) * needs.sd * math.sqrt(needs.fastest)
        return {
            "fast_level": needs.stock(fast, least=-needs.peak),
            "slow_cap": Guess((0, needs.peak), needs.lot + needs.sd, needs.step),
        }
