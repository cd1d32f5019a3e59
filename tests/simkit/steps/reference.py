"""A second simulator, written from docs/background/timing.md alone. It imports nothing of simkit.

It takes a model file's data, keeps every batch and shipment in a list, and counts in fractions.
It covers networks without cycles whose nodes are listed buyers first, with demand as a sequence.
"""

from collections import Counter
from fractions import Fraction
from itertools import pairwise
from types import SimpleNamespace


def exact(value):
    if isinstance(value, dict):
        return {key: exact(item) for key, item in value.items()}
    if isinstance(value, list):
        return [exact(item) for item in value]
    return Fraction(value) if isinstance(value, float) else value


def take(node, wanted):
    """Up to `wanted` units off the shelf, in the order of its `issue`."""
    taken = 0
    for batch in sorted(node.shelf, reverse=node.given.get("issue") == "newest_first"):
        part = min(batch[1], wanted - taken)
        batch[1] -= part
        taken += part
    return taken


def on_hand(node):
    return sum(units for _, units in node.shelf)


def order_of(policy, position):
    if policy["kind"] == "fixed_quantity":
        order = 0
        while position + order <= policy["reorder_point"]:
            order += policy["quantity"]
    else:
        is_low = position <= policy.get("reorder_point", position)
        order = max(policy["level"] - position, 0) if is_low else 0
    if order:
        order = max(order, policy.get("min_order", 0))
    return min(order, policy.get("max_order", order))


def on_terms(link, order):
    order = max(order, link.get("min_order", 0))
    return -(-order // link["pack_size"]) * link["pack_size"] if "pack_size" in link else order


def mean_price(link, order):
    prices = sorted({0: link.get("unit_cost", 0), **link.get("price_breaks", {})}.items())
    reached = [(size, price) for size, price in prices if size <= order]
    if link.get("breaks_apply") != "incremental":
        return reached[-1][1]
    ends = [size for size, _ in reached[1:]] + [order]
    return sum((end - size) * p for (size, p), end in zip(reached, ends, strict=True)) / order


def simulate(model):
    """Totals after the warm-up: cost, stock, backlog, waste, demand and units filled."""
    model, total = exact(model), Counter()
    nodes = {name: SimpleNamespace(name=name, given=n) for name, n in model["nodes"].items()}
    links = [SimpleNamespace(given=k, owed=k.get("initial_owed", 0)) for k in model["links"]]
    for link in links:
        link.bill = link.owed * link.given.get("unit_cost", 0)
        link.goods = Counter(dict(enumerate(link.given.get("in_transit", []))))
        link.post = Counter(dict(enumerate(link.given.get("initial_orders", []))))
    emergency = [k for k in links if k.given.get("emergency")]
    routine = [k for k in links if not k.given.get("emergency")]
    for node in nodes.values():
        given, policy = node.given, node.given["policy"]
        usual = (
            policy["level"] if "level" in policy else policy["reorder_point"] + policy["quantity"]
        )
        by_age = given.get("initial_stock_by_age") or [given.get("initial_stock", max(usual, 0))]
        node.shelf = [[-age, units] for age, units in enumerate(by_age)]
        node.backlog = given.get("initial_backlog", 0)
        node.delivered_on, node.short_on = set(), set()
        node.emergency = [k for k in emergency if k.given["to"] == node.name]
        node.inbound = [k for k in routine if k.given["to"] == node.name]
        node.outbound = [k for k in routine if k.given["from"] == node.name]

    def receive(node, now, first_day):
        arrivals = [[first_day, link.goods.pop(now, 0)] for link in node.inbound]
        node.delivered_on |= {now for _, units in arrivals if units}
        node.shelf += arrivals + [[first_day, k.goods.pop(now, 0)] for k in node.emergency]

    def send(link, units, now):
        paid = link.bill * units / link.owed if units else 0
        link.bill -= paid
        link.owed -= units
        link.goods[now + link.given["lead_time"]] += units
        period["cost"] += paid

    def take_order(link, now):
        if order := link.post.pop(now, 0):
            link.owed += order
            link.bill += order * mean_price(link.given, order)

    def ship(node, now):
        owed = sum(link.owed for link in node.outbound)
        left = supply = take(node, owed)
        for link in node.outbound if owed else ():
            in_turn = node.given.get("allocation") == "priority"
            units = min(left, link.owed) if in_turn else Fraction(supply) * link.owed / owed
            left -= units
            send(link, units, now)

    def borrow(link, now):
        buyer, seller = nodes[link.given["to"]], nodes[link.given["from"]]
        coming = sum(k.goods.total() for k in buyer.emergency)
        short = max(buyer.backlog - coming, 0) + buyer.lost - buyer.too_late
        if units := take(seller, min(short, max(on_hand(seller) - link.given.get("keep", 0), 0))):
            period["cost"] += link.given["order_cost"] + units * link.given["unit_cost"]
            if link.given["lead_time"]:
                link.goods[now + link.given["lead_time"]] += units
                buyer.too_late += units * bool(buyer.lost)
            elif buyer.lost:
                buyer.lost -= units
            else:
                buyer.backlog -= units

    def review(node, now):
        to_come = sum(
            k.owed + k.goods.total() + k.post.total() for k in node.inbound + node.emergency
        )
        owed = node.backlog + sum(link.owed for link in node.outbound)
        if order := order_of(node.given["policy"], on_hand(node) + to_come - owed):
            for link in node.inbound:
                part = on_terms(link.given, order * link.given["share"])
                link.post[now + link.given.get("order_lead_time", 0)] += part
                period["cost"] += link.given.get("order_cost", 0)

    for now in range(model["periods"]):
        period = Counter()
        for node in nodes.values():
            receive(node, now, now)
            values = node.given.get("demand", {}).get("values", [0])
            node.demand, node.lost, node.too_late = values[now % len(values)], 0, 0
            node.backlog += node.demand
            node.backlog -= take(node, node.backlog)
            if node.given.get("shortage") == "lost":
                node.lost, node.backlog = node.backlog, 0
        for link in emergency:
            borrow(link, now)
        for node in nodes.values():
            for link in node.outbound:
                take_order(link, now)
            ship(node, now)
            before = on_hand(node)
            node.shelf = [
                b for b in node.shelf if now - b[0] + 1 < node.given.get("shelf_life", 1e9)
            ]
            period["waste"] += before - on_hand(node)
            if now % node.given["policy"].get("review_period", 1) == 0:
                review(node, now)
        for link in (k for k in links if k.given["from"] not in nodes):
            take_order(link, now)
            send(link, link.owed, now)
        for node in reversed(nodes.values()):
            receive(node, now, now + 1)  # Too late for this period's ageing.
            node.backlog -= take(node, node.backlog)
            ship(node, now)
        for node in nodes.values():
            short = node.backlog + node.lost + sum(link.owed for link in node.outbound)
            period["cost"] += node.given["holding_cost"] * on_hand(node)
            period["cost"] += node.given["shortage_cost"] * short
            period.update(stock=on_hand(node), backlog=node.backlog, demand=node.demand)
            node.short_on |= {now} if node.backlog + node.lost else set()
            period["filled"] += node.demand - node.lost - min(node.backlog, node.demand)
        period["cost"] += sum(k.given.get("transit_cost", 0) * k.goods.total() for k in links)
        if now >= model["warmup"]:
            total.update(period)
    for node in (each for each in nodes.values() if "demand" in each.given):
        days = sorted(node.delivered_on)
        cycles = [range(a, b) for a, b in pairwise([0, *days]) if b >= model["warmup"]]
        total["cycles"] += len(cycles) or any(day >= max(days, default=0) for day in node.short_on)
        total["full_cycles"] += sum(node.short_on.isdisjoint(cycle) for cycle in cycles)
    return total
