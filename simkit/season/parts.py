"""The parts of a season. Weeks count from 1, as a buyer counts them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from simkit.errors import Fault
from simkit.model.base import Frozen, FrozenDict, Named, plain
from simkit.model.numbers import (
    Allowed,
    Amount,
    Count,
    FixedAmount,
    Fraction,
    Positive,
    Tune,
    Whole,
)
from simkit.season.fields import Curve, OneName, Shares

METHODS = ("plan", "cumulative", "smoothing")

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
    """One item, with either its `share` of the season's plan or its own `planned_units`.

    Prices and costs given here replace the season's and the vendors'. `first_drop` is in units.
    """

    share: FixedAmount | None = None
    planned_units: Amount | None = None
    price: Amount | None = None
    liquidation_price: Amount | None = None
    unit_cost: Amount | None = None
    first_drop: Whole | None = None
    attributes: Named[str] = FrozenDict()

    def faults(self) -> Iterator[Fault]:
        if (self.share is None) == (self.planned_units is None):
            fix = "Give its share of the season's planned_units, or planned_units of its own"
            yield Fault("needs exactly one of share and planned_units", fix)


class Vendor(Part):
    """A source of every SKU. A unit costs the SKU's `unit_cost`, or else this one, × `cost_factor`.

    `order_cost` and `shipping_cost` fall once on each order. `min_order` is for each SKU in it.
    """

    unit_cost: Amount | None = None
    cost_factor: Amount = 1
    lead_time: Whole = 2
    min_order: Whole = 0
    order_cost: Amount = 0
    shipping_cost: Amount = 0
    unit_shipping_cost: Amount = 0


class Markdown(Part):
    """Prices fall by `discount` from week `start`, for `weeks` or else to the end.

    `substitution` replaces the season's meanwhile. Where markdowns overlap, the deepest applies.
    """

    start: Count
    weeks: Count | None = None
    discount: Fraction
    substitution: Fraction | None = None


class TrueDemand(Part):
    """How demand differs from the buyer's plan.

    Replications take `volume_errors` in turn: -0.2 is 20% below the plan. `mix` holds true shares
    that are known, and `mix_error` how far each replication's stray from those, by attribute or
    for each `sku`. As `relative`, an error of 0.4 moves each share by up to 40% of itself; as
    `total`, the shares' changes sum to 0.4 in size.
    """

    volume_errors: tuple[VolumeError, ...] = (0,)
    mix: Named[Shares] = FrozenDict()
    mix_error: Named[Fraction] = FrozenDict()
    mix_error_as: Literal["relative", "total"] = "relative"
    seasonality: Curve | None = None

    def faults(self) -> Iterator[Fault]:
        if not self.volume_errors:
            yield Fault("is empty", "List errors, as in [-0.1, 0, 0.1]", ("volume_errors",))


class FirstDrop(Part):
    """What is bought before the season: `share` of each SKU's planned units, or its own `shares`.

    With `per_sku`, a tuned `share` is a separate decision for each SKU. The drop is there for
    week 1, unless it is ordered fewer `weeks_ahead` than the vendor's lead time.
    """

    vendor: VendorName | None = None
    share: ShareOfPlan = 1
    per_sku: Annotated[bool, Allowed(switch=True, tunable=False)] = False
    shares: Named[ShareOfPlan] = FrozenDict()
    weeks_ahead: Whole | None = None


class Reorders(Part):
    """`count` reorders from `first_week`, `every` so many weeks or else evenly spread.

    Each covers the forecast until the next arrives, plus `safety_weeks` of supply. The forecast
    follows the `plan`, or is re-estimated from all sales so far (`cumulative`, where the plan
    counts as `plan_weight` of a season's sales) or by exponential `smoothing`.
    """

    vendor: VendorName | None = None
    count: Whole
    first_week: Count = 2
    every: Count | None = None
    min_order: Whole = 0
    safety_weeks: Amount = 1
    method: Annotated[str | Tune, OneName(METHODS)] = "cumulative"
    plan_weight: Positive = 0.1
    smoothing: Fraction = 0.3

    def faults(self) -> Iterator[Fault]:
        if isinstance(self.method, Tune):
            return
        for field, method in (("plan_weight", "cumulative"), ("smoothing", "smoothing")):
            if isinstance(getattr(self, field), Tune) and method != self.method:
                cause = f"is marked to tune, but has no effect with method: {self.method}"
                yield Fault(cause, f"Use method: {method}, or remove it", (field,))
