"""The parts of a network: nodes, outside suppliers, and the links between them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from simkit.errors import Fault, InputError
from simkit.fields.frozen import Frozen, FrozenDict, Named, plain
from simkit.fields.numbers import (
    Amount,
    Count,
    FixedAmount,
    FixedCount,
    FixedFraction,
    FixedWhole,
    Fraction,
    Number,
    Positive,
    Switch,
    fixed,
    stated_values,
)
from simkit.model.allocation_rules import ALLOCATION, Allocation, AnyAllocation
from simkit.model.auto_policy import AnyPolicy, Auto
from simkit.model.days import Days, Weekdays
from simkit.model.demand import Demand, Uncertain, as_distribution
from simkit.model.price_breaks import Price, PriceBreaks
from simkit.model.products import names_or_details
from simkit.model.sourcing_rules import SOURCING, AnySourcing, Sourcing
from simkit.rules.prices import discount


class Disruption(Frozen):
    """A time out of action. Nothing leaves a node, supplier or link that is down."""

    start: Uncertain | None = None
    """When it begins, for one that happens once."""
    time_to_failure: Uncertain | None = None
    """The time from each repair to the next failure, for one that happens again and again."""
    duration: Uncertain
    """The time to repair."""

    def faults(self) -> Iterator[Fault]:
        if (self.start is None) == (self.time_to_failure is None):
            fix = "Give a start for one disruption, or a time_to_failure for repeated ones"
            yield Fault("needs exactly one of start and time_to_failure", fix)
        elif self.time_to_failure == 0:
            yield Fault("is 0", "Give the time between repair and failure", ("time_to_failure",))


def _not_a_debt(stock: Any) -> Any:
    if isinstance(stock, int | float) and -math.inf < stock < 0:
        fix = (
            f"If customers are waiting, write initial_stock: 0 and initial_backlog: {-stock}. "
            "What is owed to another node is the initial_owed of the link to it"
        )
        raise InputError(Fault(f"{stock} is negative", fix))
    return stock


class NodeFields(Frozen):
    """The fields of a node, which each of its products may also have for itself."""

    written = "on a node"
    policy: AnyPolicy
    """When it orders, and how much. With auto, a search chooses the kind too."""
    demand: Demand | None = None
    """What its own customers ask for."""
    holding_cost: Amount = 0
    """For each unit on hand, each period."""
    shortage: Literal["backorder", "lost"] = "backorder"
    """Whether customers who find no stock wait or leave."""
    shortage_cost: Amount = 0
    """For each unit owed to customers or nodes, each period; and once for each lost unit."""
    patience: Uncertain | None = None
    """In continuous time, how long a customer waits before leaving."""
    initial_stock: Annotated[Amount | None, BeforeValidator(_not_a_debt)] = None
    """Units on hand at the start. By default the policy's level, or its point plus a lot."""
    allocation: AnyAllocation = "proportional"
    """How scarce stock is shared among the nodes that it supplies."""
    sourcing: AnySourcing = "split"
    """How an order is divided among its suppliers."""
    storage_capacity: Amount | None = None
    """The most that it holds. By default orders are cut so that all on order would fit too."""
    output_capacity: Amount | None = None
    """The most that it ships to other nodes in a period."""
    price: Amount = 0
    """Earned on each unit sold to a customer."""
    unit_value: Amount | None = None
    """What a unit here is worth. By default the unit_cost of getting it here."""
    shelf_life: Positive | None = None
    """Periods that a unit lasts. By default they count from its arrival at this node."""
    waste_cost: Amount = 0
    """For each unit discarded at the end of its shelf life."""
    disruptions: tuple[Disruption, ...] = ()
    """Times when it is down."""
    initial_stock_by_age: tuple[FixedAmount, ...] = ()
    """In place of initial_stock: the units that are 0, 1, 2, ... periods old at the start."""
    initial_backlog: Amount = 0
    """Units owed to customers at the start. They are not demand of the run."""
    closed: Days = ()
    """Days with no customers, orders, shipments or deliveries, as in [sun, holidays]."""
    no_deliveries: Days = ()
    """Further days on which nothing can be delivered to it."""
    issue: Literal["oldest_first", "newest_first", "mixed"] = "oldest_first"
    """Which of its units with a shelf_life leave first."""
    newest_share: Fraction | None = None
    """With issue: mixed, the share of units that are taken from the newest."""
    storage_counts: Literal["on_order", "on_site"] = "on_order"
    """With on_site, orders are not cut, and goods that don't fit wait on their link."""
    due_within: FixedWhole | None = None
    """Its policy leaves out goods in transit that are due more than this many periods ahead."""
    return_rate: Fraction = 0
    """The share of units sold that customers bring back, for a refund, to be sold again."""
    return_delay: FixedCount = 1
    """The periods from a sale to its return."""
    demand_correlation: FixedFraction = 0
    """How far its demand moves with that of other nodes that have one, from 0 to 1."""
    max_stock_value: Amount | None = None
    """The most that all its products on hand and on order may be worth, at their unit_value."""


class _Own(Frozen):
    def to_data(self) -> Any:
        # A field at its usual value still replaces the default of its node or link.
        return {n: plain(value) for n, value in vars(self).items() if n in self.model_fields_set}


class NodeProduct(_Own, NodeFields):
    """One product's own fields at a node."""

    policy: AnyPolicy = Auto()
    """When it orders, and how much. By default as the node says."""


class Node(NodeFields):
    """A place that holds stock, orders by a policy, and may have customers."""

    products: Annotated[Named[NodeProduct], BeforeValidator(names_or_details)] = FrozenDict()
    """Each product's own fields. The node's are their defaults, and its capacities are shared."""

    @model_validator(mode="before")
    @classmethod
    def _may_leave_policy_to_products(cls, data: Any) -> Any:
        is_open = isinstance(data, Mapping) and data.get("products") and "policy" not in data
        return {**data, "policy": Auto()} if is_open else data

    @property
    def order_room(self) -> Any:
        """The storage that limits its orders, if any does."""
        return None if self.storage_counts == "on_site" else self.storage_capacity

    @property
    def stated_stock(self) -> Any:
        """The starting stock, whichever field gives it. None leaves it to the policy."""
        return sum(self.initial_stock_by_age) if self.initial_stock_by_age else self.initial_stock

    @property
    def sourcing_spec(self) -> Sourcing:
        return _spec(self.sourcing, SOURCING)

    @property
    def allocation_spec(self) -> Allocation:
        return _spec(self.allocation, ALLOCATION)

    def to_data(self) -> Any:
        # Under auto, a rule that is left out is open, so even a default one must be written.
        stated = self.model_fields_set if isinstance(self.policy, Auto) else ()
        rules = {n: plain(getattr(self, n)) for n in ("sourcing", "allocation") if n in stated}
        data = super().to_data() | rules
        has_own = ["policy" in each.model_fields_set for each in self.products.values()]
        if has_own and all(has_own) and self.policy == Auto():
            del data["policy"]
        return data

    def faults(self) -> Iterator[Fault]:
        if self.products:  # Each is checked once it has been given the defaults.
            return
        room, by_age = self.storage_capacity, self.initial_stock_by_age
        yield from room_faults(self.initial_stock, room)
        if self.patience is not None and self.shortage == "lost":
            fix = "Use shortage: backorder, so that they wait until their patience ends"
            yield Fault("has no effect where customers never wait", fix, ("patience",))
        if self.initial_backlog and self.demand is None:
            fix = "Give it a demand or, for what it owes a node, use the link's initial_owed"
            yield Fault("is owed to customers, and this node has none", fix, ("initial_backlog",))
        elif self.initial_backlog and self.shortage == "lost":
            fix = "Leave it out, or use shortage: backorder"
            yield Fault("can't be owed where customers never wait", fix, ("initial_backlog",))
        if self.issue != "oldest_first" and self.shelf_life is None:
            yield Fault("has no effect without a shelf_life", "Add one", ("issue",))
        if (self.issue == "mixed") != (self.newest_share is not None):
            fix = "Write both, as in issue: mixed and newest_share: 0.4, or neither"
            yield Fault("goes with issue: mixed", fix, ("newest_share",))
        yield from self._option_faults()
        if not by_age:
            return
        place = ("initial_stock_by_age",)
        yield from room_faults(sum(by_age), room, *place)
        if self.initial_stock is not None:
            yield Fault("is given as well as initial_stock", "Keep one of them", place)
        if self.shelf_life is None:
            yield Fault("needs a shelf_life", "Add one, or use initial_stock", place)
        elif len(by_age) - 1 >= (life := min(stated_values(self.shelf_life), default=math.inf)):
            cause = f"goes up to age {len(by_age) - 1}, when the shelf_life ({life}) is over"
            yield Fault(cause, "Leave out what has expired. The list starts at age 0", place)

    def _option_faults(self) -> Iterator[Fault]:
        if self.storage_counts == "on_site" and self.storage_capacity is None:
            yield Fault("has no effect without a storage_capacity", "Add one", ("storage_counts",))
        for field in ("storage_counts", "due_within") if self.sourcing_spec.keeps_parts else ():
            if getattr(self, field) != Node.model_fields[field].default:
                fix = "Leave it out, or put it on a node below this one"
                yield Fault("doesn't apply to a node that assembles", fix, (field,))
        for field in ("return_rate", "demand_correlation") if self.demand is None else ():
            if getattr(self, field):
                yield Fault("is about customers, and this node has none", "Add a demand", (field,))
        if self.return_delay != 1 and not self.return_rate:
            yield Fault("has no effect without a return_rate", "Add one", ("return_delay",))
        if self.return_rate and self.shelf_life:
            cause = "would bring goods back as new, although they have a shelf_life"
            yield Fault(cause, "Leave one of them out", ("return_rate",))
        if self.demand_correlation and self.demand and not self.demand.can_be_correlated():
            fix = "Use a distribution such as poisson. For histories, use together: true"
            yield Fault("doesn't apply to this kind of demand", fix, ("demand_correlation",))


class Supplier(Frozen):
    """An outside source, which never runs out unless it has a `capacity`."""

    written = "on a supplier"
    capacity: Amount | None = None
    """The most that it ships in a period."""
    allocation: AnyAllocation = "proportional"
    """How that capacity is shared among the nodes that it supplies."""
    fixed_cost: Amount = 0
    """Charged in every period of a run in which it gets any order."""
    active: Switch = True
    """Whether it is used at all."""
    disruptions: tuple[Disruption, ...] = ()
    """Times when it is down."""
    closed: Days = ()
    """Days on which it ships nothing, as in [sat, sun, holidays]."""

    @property
    def allocation_spec(self) -> Allocation:
        return _spec(self.allocation, ALLOCATION)


ROUTINE_ONLY = (
    "share",
    "expedite_level",
    "order_lead_time",
    "unfilled",
    "units",
    "part_holding_cost",
    "initial_orders",
    "initial_owed",
    "initial_parts",
)


class _Ends(Frozen):
    """Declared apart, so that a saved link names its ends first."""

    from_: str = Field(validation_alias="from")
    """The node or supplier that ships."""
    to: str
    """The node that orders."""


class LinkFields(Frozen):
    """The fields of a link, which each of its products may also have for itself."""

    written = "on a link"
    lead_time: Uncertain
    """Goods sent in period t arrive at the start of t + lead_time."""
    order_lead_time: Amount = 0
    """How long an order takes to reach the supplier."""
    overtaking: bool = True
    """Whether a shipment with a short random time may pass an earlier one."""
    order_cost: Amount = 0
    """For each order."""
    unit_cost: Price = 0
    """For each unit shipped."""
    transit_cost: Amount = 0
    """For each unit in transit, each period."""
    truck_size: Positive | None = None
    """The units that one truck holds."""
    truck_cost: Amount = 0
    """For each truck sent, full or not."""
    unit_emissions: Amount = 0
    """Emitted for each unit shipped."""
    truck_emissions: Amount = 0
    """Emitted for each truck sent."""
    capacity: Amount | None = None
    """The most that is shipped in a period."""
    unfilled: Literal["wait", "cancel"] = "wait"
    """Whether what can't be shipped waits, or is dropped from the buyer's on-order."""
    share: Fraction | None = None
    """Its part of each order, where the buyer splits them. By default equal parts."""
    active: Switch = True
    """Whether it is used at all."""
    units: Positive = 1
    """For assembly: the parts from this link in one product."""
    part_holding_cost: Amount | None = None
    """For assembly: for each waiting part, each period. By default the buyer's holding_cost."""
    loss_rate: Fraction = 0
    """The share of each delivery that is lost."""
    loss_chance: Fraction = 0
    """The chance that a whole delivery is lost."""
    in_transit: tuple[FixedAmount, ...] = ()
    """Goods on the way at the start: what arrives in period 0, 1, and so on."""
    disruptions: tuple[Disruption, ...] = ()
    """Times when it is down."""
    initial_orders: tuple[FixedAmount, ...] = ()
    """Orders on the way at the start: what reaches the supplier in period 0, 1, and so on."""
    initial_owed: Amount = 0
    """Units that the supplier owes the buyer at the start, and has yet to ship."""
    initial_parts: Amount = 0
    """For assembly: parts that are waiting at the buyer at the start."""
    min_order: Amount = 0
    """The smallest order that this supplier accepts."""
    pack_size: Positive | None = None
    """Each order on this link is a multiple of this."""
    price_breaks: PriceBreaks = FrozenDict()
    """From each order size up, the price that replaces unit_cost, as in {200: 4.8}."""
    breaks_apply: Literal["all_units", "incremental"] = "all_units"
    """Whether a break's price is for the whole order, or for the units beyond the break."""
    order_days: Weekdays = ()
    """The only days of the week on which orders are placed, as in [mon, thu]."""
    lead_time_in: Literal["periods", "working_days"] = "periods"
    """Whether lead_time counts every period, or only Monday to Friday less the holidays."""
    emergency: bool = False
    """Whether it takes no routine orders, and is drawn on only when customers are left short."""
    keep: Amount = 0
    """On an emergency link, the stock that the seller keeps for itself."""
    min_life: FixedAmount = 0
    """With shelf_life_from: supplier, the least life that goods must have left on delivery."""
    expedite_level: Number | None = None
    """Under by_speed, it orders up to this, counting only what is due within its own lead time."""
    min_order_value: Amount = 0
    """The least that an order of all its products may be worth, at their unit_cost."""
    max_trucks: Count | None = None
    """The most trucks that an order of all its products may take, by their size."""


class LinkProduct(_Own, LinkFields):
    """One product's own fields on a link."""

    lead_time: Uncertain = 0
    """Its own lead time. By default the link's."""


class Link(LinkFields, _Ends):
    """A route on which `to` orders and `from_` ships. Files spell the first one `from`."""

    products: Annotated[Named[LinkProduct], BeforeValidator(names_or_details)] = FrozenDict()
    """Each product's own fields. The link's order cost, trucks, capacity and minimum are shared."""

    @property
    def time_stretch(self) -> float:
        """The mean periods in each unit of its lead_time."""
        return 7 / 5 if self.lead_time_in == "working_days" else 1

    @property
    def name(self) -> str:
        return f"{self.from_}->{self.to}"

    @property
    def can_lose(self) -> bool:
        return self.loss_rate != 0 or self.loss_chance != 0

    @property
    def has_terms(self) -> bool:
        """Whether there are orders that it doesn't accept."""
        return self.min_order != 0 or self.pack_size is not None

    def price_of(self, order: float) -> float:
        """What the goods of one order cost.

        Args:
            order: Its size.
        """
        price, breaks = fixed(self.unit_cost), self.price_breaks
        is_incremental = self.breaks_apply == "incremental"
        return price * order - discount(order, price, [*breaks], [*breaks.values()], is_incremental)

    def mean_lead_time(self) -> float:
        """The time from order to arrival when the supplier has stock."""
        return as_distribution(self.lead_time).moments()[0] * self.time_stretch + fixed(
            self.order_lead_time
        )

    def faults(self) -> Iterator[Fault]:
        if self.from_ == self.to:
            yield Fault(f"{self.to!r} can't supply itself", "Name another supplier", ("from",))
        yield from truck_faults(self)
        if self.products:  # Each is checked once it has been given the defaults.
            return
        if self.initial_owed and self.unfilled == "cancel":
            fix = "Use unfilled: wait, or put it in initial_orders"
            yield Fault("can't be owed where unfilled orders are cancelled", fix, ("initial_owed",))
        if self.keep and not self.emergency:
            yield Fault("is only for an emergency link", "Add emergency: true", ("keep",))
        for field in ROUTINE_ONLY if self.emergency else ():
            if getattr(self, field) != Link.model_fields[field].default:
                cause = "has no meaning on an emergency link, which ships what it can at once"
                yield Fault(cause, "Leave it out", (field,))
        if self.breaks_apply != "all_units" and not self.price_breaks:
            yield Fault("needs price_breaks", "Add them, as in {200: 4.8}", ("breaks_apply",))
        before = min(stated_values(self.unit_cost), default=math.inf)
        for size, price in self.price_breaks.items():
            if price > before:
                cause = f"the price rises from {before} to {price} at {size} units"
                fix = "Give the price of a small order as unit_cost, and lower ones for larger ones"
                yield Fault(cause, fix, ("price_breaks",))
            before = price


class SecondLink(Link):
    """An emergency link that has the same ends as a routine one, and so needs another name."""

    @property
    def name(self) -> str:
        return f"{self.from_}->{self.to}:emergency"


def named_apart(links: tuple[Link, ...]) -> tuple[Link, ...]:
    routine = {(link.from_, link.to) for link in links if not link.emergency}
    kinds = (SecondLink if k.emergency and (k.from_, k.to) in routine else Link for k in links)
    return tuple(
        k if type(k) is kind else kind.model_construct(k.model_fields_set, **vars(k))
        for k, kind in zip(links, kinds, strict=True)
    )


def room_faults(stock: Any, room: Any, field: str = "initial_stock") -> Iterator[Fault]:
    if isinstance(stock, int | float) and isinstance(room, int | float) and stock > room:
        cause = f"{stock} is more than the storage_capacity ({room})"
        yield Fault(cause, "Lower it, or raise the capacity", (field,))


def truck_faults(part: Frozen) -> Iterator[Fault]:
    for field in ("truck_cost", "truck_emissions", "max_trucks"):
        if vars(part)["truck_size"] is None and vars(part).get(field):
            yield Fault("needs a truck_size", "Add the units that one truck holds", (field,))


def _spec(rule: Any, kinds: Any) -> Any:
    return _instance(kinds[rule]) if isinstance(rule, str) else rule


@cache
def _instance(kind: Any) -> Any:
    return kind()
