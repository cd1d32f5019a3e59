"""The parts of a season. Weeks count from 1, as a buyer counts them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from simkit.errors import Fault
from simkit.fields.frozen import Frozen, FrozenDict, Named, plain
from simkit.fields.numbers import (
    Allowed,
    Amount,
    Count,
    FixedAmount,
    Fraction,
    Positive,
    Tune,
    Whole,
)
from simkit.season.field_types import Curve, OneName, Shares

METHODS = ("plan", "cumulative", "smoothing")
# The fields of reorders that only one method uses.
METHOD_FIELDS = {"plan_weight": "cumulative", "smoothing": "smoothing"}

VendorName = Annotated[str | Tune, OneName()]
VolumeError = Annotated[float, Allowed(low=-1, high=10, tunable=False)]
# Ten times the plan is surely a percentage typed where a share belongs.
ShareOfPlan = Annotated[float | Tune, Allowed(low=0, high=10)]


class Part(Frozen):
    def to_data(self) -> Any:
        """Keeps a default that was given, since in a season that is an assumption worth seeing."""
        given = {name: getattr(self, name) for name in type(self).model_fields}
        return {
            name: plain(value)
            for name, value in given.items()
            if name == "kind" or (name in self.model_fields_set and value not in (None, {}, ()))
        }


class Sku(Part):
    """One item, with either its `share` of the season's plan or its own `planned_units`."""

    share: FixedAmount | None = None
    """Its share of the season's planned units."""
    planned_units: Amount | None = None
    """The demand that the buyer expects for it at full price, in place of a share."""
    price: Amount | None = None
    """Its full selling price, in place of the season's."""
    liquidation_price: Amount | None = None
    """What a unit left at the end brings in, in place of the season's."""
    unit_cost: Amount | None = None
    """Its wholesale price, in place of the vendors'."""
    first_drop: Whole | None = None
    """The units bought before the season, in place of a share of its plan."""
    attributes: Named[str] = FrozenDict()
    """Labels such as style and colour, by which demand's mix can stray."""

    def faults(self) -> Iterator[Fault]:
        if (self.share is None) == (self.planned_units is None):
            fix = "Give its share of the season's planned_units, or planned_units of its own"
            yield Fault("needs exactly one of share and planned_units", fix)


class Vendor(Part):
    """A source of every SKU."""

    unit_cost: Amount | None = None
    """The wholesale price of a unit, unless its SKU has its own."""
    cost_factor: Amount = 1
    """Multiplies every wholesale price, the SKUs' own included."""
    lead_time: Whole = 2
    """Weeks from placing an order until it arrives."""
    min_order: Whole = 0
    """The fewest units of any SKU that is ordered."""
    order_cost: Amount = 0
    """The cost of placing an order that has anything in it."""
    shipping_cost: Amount = 0
    """The cost of shipping an order that has anything in it."""
    unit_shipping_cost: Amount = 0
    """The cost of shipping each unit."""


class Markdown(Part):
    """A cut in every SKU's price, which raises traffic."""

    start: Count
    """Its first week, counting from 1."""
    weeks: Count | None = None
    """How long it lasts. Without it, to the end of the season."""
    discount: Fraction
    """The share taken off the full price: 0.25 is 25% off."""
    substitution: Fraction | None = None
    """The chance of trying another SKU meanwhile, in place of the season's."""


class TrueDemand(Part):
    """How demand differs from the buyer's plan."""

    volume_errors: tuple[VolumeError, ...] = (0,)
    """Errors in total demand, which replications take in turn: -0.2 is 20% below the plan."""
    mix: Named[Shares] = FrozenDict()
    """The true shares of an attribute's values, where they are known."""
    mix_error: Named[Fraction] = FrozenDict()
    """How far the shares stray in each replication, by attribute or for each `sku`."""
    mix_error_as: Literal["relative", "total"] = "relative"
    """Whether an error limits each share's relative change, or is the sum of all changes."""
    seasonality: Curve | None = None
    """The true curve, where it differs from the plan's."""

    def faults(self) -> Iterator[Fault]:
        if not self.volume_errors:
            yield Fault("is empty", "List errors, as in [-0.1, 0, 0.1]", ("volume_errors",))


class FirstDrop(Part):
    """What is bought before the season."""

    vendor: VendorName | None = None
    """Who supplies it. Needed if there are several vendors."""
    share: ShareOfPlan = 1
    """The share of each SKU's planned units that is bought."""
    per_sku: Annotated[bool, Allowed(switch=True, tunable=False)] = False
    """Makes a tuned share a separate decision for each SKU."""
    shares: Named[ShareOfPlan] = FrozenDict()
    """Shares for single SKUs, in place of `share`."""
    weeks_ahead: Whole | None = None
    """How long before week 1 it is ordered. Without it, early enough to be on time."""


class Reorders(Part):
    """Orders during the season. Each covers the forecast until the next arrives."""

    vendor: VendorName | None = None
    """Who supplies them. Needed if there are several vendors."""
    count: Whole
    """How many there are. The last must arrive within the season."""
    first_week: Count = 2
    """The week in which the first is placed, counting from 1."""
    every: Count | None = None
    """Weeks between them. Without it, they are spread evenly."""
    min_order: Whole = 0
    """The buyer's own minimum for any SKU that is reordered."""
    safety_weeks: Amount = 1
    """Extra supply in each reorder, in weeks of forecast demand."""
    method: Annotated[str | Tune, OneName(METHODS)] = "cumulative"
    """How demand is forecast: by the `plan`, from `cumulative` sales, or by `smoothing`."""
    plan_weight: Positive = 0.1
    """For `cumulative`: the plan counts as this share of a season's sales."""
    smoothing: Fraction = 0.3
    """For `smoothing`: the weight of the latest week."""

    def faults(self) -> Iterator[Fault]:
        if isinstance(self.method, Tune):
            return
        for field, method in METHOD_FIELDS.items():
            if isinstance(getattr(self, field), Tune) and method != self.method:
                cause = f"is marked to tune, but has no effect with method: {self.method}"
                yield Fault(cause, f"Use method: {method}, or remove it", (field,))
