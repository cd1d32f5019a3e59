"""What a rule works out its automatic bounds from, and the form in which it gives them."""

from __future__ import annotations

import math
from typing import NamedTuple

from simkit.arrays import Floats


class Guess(NamedTuple):
    bounds: tuple[float, float]
    start: float | Floats  # One value, or one for each of the search's starting points.
    step: float = math.nan
    unit: str = "stock"  # Or "time", or "ratio": it says when the decision is a whole number.


class Needs(NamedTuple):
    """Textbook figures for one node. An array has an entry for each starting point."""

    mean: float  # Of its demand in a period.
    sd: float
    between_reviews: float  # Its mean demand from one review to the next.
    exposure: float  # The time that its stock must cover.
    fastest: float  # The lead time of its fastest supplier.
    z: Floats  # The safety factor.
    level: Floats
    reorder_point: Floats
    lot: Floats
    echelon_level: Floats
    most: float  # More stock than it could plausibly want.
    echelon_most: float
    peak: float  # More than it is likely to order at once.
    step: float  # A change in stock that is worth trying.
    backorders: bool
    has_initial_stock: bool

    def stock(self, start: float | Floats, least: float = 0) -> Guess:
        """The usual bounds of a stock level."""
        return Guess((least, self.most + 1), start, self.step)

    def point(self) -> Guess:
        """The usual bounds of a reorder point."""
        # Below 0 a node that loses its sales would never order again.
        least = -1 - (float(self.lot[0]) / 2 if self.backorders else 0)
        # A review finds the position below the point by half the demand since the last one.
        return self.stock((self.reorder_point - self.between_reviews / 2).clip(0), least)
