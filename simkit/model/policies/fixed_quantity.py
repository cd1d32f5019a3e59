from collections.abc import Mapping
from typing import Literal

from simkit.arrays import Floats
from simkit.fields.by_period import NumberByPeriod, PositiveByPeriod
from simkit.fields.numbers import Count
from simkit.model.bounds import Guess, Needs
from simkit.model.policies.policy import Policy
from simkit.rules.order_sizes import in_lots
from simkit.steps.records import Limit, Quantity, Time
from simkit.steps.state import PolicyRule, SiteState
from simkit.text import shown_amount


class FixedQuantityRule(PolicyRule):
    reorder_point: Quantity
    quantity: Quantity
    max_lots: Limit

    def trigger(self) -> float:
        return self.reorder_point

    def order(self, site: SiteState, position: float, on_order: float, now: Time) -> float:
        return in_lots(self.reorder_point, self.quantity, self.max_lots, position)


class FixedQuantity(Policy):
    """Order the fewest lots of `quantity` that lift the position above `reorder_point`: (r,nQ)."""

    runs_as = FixedQuantityRule
    keeps_whole = True
    kind: Literal["fixed_quantity"] = "fixed_quantity"
    """Names this kind in a model file."""
    reorder_point: NumberByPeriod
    """An order is placed when the position is at or below this."""
    quantity: PositiveByPeriod
    """The size of one lot."""
    max_lots: Count | None = None
    """The most lots in one order. 1 gives (r,Q)."""

    def starting_stock(self, numbers: Mapping[str, Floats]) -> Floats:
        return numbers["reorder_point"] + numbers["quantity"]

    def in_words(self, unit: str) -> str:
        lot, point = shown_amount(self.quantity), shown_amount(self.reorder_point)
        return f"orders in lots of {lot} when it has {point} or less on hand and on order"

    def guesses(self, needs: Needs) -> dict[str, Guess]:
        lots = (needs.mean / 100, 1.5 * needs.peak)
        return super().guesses(needs) | {
            "reorder_point": needs.point(),
            "quantity": Guess(lots, needs.lot.clip(needs.sd), needs.step),
            "max_lots": Guess((1, 10), 10, unit="ratio"),
        }
