"""When a node orders and how much, and how it divides an order among suppliers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, ValidationInfo

from simkit.errors import Fault, InputError, suggest
from simkit.model.base import Frozen, pick_kind
from simkit.model.custom import Custom, CustomAllocation, CustomSourcing
from simkit.model.numbers import Amount, Count, Fraction, Number, Positive, Tune


class Policy(Frozen):
    """What every policy takes.

    An order is raised to `min_order`, rounded up to whole packs, and cut to `max_order`.
    Without a `review_period` a node reviews every period or, in continuous time, at every change.
    """

    kind: str
    review_period: Positive | None = None
    min_order: Amount = 0
    max_order: Amount | None = None
    pack_size: Positive | None = None

    def faults(self) -> Iterator[Fault]:
        yield from _not_above(self, "min_order", "max_order")
        yield from _not_above(self, "pack_size", "max_order")


def _not_above(policy: Policy, lesser: str, greater: str) -> Iterator[Fault]:
    low, high = getattr(policy, lesser), getattr(policy, greater)
    low = low.low if isinstance(low, Tune) else low
    high = high.high if isinstance(high, Tune) else high
    if low is not None and high is not None and low > high:
        cause = f"{low} is above {greater} ({high})"
        yield Fault(cause, f"Lower it, or raise {greater}", (lesser,))


class BaseStock(Policy):
    """Order up to `level`: (R,S), or (R,S,Qmin) with `min_order`."""

    kind: Literal["base_stock"] = "base_stock"
    level: Amount


class MinMax(Policy):
    """At or below `reorder_point`, order up to `level`: (s,S)."""

    kind: Literal["min_max"] = "min_max"
    reorder_point: Number
    level: Amount

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from _not_above(self, "reorder_point", "level")


class FixedQuantity(Policy):
    """Order the fewest lots of `quantity` that lift the position above `reorder_point`: (r,nQ)."""

    kind: Literal["fixed_quantity"] = "fixed_quantity"
    reorder_point: Number
    quantity: Positive
    max_lots: Count | None = None


class EchelonBaseStock(Policy):
    """Order up to `level`, counting all the stock at and below the node."""

    kind: Literal["echelon_base_stock"] = "echelon_base_stock"
    level: Amount


class Forecast(Policy):
    """Order up to `cover` periods of forecast demand plus `safety_stock`.

    The forecast is a moving average over `window` periods, or exponential `smoothing`. It starts
    at `initial_forecast`, which defaults to the node's mean throughput.
    """

    kind: Literal["forecast"] = "forecast"
    cover: Amount
    safety_stock: Number = 0
    window: Count | None = None
    smoothing: Fraction | None = None
    initial_forecast: Amount | None = None

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if (self.window is None) == (self.smoothing is None):
            fix = "Give a window for a moving average, or a smoothing weight, but not both"
            yield Fault("needs one way to forecast", fix)


class Schedule(Policy):
    """Order `orders[t]` in period t whatever happens, then nothing unless `repeat` is set."""

    kind: Literal["schedule"] = "schedule"
    orders: tuple[Amount, ...] = Field(min_length=1)
    repeat: bool = False

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if self.review_period not in (None, 1):
            fix = "Leave it out, and put 0 in the periods without an order"
            yield Fault("would skip scheduled orders", fix, ("review_period",))


class CustomPolicy(Custom, Policy):
    """A rule that returns how much to order. A plain numeric function runs compiled.

    `demand` is what was asked of the node this period, and `node` is its live view. The node starts
    with the parameter `level` on hand if there is one, unless it has an `initial_stock`.
    """

    offers = ("position", "on_hand", "on_order", "owed", "demand", "time", "node", "rng")
    kind: Literal["custom"] = "custom"

    def faults(self) -> Iterator[Fault]:
        yield from Custom.faults(self)
        yield from Policy.faults(self)
        for name in self.parameters.keys() & Policy.model_fields.keys():
            yield Fault("is a field of every policy", "Rename it", ("parameters", name))


class DualIndex(Frozen):
    """Sourcing from a fast and a slow supplier, told apart by their lead times.

    The fast one tops up to `fast_level`, counting only what is due within its own lead time. The
    slow one gets what the node's policy then orders, up to `slow_cap`.
    """

    kind: Literal["dual_index"] = "dual_index"
    fast_level: Number
    slow_cap: Amount | None = None


def _choice(words: tuple[str, ...], types: tuple[Any, ...], custom: type[Custom]) -> PlainValidator:
    """A field that takes one of some words, one of some types by `kind`, or a user's own rule."""

    def validate(data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, custom):
            return data
        if callable(data):
            return custom(rule=data)
        if isinstance(data, dict) and list(data) == ["kind"] and data["kind"] in words:
            data = data["kind"]
        if isinstance(data, str) and data in words:
            return data
        kinds = [each.model_fields["kind"].default for each in types]
        if isinstance(data, str) and data in kinds:
            data = {"kind": data}
        if words and (isinstance(data, str) or not types):
            raise InputError(Fault(f"unknown choice {data!r}", suggest(data, [*words, *kinds])))
        return pick_kind(data, types, info.context)

    schema: Any = Literal[words] if words else types[0]
    for each in types:
        schema = schema | each
    return PlainValidator(validate, json_schema_input_type=schema)


_POLICIES = (BaseStock, MinMax, FixedQuantity, EchelonBaseStock, Forecast, Schedule)
AnyPolicy = Annotated[Policy, _choice((), _POLICIES, CustomPolicy)]
Allocation = Annotated[
    Literal["proportional", "priority"] | CustomAllocation,
    _choice(("proportional", "priority"), (), CustomAllocation),
]
Sourcing = Annotated[
    Literal["split", "assemble", "first_available"] | DualIndex | CustomSourcing,
    _choice(("split", "assemble", "first_available"), (DualIndex,), CustomSourcing),
]
