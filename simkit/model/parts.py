"""The parts of a network: nodes, outside suppliers, and the links between them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from simkit.errors import Fault
from simkit.model.base import Frozen
from simkit.model.demand import Demand, Uncertain
from simkit.model.numbers import Amount, FixedAmount, Fraction, Positive, Switch, Tune
from simkit.model.policies import Allocation, AnyPolicy, Sourcing


class Disruption(Frozen):
    """A time out of action: once from `start`, or again and again after `time_to_failure`.

    `duration` is the time to repair. Nothing leaves a node, supplier or link that is down.
    """

    start: Uncertain | None = None
    time_to_failure: Uncertain | None = None
    duration: Uncertain

    def faults(self) -> Iterator[Fault]:
        if (self.start is None) == (self.time_to_failure is None):
            fix = "Give a start for one disruption, or a time_to_failure for repeated ones"
            yield Fault("needs exactly one of start and time_to_failure", fix)
        elif self.time_to_failure == 0:
            yield Fault("is 0", "Give the time between repair and failure", ("time_to_failure",))


class Node(Frozen):
    """A place that holds stock, orders by a policy, and may have customers."""

    policy: AnyPolicy
    demand: Demand | None = None
    holding_cost: Amount = 0
    shortage: Literal["backorder", "lost"] = "backorder"
    shortage_cost: Amount = 0
    patience: Uncertain | None = None
    initial_stock: Amount | None = None
    allocation: Allocation = "proportional"
    sourcing: Sourcing = "split"
    storage_capacity: Amount | None = None
    output_capacity: Amount | None = None
    price: Amount = 0
    unit_value: Amount | None = None
    shelf_life: Positive | None = None
    waste_cost: Amount = 0
    disruptions: tuple[Disruption, ...] = ()

    def faults(self) -> Iterator[Fault]:
        stock, room = self.initial_stock, self.storage_capacity
        if isinstance(stock, int | float) and isinstance(room, int | float) and stock > room:
            cause = f"{stock} is more than the storage_capacity ({room})"
            yield Fault(cause, "Lower it, or raise the capacity", ("initial_stock",))
        if self.patience is not None and self.shortage == "lost":
            fix = "Use shortage: backorder, so that they wait until their patience ends"
            yield Fault("has no effect where customers never wait", fix, ("patience",))


class Supplier(Frozen):
    """An outside source, which never runs out unless it has a `capacity` for each period."""

    capacity: Amount | None = None
    allocation: Allocation = "proportional"
    fixed_cost: Amount = 0
    active: Switch = True
    disruptions: tuple[Disruption, ...] = ()


class Link(Frozen):
    """A route on which `to` orders and `from_` ships. Files spell the first one `from`."""

    from_: str = Field(validation_alias="from")
    to: str
    lead_time: Uncertain
    order_lead_time: Amount = 0
    overtaking: bool = True
    order_cost: Amount = 0
    unit_cost: Amount = 0
    transit_cost: Amount = 0
    truck_size: Positive | None = None
    truck_cost: Amount = 0
    unit_emissions: Amount = 0
    truck_emissions: Amount = 0
    capacity: Amount | None = None
    unfilled: Literal["wait", "cancel"] = "wait"
    share: Fraction | None = None
    active: Switch = True
    units: Positive = 1
    part_holding_cost: Amount | None = None
    loss_rate: Fraction = 0
    loss_chance: Fraction = 0
    in_transit: tuple[FixedAmount, ...] = ()
    disruptions: tuple[Disruption, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.from_}->{self.to}"

    @property
    def can_lose(self) -> bool:
        return self.loss_rate != 0 or self.loss_chance != 0

    def faults(self) -> Iterator[Fault]:
        if self.from_ == self.to:
            yield Fault(f"{self.to!r} can't supply itself", "Name another supplier", ("from",))
        for field in ("truck_cost", "truck_emissions"):
            value = getattr(self, field)
            if self.truck_size is None and (isinstance(value, Tune) or value > 0):
                yield Fault("needs a truck_size", "Add the units that one truck holds", (field,))
