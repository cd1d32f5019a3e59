from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field

from simkit.errors import Fault
from simkit.fields.numbers import Amount
from simkit.model.bounds import Guess, Needs
from simkit.model.policies.policy import Policy
from simkit.model.rule_spec import Surroundings
from simkit.steps.records import Quantities, Time
from simkit.steps.state import PolicyRule, SiteState


class ScheduleRule(PolicyRule):
    orders: Quantities
    repeat: bool

    def order(self, site: SiteState, position: float, on_order: float, now: Time) -> float:
        count = len(self.orders)
        return self.orders[int(now) % count] if now < count or self.repeat else 0.0


class Schedule(Policy):
    """Order `orders[t]` in period t whatever happens, then nothing unless `repeat` is set."""

    runs_as = ScheduleRule
    keeps_whole = True
    kind: Literal["schedule"] = "schedule"
    """Names this kind in a model file."""
    orders: tuple[Amount, ...] = Field(min_length=1)
    """What to order in period 0, 1, and so on."""
    repeat: bool = False
    """Whether the list starts again when it ends."""

    def structure(self, around: Surroundings) -> dict[str, Any]:
        return {"interval": 1}

    def guesses(self, needs: Needs) -> dict[str, Guess]:
        usual = Guess((0, needs.most + needs.mean * len(self.orders) + 1), needs.mean, needs.step)
        found = super().guesses(needs) | {"orders": usual}
        if not (self.repeat or needs.has_initial_stock):
            found["orders[0]"] = usual._replace(start=needs.level + needs.mean)
        return found

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if self.review_period not in (None, 1):
            fix = "Leave it out, and put 0 in the periods without an order"
            yield Fault("would skip scheduled orders", fix, ("review_period",))
