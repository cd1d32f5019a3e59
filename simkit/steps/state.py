"""A network while it runs. A site is a node or an outside supplier."""

from __future__ import annotations

from abc import abstractmethod
from math import nan
from typing import Annotated

from simkit.rules.arithmetic import UNLIMITED
from simkit.steps.records import (
    Derived,
    Duration,
    Given,
    Limit,
    Parameter,
    Quantities,
    Quantity,
    QuantityLimit,
    Record,
    Summed,
    Tally,
    Time,
)


class Pipeline(Record):
    """Amounts that come out some time after they go in. Each engine has its own kind."""

    delay: Duration

    @abstractmethod
    def put(self, now: Time, amount: float) -> None:
        """Add an amount that comes out after `delay`."""

    @abstractmethod
    def put_at(self, due: float, amount: float) -> None:
        """Add an amount that comes out at a time of its own."""

    @abstractmethod
    def take(self, now: Time) -> float:
        """Remove what is due. In periodic time, ask in every period in which anything can be."""

    @abstractmethod
    def due_in(self, now: Time, periods: int) -> float:
        """How much comes out that many whole periods from now."""

    @abstractmethod
    def due_later(self, now: Time, within: Time) -> float:
        """How much comes out more than `within` from now."""


class Shelf(Record):
    """A node's stock in batches, newest first. Each kind of time has its own kind."""

    units: list[float]
    ages: list[float]
    picked: list[float]  # What was last taken from each batch.
    newest_due: float

    @abstractmethod
    def start(self, site: SiteState) -> None:
        """Give ages to the opening stock, and to what is in transit."""

    @abstractmethod
    def catch_up(self, site: SiteState, now: Time) -> None:
        """Take off what has been sold, and put on what has just been received as new."""

    @abstractmethod
    def load(self, link: LinkState, sent: float, due: float, now: Time) -> None:
        """Note the ages of a shipment to this shelf, which its seller has just picked."""

    @abstractmethod
    def unload(self, link: LinkState, lost: float, now: Time) -> None:
        """Put on the shipment that is due, less what was lost, and discard what is too old."""


class PolicyRule(Record):
    """A policy's numbers and memory in one run, and how it decides an order."""

    min_order: Quantity
    max_order: QuantityLimit
    pack_size: Quantity
    review_period: Parameter
    interval: Duration  # The review period that all runs share. 0 is every period, or every change.
    interval_varies: bool  # Each run has its own review period.
    observes: bool
    season_length: int
    fill_trucks: bool
    # For orders that products place together. A rule may set them when it decides its own.
    headroom: float  # How far it is from needing an order. By default, from `trigger`.
    if_joined: float  # What it would add to an order that another product places.
    most_added: float  # Any more would expire. By default there is no limit.
    urgency: float  # An order waits until its products' add up to 1. By default it never waits.
    leaves_trucks: float  # 1 keeps it from filling trucks for now.
    unit_gain: float  # On a unit that is needed, if it knows better than the model's costs.
    unit_loss: float  # On one that is not.
    projects_stock: bool  # It sets its site's `need`.
    by_period: list[float]  # Each field that is a list, end to end. Engines copy entries from it.

    def start(self) -> None:
        """Set any memory that doesn't start at 0."""

    def observe(self, site: SiteState, now: Time) -> None:
        """Take note of a period's demand, `site.seen_now`, whether or not a review is due."""

    def trigger(self) -> float:
        """The position at which it starts to order."""
        return 0.0 * self.min_order

    @abstractmethod
    def order(self, site: SiteState, position: float, on_order: float, now: Time) -> float:
        """How much to order, before the minimum, packs, the maximum and the room there is."""


class SourcingRule(Record):
    """How a node divides its orders among its links in one run."""

    def count_on_order(self, site: SiteState) -> float:
        """In the node's own units."""
        on_order = 0.0
        for link in site.inbound:
            on_order += link.on_order
        return on_order

    def expedite(self, site: SiteState, on_order: float, owed: float, now: Time) -> float:
        """`on_order`, with anything that the rule decides to order ahead of the policy."""
        return on_order

    @abstractmethod
    def divide(self, site: SiteState, order: float, on_order: float, now: Time) -> None:
        """Set `to_order` on every inbound link."""

    def use_parts(self, site: SiteState) -> None:
        """Where deliveries wait on their links as `parts`, turn them into stock."""


class AllocationRule(Record):
    """Who gets a site's scarce stock in one run."""

    def reserve(self) -> float:
        """Stock counts as scarce once shipping all that is wanted would leave less than this."""
        return 0.0

    @abstractmethod
    def ration(self, site: SiteState, supply: float, total: float) -> float:
        """Set `granted` on each outbound link, up to its `wanted`, and return how much in all."""


class Book(Record):
    """Totals over the measured periods, from which the metrics follow."""

    cost: Summed
    operating_cost: Summed
    holding_cost: Summed
    shortage_cost: Summed
    order_cost: Summed
    transport_cost: Summed
    unit_cost: Summed
    transit_cost: Summed
    truck_cost: Summed
    supplier_cost: Summed
    waste_cost: Summed
    revenue: Summed
    profit: Summed
    margin: Summed
    stock_value: Summed
    emissions: Summed
    stock: Summed
    backlog: Summed
    owed_to_nodes: Summed
    demand: Summed
    unfilled: Summed
    lost_sales: Summed
    waste: Summed
    transit_loss: Summed
    orders_taken: Summed
    trucks: Summed
    truck_load: Summed  # In full trucks.
    substituted: Summed
    left_off: Summed
    volume: Summed  # These three are what an outside supplier has sold.
    spend: Summed
    ordered: float
    all_volume: float
    issued: float
    cycles: float
    full_cycles: float
    asked: float
    filled: float
    watched: float
    in_stock: float
    order_spread: float
    demand_spread: float


class SiteState(Record):
    inbound: list[LinkState]  # These two are for routine orders.
    outbound: list[LinkState]
    emergency: list[LinkState]  # Those that it can draw on.
    arriving: list[LinkState]  # These two are of both kinds.
    departing: list[LinkState]
    below: list[SiteState]  # Whose echelon stock its policy must count, buyers first.
    whole: SiteState  # Stands for the network, in its book and its bullwhip ratio.
    book: Book
    policy: PolicyRule
    sourcing: SourcingRule
    allocation: AllocationRule
    batches: Pipeline  # Receipts, until their shelf life ends.
    returns: Pipeline  # From the sale until they come back.
    shelf: Shelf  # In place of `batches`, where it `tracks_age`.
    limits: list[SharedLimit]  # Those that are divided before it ships.
    joint_orders: list[SharedNodeState]  # Its node's, if it is the last product there to act.
    substitutes: list[Substitute]
    is_shared: bool  # It orders together with its node's other products.
    is_node: bool
    has_customers: bool
    loses_sales: bool
    keeps_parts: bool
    limits_orders: bool
    has_terms: bool  # One of its links has.
    limits_output: bool
    can_close: bool
    perishes: bool
    limits_deliveries: bool
    has_returns: bool
    looks_ahead: bool  # Its position has only the goods in transit that are `due_within` a time.
    due_within: Duration
    tracks_age: bool
    passes_age: bool  # Its goods keep their age from node to node.
    counts_cycles: bool
    is_rated: bool  # Its own service and bullwhip ratio are wanted, not just the network's.
    is_traced: bool

    holding_cost: Parameter
    shortage_cost: Parameter
    waste_cost: Parameter
    fixed_cost: Parameter
    price: Parameter
    unit_value: Derived
    active: Annotated[float, Given(1.0)]
    storage_capacity: Limit
    order_room: Limit  # The storage that limits orders.
    return_rate: Parameter
    output_capacity: Limit
    initial_stock: Annotated[float, Given(nan, is_quantity=True)]
    initial_stock_by_age: Quantities
    initial_backlog: Quantity
    newest_share: Parameter
    grain: Parameter  # 1 where every quantity is whole, else 0.

    size: float
    usual_flow: float
    usual_variance: float
    need: float  # The demand that an order must cover, where trucks are limited.
    need_variance: float
    need_met: float  # By the stock that it has without that order.
    unit_gain: float
    is_reviewed: float  # 1 if it has been in this period.
    order_grain: float  # The pack size, or else the grain.
    spare_room: float  # How much may be added to the order in hand, to meet a link's terms.
    is_up: float  # 1, or 0 while nothing can leave.
    on_hand: float
    backlog: float
    output_left: float
    stock_below: float  # At and below this node, less its customers' backlog.
    fresh: float  # Receipts that are within their shelf life.
    just_received: float
    delivered: float  # Since cycles were last counted.
    was_short: float  # 1 if it has been since the last delivery.
    demand_now: float
    lost_now: float
    to_return: float  # Of what has been sold, and is not yet among its `returns`.
    lost_covered: float  # How much of that has been drawn, too late, over emergency links.
    seen_now: float  # From customers and other nodes together.
    ordered_now: float
    has_failed: float  # Set for the network when a compiled custom policy goes wrong.

    stock_held: Tally
    backlog_held: Tally
    demanded: Tally
    filled: Tally
    sold: Tally
    lost: Tally
    in_stock: Tally
    cycles: Tally
    short_cycles: Tally
    seen: Tally
    seen_squares: Tally
    ordered: Tally
    ordered_squares: Tally
    received: Tally  # Only when traced.
    wasted: Tally
    returned: Tally
    adjusted: Tally
    substituted: Tally


class LinkState(Record):
    seller: SiteState
    buyer: SiteState
    goods: Pipeline
    post: Pipeline  # Orders on their way to the seller.
    lots: list[Pipeline]  # Its goods again, by age, where it `carries_age`.
    max_age_sent: Duration
    max_age_received: Duration
    carries_age: bool
    from_outside: bool
    is_direct: bool  # Orders skip the post, as nothing can come between placing and taking them.
    is_instant: bool  # A shipment can arrive in the period it is sent.
    is_part: bool
    is_emergency: bool
    is_immediate: bool  # Every shipment arrives as it is sent.
    time_varies: bool
    order_time_varies: bool
    overtakes: bool
    cancels: bool
    can_lose: bool
    can_close: bool
    has_capacity: bool
    has_trucks: bool
    has_terms: bool
    is_incremental: bool
    is_shared: bool  # It is one of a `SharedLinkState`.
    is_joint: bool  # Its order is placed with those of its node's other products.
    shares_trucks: bool
    has_quota: bool  # It is one of a `SharedLimit`.
    counts_sent: bool  # Something depends on `sent_now`.
    is_rated: bool
    is_traced: bool

    order_cost: Parameter
    unit_cost: Parameter
    transit_cost: Parameter
    truck_size: Limit
    truck_cost: Parameter
    unit_emissions: Parameter
    truck_emissions: Parameter
    part_holding_cost: Derived
    loss_rate: Parameter
    loss_chance: Parameter
    capacity: Limit
    active: Annotated[float, Given(1.0)]
    units: Annotated[float, Given(1.0, is_quantity=True)]
    share: Derived  # After switched-off links are left out. For assembly, the units.
    initial_transit: Annotated[list[float], Given(is_quantity=True, source="in_transit")]
    initial_orders: Quantities
    initial_owed: Quantity
    initial_parts: Quantity
    min_order: Quantity
    pack_size: Quantity
    keep: Quantity
    expedite_level: Annotated[float, Given(-UNLIMITED, is_quantity=True)]
    break_sizes: Annotated[list[float], Given()]
    break_prices: Annotated[list[float], Given(source="price_breaks")]

    is_up: float
    takes_orders: float  # 1, or 0 on a day that is not an order day.
    takes_deliveries: float
    at_the_door: float  # It has come and doesn't fit, so it is still in transit.
    time_now: float  # The lead time of what is sent now, where that varies.
    extra_time: float
    order_time: float  # Its order lead time, where each run has its own.
    luck: float  # Uniform: it decides what a delivery loses.
    last_due: float
    on_order: float
    owed: float
    in_transit: float
    parts: float
    credit: float  # What its buyer's sourcing rule owes it after rounding.
    discount_owed: float  # On the units that are owed.
    to_order: float
    topped_up: float  # Its order, were it to take the rest of a split.
    misfit: float  # How far its terms would then change that rest.
    added: float  # To its order, for the sake of other products.
    spare: float  # The most that its limits let it add.
    addable: float
    headroom: float  # Its buyer's, with this order. Beyond any need if nothing can be added.
    uncut: float  # Its order, were there trucks enough.
    usual_time: float  # From an order to its arrival.
    weight: float  # What one of its units counts towards a minimum or a truck.
    quota: float  # Of a capacity that it shares.
    placed_now: float
    wanted: float
    granted: float
    taken_now: float
    sent_now: float

    orders: Tally
    ordered: Tally  # Only when rated.
    requested: Tally
    late: Tally
    shipped: Tally
    arrived: Tally  # Only when traced.
    owed_held: Tally
    transit_held: Tally
    parts_held: Tally
    trucks: Tally
    cancelled: Tally
    left_off: Tally
    discount: Tally
    joint_cost: Tally  # Its part of the cost of orders that products place together.
    lost: Tally


class SharedLinkState(Record):
    """The products on one link."""

    links: list[LinkState]
    joins_orders: bool
    has_minimum: bool
    fills_trucks: bool
    limits_orders: bool
    limits_trucks: bool
    max_order: float
    max_trucks: float
    order_cost: float
    min_order: float
    min_order_value: float


class SharedRoom(Record):
    """Storage, or a cap on the value of stock."""

    sites: list[SiteState]
    by_value: bool
    capacity: float


class SharedNodeState(Record):
    """The products at one node, where they order together."""

    sites: list[SiteState]
    inbound: list[SharedLinkState]
    rooms: list[SharedRoom]


class SharedLimit(Record):
    """The most units that some links ship in a period, all together."""

    links: list[LinkState]
    capacity: float


class Substitute(Record):
    other: SiteState
    share: float
    credit: float


class NetworkState(Record):
    sites: list[SiteState]  # In the order in which they act.
    links: list[LinkState]  # Grouped by buyer.
    emergency: list[LinkState]  # In the order listed.
    same_period: list[SiteState]  # Those that can get a same-period delivery, suppliers first.
    shared_links: list[SharedLinkState]
    rooms: list[SharedRoom]
    limits: list[SharedLimit]
    substitutes: list[Substitute]
    is_shared: bool  # It has some of those.
    whole: SiteState
    periods: int
    warmup: int
