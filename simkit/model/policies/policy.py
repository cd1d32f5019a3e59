"""What every policy has."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from simkit.arrays import Floats
from simkit.errors import Fault
from simkit.fields.numbers import Amount, Positive, Tune
from simkit.model.bounds import Guess, Needs
from simkit.model.rule_spec import RuleSpec


class Policy(RuleSpec):
    """An order is raised to `min_order`, rounded up to whole packs, and cut to `max_order`."""

    written = "in a node's policy"
    keeps_whole: ClassVar[bool] = False  # Whole numbers give whole orders, with no rounding.
    is_echelon: ClassVar[bool] = False  # Its stock includes that of the nodes below it.

    review_period: Positive | None = None
    """Time between reviews. By default every period or, in continuous time, every change."""
    min_order: Amount = 0
    """A smaller order is raised to this."""
    max_order: Amount | None = None
    """A larger order is cut to this."""
    pack_size: Positive | None = None
    """Orders are rounded up to multiples of this."""

    def starting_stock(self, numbers: Mapping[str, Floats]) -> Floats | float:
        """The node's default `initial_stock`, from each candidate's value of each field."""
        return numbers.get("level", 0.0)

    def guesses(self, needs: Needs) -> dict[str, Guess]:
        in_lots, peak, step = hasattr(self, "reorder_point"), needs.peak, needs.step
        cycle, spare = needs.lot / (needs.mean or 1.0), (needs.lot - needs.mean).clip(0)
        reviews = (0.05, max(3 * cycle[0], 14))
        return {
            "review_period": Guess(reviews, 1 if in_lots else cycle.clip(0.25), unit="time"),
            "min_order": Guess((0, peak), 0 if in_lots else spare, step),
            "max_order": Guess((0, peak), needs.lot + (1 + needs.z.clip(0)) * needs.sd, step),
            "pack_size": Guess((needs.mean / 100, peak), spare, step),
        }

    def faults(self) -> Iterator[Fault]:
        yield from self.not_above("min_order", "max_order")
        yield from self.not_above("pack_size", "max_order")

    def not_above(self, lesser: str, greater: str) -> Iterator[Fault]:
        low, high = getattr(self, lesser), getattr(self, greater)
        low = low.low if isinstance(low, Tune) else low
        high = high.high if isinstance(high, Tune) else high
        if low is not None and high is not None and low > high:
            cause = f"{low} is above {greater} ({high})"
            yield Fault(cause, f"Lower it, or raise {greater}", (lesser,))
