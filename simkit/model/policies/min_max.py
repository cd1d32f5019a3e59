from collections.abc import Iterator
from typing import Literal

from simkit.errors import Fault
from simkit.fields.by_period import AmountByPeriod, NumberByPeriod
from simkit.model.bounds import Guess, Needs
from simkit.model.policies.policy import Policy
from simkit.rules.order_sizes import up_to_if_low
from simkit.steps.records import Quantity, Time
from simkit.steps.state import PolicyRule, SiteState
from simkit.text import shown_amount


class MinMaxRule(PolicyRule):
    reorder_point: Quantity
    level: Quantity

    def trigger(self) -> float:
        return self.reorder_point

    def order(self, site: SiteState, position: float, on_order: float, now: Time) -> float:
        return up_to_if_low(self.reorder_point, self.level, position)


class MinMax(Policy):
    """At or below `reorder_point`, order up to `level`: (s,S)."""

    runs_as = MinMaxRule
    keeps_whole = True
    kind: Literal["min_max"] = "min_max"
    """Names this kind in a model file."""
    reorder_point: NumberByPeriod
    """An order is placed when the position is at or below this."""
    level: AmountByPeriod
    """The position that each order restores."""

    def in_words(self, unit: str) -> str:
        level, point = shown_amount(self.level), shown_amount(self.reorder_point)
        return f"orders up to {level} when it has {point} or less on hand and on order"

    def guesses(self, needs: Needs) -> dict[str, Guess]:
        level = needs.stock(
            (needs.reorder_point + needs.lot - needs.between_reviews).clip(needs.level)
        )
        return super().guesses(needs) | {"reorder_point": needs.point(), "level": level}

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from self.not_above("reorder_point", "level")
