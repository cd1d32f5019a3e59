"""Small spare-parts models, and their costs and limits written out independently."""

import math
from functools import cache
from itertools import product

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st
from scipy.stats import poisson

import simkit


def dealer(mean=1, **fields):
    usual = {"lead_time": 1, "holding_cost": 1, "shortage_cost": 9}
    return {"demand": {"kind": "poisson", "mean": mean}} | usual | fields


def past(values, **fields):
    return dealer(demand={"kind": "history", "values": list(values)}, **fields)


def parts(dealers=None, periods=4, warehouse=None, **fields):
    warehouse = {"lead_time": 1, "holding_cost": 0.5} | (warehouse or {})
    dealers = {"north": dealer()} if dealers is None else dealers
    return simkit.SpareParts(periods=periods, warehouse=warehouse, dealers=dealers, **fields)


@st.composite
def sites(draw, most, longest, always_limited):
    def one(*choices):
        return draw(st.sampled_from(choices))

    truck_size = one(None, 2, 3)
    limit = st.integers(1, most)
    return {
        "lead_time": draw(st.integers(0, longest)),
        "holding_cost": one(1, 0.3, 2),
        "order_cost": one(0, 1.5, 6),
        "unit_cost": one(0, 0.7),
        "truck_size": truck_size,
        "truck_cost": one(1, 4) if truck_size else 0,
        "storage_capacity": draw(limit if always_limited else st.none() | limit),
        "initial_stock": one(0, 1, most // 2),
        "in_transit": one((), (1,), (0, most // 2), (0, 0, 1)),
    }


@st.composite
def models(draw, periods, dealers=2, most=8, busiest=3.0, always_limited=False):
    given = {}
    for index in range(dealers):
        site = draw(sites(most, 2, always_limited))
        means = [draw(st.sampled_from([1, 0, 0.2, 0.6])) * busiest for _ in range(periods)]
        backlog = 0 if site["initial_stock"] else draw(st.integers(0, 1))
        shortage_cost = draw(st.sampled_from([9, 3, 30]))
        given[f"d{index}"] = dealer(means, shortage_cost=shortage_cost, backlog=backlog, **site)
    rule = draw(st.sampled_from(["position", "arrival"]))
    try:
        return parts(given, periods, draw(sites(2 * most, 2, False)), capacity_rule=rule)
    except simkit.InputError:
        reject()


def freight(site, quantity):
    trucks = math.ceil(quantity / site.truck_size) if site.truck_size else 0
    return site.order_cost * (quantity > 0) + site.unit_cost * quantity + site.truck_cost * trucks


def received(site, sent, period):
    """All that a site has had by a period."""
    planned = sum(sent[: max(period - site.lead_time + 1, 0)])
    return site.initial_stock + sum(site.in_transit[: period + 1]) + planned


@cache
def _stock_and_backlog(supply, mean):
    demand = np.arange(int(mean + 12 * mean**0.5) + 60)
    chances = poisson.pmf(demand, mean)
    return chances @ (supply - demand).clip(0), chances @ (demand - supply).clip(0)


def dealer_cost(site, sent):
    cost = sum(freight(site, quantity) for quantity in sent)
    for period in range(len(sent)):
        supply = received(site, sent, period) - site.backlog
        stock, backlog = _stock_and_backlog(supply, sum(site.demand.mean[: period + 1]))
        cost += site.holding_cost * stock + site.shortage_cost * backlog
    return cost


def _sold(site, period):
    return math.floor(sum(site.demand.mean[:period]) + 1e-9)


def _space(model, site, period):
    """The most that can have been sent to a dealer by a period."""
    if site.storage_capacity is None:
        return math.inf
    period, nothing = min(period, model.periods - 1 - site.lead_time), [0] * model.periods
    if model.capacity_rule == "position":
        held = site.initial_stock + sum(site.in_transit) - _sold(site, period)
    else:
        later = range(period + site.lead_time, model.periods)
        held = max(received(site, nothing, each) - _sold(site, each) for each in later)
    return max(site.storage_capacity - held + site.backlog, 0)


def dealer_fits(model, site, sent):
    is_late = any(sent[model.periods - site.lead_time :])
    totals = np.cumsum(sent)
    return not is_late and all(totals[t] <= _space(model, site, t) for t in range(model.periods))


def warehouse_cost(model, leaving, orders):
    """Infinite if it ships what it hasn't got, or overflows."""
    site, cost = model.warehouse, 0
    capacity = math.inf if site.storage_capacity is None else site.storage_capacity
    for period, order in enumerate(orders):
        stock = received(site, orders, period) - sum(leaving[:period])
        if not leaving[period] <= stock <= capacity:
            return math.inf
        if order and model.capacity_rule == "position":
            everywhere = capacity + sum(_space(model, d, period) for d in model.dealers.values())
            if site.initial_stock + sum(site.in_transit) + sum(orders[: period + 1]) > everywhere:
                return math.inf
        cost += freight(site, order) + site.holding_cost * (stock - leaving[period])
    return cost


def schedules(periods, most):
    """Every way to send at most `most` units in all."""
    if periods == 0:
        return [()]
    return [(q, *rest) for q in range(most + 1) for rest in schedules(periods - 1, most - q)]


def best_warehouse_cost(model, leaving):
    idle = (0,) * model.warehouse.lead_time
    options = schedules(model.periods - len(idle), sum(leaving))
    return min(warehouse_cost(model, leaving, (*orders, *idle)) for orders in options)


def cheapest(model):
    """The least total cost, by trying every plan. Each dealer needs a capacity."""
    options = []
    for site in model.dealers.values():
        plans = schedules(model.periods, _space(model, site, model.periods))
        options.append([(p, dealer_cost(site, p)) for p in plans if dealer_fits(model, site, p)])
    supplying = cache(lambda leaving: best_warehouse_cost(model, leaving))
    return min(
        sum(cost for _, cost in choice)
        + supplying(tuple(map(sum, zip(*(plan for plan, _ in choice), strict=True))))
        for choice in product(*options)
    )


def cost_of(plan):
    """A result's total cost from its schedule alone: infinite if it breaks a limit."""
    model, rows = plan.model, plan.schedule.to_numpy()
    pairs = list(zip(model.dealers.values(), rows[:-1].tolist(), strict=True))
    if rows.min() < 0 or not all(dealer_fits(model, site, sent) for site, sent in pairs):
        return math.inf
    supplying = warehouse_cost(model, rows[:-1].sum(axis=0).tolist(), rows[-1].tolist())
    return supplying + sum(dealer_cost(site, sent) for site, sent in pairs)
