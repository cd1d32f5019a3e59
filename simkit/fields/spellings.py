"""Other people's names for our fields, so that an error can show the right one."""

_OTHERS = {
    "min_order": "moq minimum minimum_order minimum_order_quantity min_order_quantity min_qty",
    "max_order": "maximum_order max_order_quantity max_qty",
    "pack_size": "case_size case_pack multiple order_multiple pallet_size",
    "price_breaks": "discounts discount quantity_discounts price_tiers tiers breaks",
    "unit_cost": "purchase_price unit_price cost_price",
    "order_cost": "setup_cost ordering_cost",
    "holding_cost": "carrying_cost",
    "shortage_cost": "stockout_cost backorder_cost penalty",
    "reorder_point": "rop",
    "level": "order_up_to par",
    "order_days": "order_day ordering_days order_weekdays",
    "start": "start_date",
    "closed": "closed_days days_closed",
    "truck_size": "container_size",
    "truck_cost": "container_cost",
    "max_trucks": "trucks vans max_vans max_containers number_of_trucks",
}
_OURS = {other: ours for ours, others in _OTHERS.items() for other in others.split()}


def our_spelling(name: object) -> str:
    """Our name for a field that is known by another. Any other name is only tidied."""
    tidied = str(name).strip().lower().replace(" ", "_").replace("-", "_")
    return _OURS.get(tidied, tidied)
