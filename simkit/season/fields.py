"""What a season's file holds. The checks and sums that `Season` calls read only this."""

from typing import Annotated, Literal

from simkit.fields.currency import Currency
from simkit.fields.frozen import FrozenDict, Named
from simkit.fields.numbers import Allowed, Amount, Fraction
from simkit.model.inputs import Model
from simkit.season.field_types import Curve, Shares
from simkit.season.parts import METHODS, FirstDrop, Markdown, Part, Reorders, TrueDemand, Vendor
from simkit.season.sku_table import Skus


class SeasonFields(Part, Model):
    kind: Literal["season"] = "season"
    """Marks the model as a retail season."""
    weeks: Annotated[int, Allowed(low=1, high=1000, whole=True, tunable=False)]
    """The length of the season."""
    planned_units: Amount | None = None
    """The demand that the buyer expects at full price, unless each SKU has its own."""
    seasonality: Curve = "flat"
    """The planned curve: flat, early_peak, mid_peak, late_peak, or each week's share."""
    assortment: Named[Shares] = FrozenDict()
    """Attributes, each with its values' shares. Every combination is a SKU."""
    skus: Skus = FrozenDict()
    """In place of an assortment: the SKUs by name, or a table with a row for each."""
    price: Amount | None = None
    """The full selling price of a unit, unless its SKU has its own."""
    liquidation_price: Amount = 0
    """What each unit that is left after the last week brings in."""
    substitution: Fraction = 0
    """The chance that a customer whose SKU is out of stock tries one other."""
    elasticity: Amount = 1
    """A markdown multiplies traffic by 1 + elasticity × discount."""
    markdowns: tuple[Markdown, ...] = ()
    """Price cuts. Where two overlap, the deeper applies."""
    demand: TrueDemand = TrueDemand()
    """How true demand differs from the plan."""
    vendors: Named[Vendor]
    """The sources of supply, by name."""
    first_drop: FirstDrop = FirstDrop()
    """What is bought before the season."""
    reorders: Reorders | None = None
    """What is bought during the season. Without it there is a single buy."""
    currency: Currency | None = None
    """The code of the money that costs are in, such as EUR."""

    def choices(self) -> dict[tuple[str, str], tuple[str, ...]]:
        """The fields that hold a name, and the names that each can hold."""
        vendors = tuple(self.vendors)
        later = {("reorders", "vendor"): vendors, ("reorders", "method"): METHODS}
        return {("first_drop", "vendor"): vendors, **(later if self.reorders else {})}
