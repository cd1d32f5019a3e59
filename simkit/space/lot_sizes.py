"""The order sizes at which a link's terms make a cost fall, and the best of them."""

from __future__ import annotations

import math

from simkit.fields.numbers import fixed
from simkit.model.parts import Link
from simkit.rules.arithmetic import raise_to_grain


def on_terms(link: Link, order: float) -> float:
    """The least order of at least that size that a link accepts. Decisions count as no limit."""
    least, pack = (
        each if isinstance(each, int | float) else 0 for each in (link.min_order, link.pack_size)
    )
    return raise_to_grain(max(order, least, pack), pack)


def break_orders(link: Link) -> list[float]:
    """The least order that a link accepts, if it has one, and the least that earns each break."""
    return sorted({on_terms(link, size) for size in (0, *link.price_breaks)} - {0})


def best_order(
    link: Link, usual: float, per_order: float, mean: float, holding: float, most: float
) -> float:
    """The cheapest order for a steady flow, by the economic order quantity with discounts.

    `usual` is the best without the link's terms, and `most` is the largest that is of any use.
    """
    truck = link.truck_size if isinstance(link.truck_size, int | float) else 0
    sizes = [*link.price_breaks]
    if link.breaks_apply == "incremental":
        # The dearer first units act as a further cost for each order.
        for size, price in link.price_breaks.items():
            extra = per_order + link.price_of(size) - price * size
            sizes.append(
                min(math.sqrt(2 * max(extra, 0) * mean / holding), most) if holding else most
            )
    sizes += [raise_to_grain(size, truck) for size in sizes]

    def cost(order: float) -> float:
        trucks = fixed(link.truck_cost) * math.ceil(order / truck - 1e-9) if truck else 0
        return (per_order + trucks + link.price_of(order)) * mean / order + holding * order / 2

    least = on_terms(link, usual)
    orders = [least, *(on_terms(link, size) for size in sizes if 0 < size <= most)]
    return min(orders, key=lambda order: cost(order or 1e-9))
