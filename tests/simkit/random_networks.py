"""Random networks with every built-in feature, as plain data.

Hypothesis takes 40 ms to draw a large network, and most of its draws are small changes to a few.
These are independent of each other, and quick enough to make by the ten thousand.
"""

import math
from random import Random

import simkit


class Dice(Random):
    def __init__(self, seed, time):
        super().__init__(seed)
        self.is_whole, self.is_periodic = self.random() < 0.5, time == "periodic"

    def amount(self, low, high):
        return self.randint(low, high) if self.is_whole else self.randint(10 * low, 10 * high) / 10

    def amounts(self, high, most):
        return [self.amount(0, high) for _ in range(self.randint(1, most))]

    def time(self, low, high):
        return self.randint(low, high) if self.is_periodic else self.randint(5 * low, 5 * high) / 5

    def rates(self, *names):
        return {name: self.choice([0, 1, 2.5, 9]) for name in names}

    def some(self, **fields):
        return {name: value for name, value in fields.items() if self.random() < 0.2}

    def outages(self):
        again = {"time_to_failure": {"kind": "exponential", "mean": self.randint(3, 10)}}
        duration = self.choice([self.randint(1, 4), {"kind": "geometric", "mean": 2}])
        return [self.choice([{"start": self.randint(0, 12)}, again]) | {"duration": duration}]


def policy(dice):
    level, point = dice.amount(0, 60), dice.amount(-5, 30)
    method = dice.choice([{"window": 1}, {"window": 4}, {"smoothing": 0.3}])
    lots = {"quantity": dice.amount(1, 25), **dice.some(max_lots=dice.randint(1, 2))}
    kinds = [
        {"kind": "base_stock", "level": level},
        {"kind": "min_max", "reorder_point": min(point, level), "level": level},
        {"kind": "fixed_quantity", "reorder_point": point, **lots},
        {"kind": "echelon_base_stock", "level": 2 * level},
        {"kind": "forecast", "cover": dice.randint(1, 4), "safety_stock": point, **method},
        {"kind": "schedule", "orders": dice.amounts(20, 6), "repeat": dice.random() < 0.5},
    ]
    chosen = dice.choice(kinds)
    if chosen["kind"] != "schedule":
        chosen |= dice.some(review_period=dice.time(1, 4))
    sizes = {"min_order": (1, 8), "max_order": (8, 25), "pack_size": (2, 6)}
    return chosen | dice.some(**{name: dice.amount(*ends) for name, ends in sizes.items()})


def demand(dice):
    kinds = [
        {"kind": "poisson", "mean": dice.randint(0, 9)},
        {"kind": "uniform", "low": 1, "high": 12},
        {"kind": "intermittent", "chance": 0.3, "size": dice.randint(1, 20)},
        {"kind": "sequence", "values": dice.amounts(12, 6)},
    ]
    kinds += [] if dice.is_whole else [{"kind": "normal", "mean": 6, "sd": 3}]
    kinds += [] if dice.is_periodic else [{"kind": "arrivals", "gap": 0.7, "size": 2}]
    return dice.choice(kinds)


def node(dice, has_customers, opening):
    fields = {"policy": policy(dice), **dice.rates("holding_cost", "shortage_cost", "waste_cost")}
    fields |= dice.some(
        allocation="priority",
        initial_stock=dice.amount(0, 20),
        storage_capacity=dice.amount(20, 60),
        output_capacity=dice.amount(0, 20),
        unit_value=9,
        shelf_life=dice.time(1, 5),
        disruptions=dice.outages(),
    )
    if has_customers:
        fields |= {"demand": demand(dice), **dice.rates("price"), **dice.some(shortage="lost")}
        if "shortage" not in fields:
            fields |= {} if dice.is_periodic else dice.some(patience=dice.time(0, 2))
            fields |= dice.some(initial_backlog=dice.amount(1, 12)) if opening else {}
    if opening and "shelf_life" in fields and "initial_stock" not in fields:
        fields["initial_stock_by_age"] = dice.amounts(4, math.ceil(fields["shelf_life"]))
    return fields


def link(dice, least_time, opening):
    at_random = {"kind": "uniform", "low": least_time, "high": dice.randint(2, 6)}
    fields = {"lead_time": at_random if dice.random() < 0.3 else dice.time(least_time, 4)}
    fields |= dice.rates("order_cost", "unit_cost", "transit_cost", "unit_emissions")
    fields |= dice.some(
        order_lead_time=dice.time(1, 3),
        overtaking=False,
        unfilled="cancel",
        capacity=dice.amount(0, 15),
        truck_size=dice.amount(1, 12),
        loss_rate=dice.choice([0.1, 0.5]),
        loss_chance=dice.choice([0.1, 0.5]),
        in_transit=dice.amounts(6, 4),
        disruptions=dice.outages(),
    )
    if opening:
        fields |= dice.some(initial_orders=dice.amounts(6, 3))
        fields |= {} if "unfilled" in fields else dice.some(initial_owed=dice.amount(1, 12))
    return fields | ({"truck_cost": 7, "truck_emissions": 2} if "truck_size" in fields else {})


def sourcing(dice, links, opening):
    rule = dice.choice(["split", "first_available", "assemble", *["dual"] * 2 * (len(links) == 2)])
    weights = [dice.randint(1, 4) for _ in links]
    for index, (each, weight) in enumerate(zip(links, weights, strict=True)):
        if rule == "assemble":
            each |= {"units": dice.amount(1, 3), **dice.some(part_holding_cost=2)}
            each |= dice.some(initial_parts=dice.amount(1, 6)) if opening else {}
        elif index:
            each |= dice.some(active=False)
        if rule == "split":
            each["share"] = weight / sum(weights)
    cap = dice.some(slow_cap=dice.amount(0, 10))
    return (
        {"kind": "dual_index", "fast_level": dice.amount(0, 20), **cap} if rule == "dual" else rule
    )


def network_data(dice, max_nodes, opening):
    outside = ["mill", "farm"][: dice.randint(1, 2)]
    names = [f"n{number}" for number in range(dice.randint(1, max_nodes))]
    nodes, links = {}, []
    for index, name in enumerate(names):
        upstream = [*names[:index], *outside]
        pool = [*upstream, *names[index + 1 :]] if dice.random() < 0.3 else upstream
        sellers = dict.fromkeys([dice.choice(upstream), *dice.choices(pool, k=dice.randint(0, 2))])
        inbound = [
            {"from": seller, "to": name, **link(dice, int(seller not in upstream), opening)}
            for seller in sellers
        ]
        nodes[name] = node(dice, name == names[-1] or dice.random() < 0.5, opening)
        nodes[name]["sourcing"] = sourcing(dice, inbound, opening)
        links += inbound
    dice.shuffle(links)
    suppliers = {
        name: dice.some(
            capacity=dice.amount(0, 25),
            allocation="priority",
            fixed_cost=3,
            disruptions=dice.outages(),
        )
        for name in outside
        if any(each["from"] == name for each in links)
    }
    periods = dice.randint(2, 40 if dice.is_periodic else 15)
    timing = {"periods": periods, "warmup": dice.randint(0, periods // 2)}
    return timing | {"suppliers": suppliers, "nodes": nodes, "links": links}


def random_network(seed, time="periodic", max_nodes=8, opening=True):
    """`opening=False` leaves out the starting state, apart from stock and goods in transit."""
    dice = Dice(seed, time)
    while True:
        try:
            return simkit.Network.from_data(network_data(dice, max_nodes, opening) | {"time": time})
        except simkit.InputError as error:
            if "cycle" not in str(error):  # An echelon or an assembly where it has no meaning.
                raise
