"""The steps of a compiled week. Arrays are by SKU and lane, with a lane for each candidate.

Until the season is settled, the book's `leftover` is the stock on hand, `stock` a sum over
weeks, and `sales_revenue` in units at full price.
"""

from __future__ import annotations

import numpy as np

from simkit.arrays import Array, Floats
from simkit.season import rules
from simkit.season.accounts import ROW
from simkit.season.customers import Customers
from simkit.season.terms import Terms

# The shelf is int32, so that more runs fit in a SIMD register.
_PLENTY = 2.0**30  # No week has this many customers.
_ASKED, _SWITCHED_FROM, _SWITCHED_TO = range(3)


def copy(source: Floats, target: Floats) -> None:
    for sku in range(len(source)):
        for lane in range(source.shape[1]):
            target[sku, lane] = source[sku, lane]


def reorder(
    terms: Terms, week: int, book: Floats, forecast: Floats, order: Floats, placed: Floats
) -> None:
    skus, lanes = order.shape
    is_due = terms.is_reorder[week]
    if is_due.max() == 0:
        return
    by_arrival, wait, cover = terms.by_arrival[week], terms.wait[week], terms.cover[week]
    first_drop, follows_plan, min_order = terms.first_drop, terms.follows_plan, terms.min_order
    reordered, sales = book[ROW.reordered], book[ROW.sales]
    units = np.zeros(lanes)
    for sku in range(skus):
        for lane in range(lanes):
            ordered = first_drop[sku, lane] + reordered[sku, lane]
            position, expected = ordered - sales[sku, lane], forecast[sku, lane]
            planned = rules.need_by_plan(expected, ordered, by_arrival[lane], cover[lane])
            sensed = rules.need_by_sales(expected, position, wait[lane], cover[lane])
            need = planned if follows_plan[lane] else sensed
            order[sku, lane] = is_due[lane] * rules.order_size(need, min_order[lane])
        for lane in range(lanes):
            reordered[sku, lane] += order[sku, lane]
            units[lane] += order[sku, lane]
    for lane in range(lanes):
        placed[lane] += units[lane] > 0


def receive(terms: Terms, week: int, orders: Floats, stock: Floats) -> None:
    """`orders` is a ring of the latest weeks' orders."""
    lanes = stock.shape[1]
    arrives = np.empty(lanes)
    for lane in range(lanes):
        arrives[lane] = terms.first_arrival[lane] == week
    unload(terms.first_drop, arrives, stock)
    for lead_time in range(min(len(orders), week + 1)):
        sent = week - lead_time
        for lane in range(lanes):
            arrives[lane] = terms.is_reorder[sent, lane] * (terms.lead_time[lane] == lead_time)
        unload(orders[sent % len(orders)], arrives, stock)


def unload(shipment: Floats, arrives: Floats, stock: Floats) -> None:
    if arrives.max() > 0:
        for sku in range(len(stock)):
            for lane in range(len(arrives)):
                stock[sku, lane] += shipment[sku, lane] * arrives[lane]


def open_shop(stock: Floats, shelf: Array) -> None:
    flat_stock, flat_shelf = stock.ravel(), shelf.ravel()
    for cell in range(len(flat_stock)):
        flat_shelf[cell] = np.int32(min(flat_stock[cell], _PLENTY))


def serve(
    terms: Terms,
    week: int,
    customers: Customers,
    run: int,
    shelf: Array,
    tally: Array,
    asked_in_all: Array,
) -> None:
    lanes = shelf.shape[1]
    start = customers.starts[run, week]
    clock = customers.clock[start : customers.starts[run, week + 1]]
    counts = np.empty(lanes, dtype=np.int32)
    mean, count = -1.0, 0
    for lane in range(lanes):
        if terms.traffic[week, lane] != mean:
            mean = terms.traffic[week, lane]
            count = np.searchsorted(clock, mean * customers.volume[run])
        counts[lane] = count
    substitution = terms.substitution[week]
    keenest, fewest = substitution.max(), counts.min()
    asked, switched_from, switched_to = tally[_ASKED], tally[_SWITCHED_FROM], tally[_SWITCHED_TO]
    missed = np.empty(lanes, dtype=np.int32)
    for nth in range(counts.max()):
        wanted, reluctance = customers.wanted[start + nth], customers.reluctance[start + nth]
        place = np.int32(nth)
        for lane in range(lanes):
            is_here = place < counts[lane]
            sold = rules.buys(is_here, shelf[wanted, lane])
            shelf[wanted, lane] -= sold
            missed[lane] = is_here & (not sold)
        # Most customers come in every lane, and one count for all spares the cache.
        if place < fewest:
            asked_in_all[wanted] += 1
        else:
            for lane in range(lanes):
                asked[wanted, lane] += place < counts[lane]
        if rules.tries_another(reluctance, keenest):
            other = customers.fallback[start + nth]
            for lane in range(lanes):
                is_asking = (missed[lane] > 0) & rules.tries_another(reluctance, substitution[lane])
                sold = rules.buys(is_asking, shelf[other, lane])
                shelf[other, lane] -= sold
                switched_from[wanted, lane] += sold
                switched_to[other, lane] += sold


def close_shop(terms: Terms, week: int, shelf: Array, book: Floats, forecast: Floats) -> None:
    skus, lanes = shelf.shape
    price_factor, share, gain = terms.price_factor[week], terms.share[week], terms.gain[week]
    stock, sales, revenue = book[ROW.leftover], book[ROW.sales], book[ROW.sales_revenue]
    inventory, in_stock = book[ROW.stock], book[ROW.weeks_in_stock]
    for sku in range(skus):
        for lane in range(lanes):
            opening = stock[sku, lane]
            sold = min(opening, _PLENTY) - shelf[sku, lane]
            closing = opening - sold
            stock[sku, lane] = closing
            sales[sku, lane] += sold
            revenue[sku, lane] += sold * price_factor[lane]
            inventory[sku, lane] += rules.mean_stock(opening, closing)
            in_stock[sku, lane] += closing > 0
            forecast[sku, lane] = rules.revised(
                forecast[sku, lane], sold, closing, share[lane], gain[lane]
            )


def count_customers(tally: Array, asked_in_all: Array, book: Floats) -> None:
    for sku in range(book.shape[1]):
        for lane in range(book.shape[2]):
            asked = asked_in_all[sku] + tally[_ASKED, sku, lane]
            switched_to = tally[_SWITCHED_TO, sku, lane]
            served = book[ROW.sales, sku, lane] - switched_to + tally[_SWITCHED_FROM, sku, lane]
            book[ROW.customers, sku, lane] = asked
            book[ROW.substitutions, sku, lane] = switched_to
            book[ROW.lost_sales, sku, lane] = asked - served


def settle(terms: Terms, book: Floats) -> None:
    """Value what was bought, held and sold. The SimPy engine calls this too."""
    skus, lanes = terms.plan.shape
    weeks = len(terms.traffic)
    for sku in range(skus):
        for lane in range(lanes):
            first, later = terms.first_drop[sku, lane], book[ROW.reordered, sku, lane]
            paid = rules.purchase_cost(
                first, terms.first_cost[sku, lane], later, terms.reorder_cost[sku, lane]
            )
            held = book[ROW.stock, sku, lane] / weeks
            book[ROW.first_drop, sku, lane] = first
            book[ROW.purchase_cost, sku, lane] = paid
            book[ROW.stock, sku, lane] = held
            # At the mean price paid for the SKU over the season.
            book[ROW.stock_value, sku, lane] = held * paid / max(first + later, 1.0)
        for lane in range(lanes):
            # A first drop is on order only for the weeks that it is late.
            early = terms.first_drop[sku, lane] * terms.first_cost[sku, lane]
            later = book[ROW.purchase_cost, sku, lane] - early
            on_order = early * terms.first_arrival[lane] + later * terms.lead_time[lane]
            book[ROW.transit_value, sku, lane] = on_order / weeks
        for lane in range(lanes):
            book[ROW.sales_revenue, sku, lane] *= terms.price[sku, lane]
            book[ROW.liquidation_revenue, sku, lane] = (
                book[ROW.leftover, sku, lane] * terms.liquidation_price[sku, lane]
            )
