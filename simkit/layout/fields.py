"""The fields of the records that both engines keep.

A site is a node or an outside supplier. Its numbers come from the model, its state carries over
from period to period, and its tallies add up over the measured periods.
"""

from enum import IntEnum

from simkit.rules.arithmetic import UNLIMITED

UNSET = float("nan")

# Each with the value that stands for a field which is absent or None.
SITE_NUMBERS = {
    "holding_cost": 0.0,
    "shortage_cost": 0.0,
    "waste_cost": 0.0,
    "fixed_cost": 0.0,
    "price": 0.0,
    "unit_value": UNSET,
    "active": 1.0,
    "cover": 0.0,
    "safety_stock": 0.0,
    "smoothing": 0.0,
    "initial_forecast": UNSET,
    "storage_capacity": UNLIMITED,
    "output_capacity": UNLIMITED,
    "max_lots": UNLIMITED,
    "initial_stock": UNSET,
    "level": 0.0,
    "reorder_point": 0.0,
    "quantity": 0.0,
    "min_order": 0.0,
    "max_order": UNLIMITED,
    "pack_size": 0.0,
    "fast_level": 0.0,
    "slow_cap": UNLIMITED,
    "grain": 0.0,  # 1 where every quantity is whole, else 0.
    "order_grain": 0.0,  # The pack size, or else the grain.
}
SITE_STATE = (
    "on_hand",
    "backlog",
    "output_left",
    "forecast",
    "window_total",
    "stock_below",  # The echelon's stock at and below this node, less its customers' backlog.
    "fresh",
    "just_received",
    "recent_slow",  # Slow orders that a fast one placed now would overtake.
    "demand_now",
    "lost_now",
    "seen_now",  # From customers and other nodes together.
    "ordered_now",
    "has_failed",  # Set for the network when a compiled custom policy goes wrong.
)
SITE_TALLIES = (
    "stock_held",
    "backlog_held",
    "demanded",
    "filled",
    "sold",
    "lost",
    "in_stock",
    "seen",
    "seen_squares",
    "ordered",
    "ordered_squares",
    "received",
    "wasted",
    "adjusted",
)

LINK_NUMBERS = {
    "order_cost": 0.0,
    "unit_cost": 0.0,
    "transit_cost": 0.0,
    "truck_size": UNLIMITED,
    "truck_cost": 0.0,
    "unit_emissions": 0.0,
    "truck_emissions": 0.0,
    "part_holding_cost": UNSET,
    "loss_rate": 0.0,
    "loss_chance": 0.0,
    "capacity": UNLIMITED,
    "active": 1.0,
    "units": 1.0,
    "share": UNSET,  # After switched-off links are left out. For assembly, the units.
}
LINK_STATE = (
    "on_order",
    "owed",
    "in_transit",
    "parts",
    "credit",  # What a split owes this link after rounding.
    "last_due",
    "wanted",
    "taken_now",
    "sent_now",
)
LINK_TALLIES = (
    "orders",
    "ordered",
    "requested",
    "late",
    "shipped",
    "arrived",
    "owed_held",
    "transit_held",
    "parts_held",
    "trucks",
    "cancelled",
    "lost",
)

# A book holds totals over the measured periods. The network's is the sum of the sites' for these:
SUMMED = (
    "cost",
    "operating_cost",
    "holding_cost",
    "shortage_cost",
    "order_cost",
    "transport_cost",
    "unit_cost",
    "transit_cost",
    "truck_cost",
    "supplier_cost",
    "waste_cost",
    "revenue",
    "profit",
    "margin",
    "stock_value",
    "emissions",
    "stock",
    "backlog",
    "owed_to_nodes",
    "demand",
    "unfilled",
    "lost_sales",
    "waste",
    "transit_loss",
    "orders_taken",
)
BOOK = (*SUMMED, "asked", "filled", "watched", "in_stock", "order_spread", "demand_spread")

SITE = (*SITE_NUMBERS, *SITE_STATE, *SITE_TALLIES)
LINK = (*LINK_NUMBERS, *LINK_STATE, *LINK_TALLIES)

# What a trace records in each period.
TRACED_SITE = ("on_hand", "backlog", *SITE_TALLIES)
TRACED_LINK = ("on_order", "owed", "in_transit", "parts", *LINK_TALLIES)

# A value to hand back: its table ("site", "link" or "book"), its row and its field.
Output = tuple[str, int, str]


class PolicyCode(IntEnum):
    none = 0
    base_stock = 1
    min_max = 2
    fixed_quantity = 3
    echelon_base_stock = 4
    forecast = 5
    schedule = 6
    custom = 7


class SourcingCode(IntEnum):
    single = 0
    split = 1
    assemble = 2
    first_available = 3
    dual_index = 4
    custom = 5
