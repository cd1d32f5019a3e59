"""The engines share their steps, so both are set against a simulator that shares nothing."""

from itertools import permutations

import pytest

import simkit
from tests.simkit.random_networks import Dice
from tests.simkit.steps import reference


def network_data(seed):
    dice = Dice(seed, "periodic")

    def amount(high, low=0):
        return dice.randint(4 * low, 4 * high) / 4

    def amounts(most):
        return [amount(9) for _ in range(dice.randint(1, most))]

    names = [f"n{number}" for number in range(dice.randint(1, 5))]
    nodes, links = {}, []
    for index, name in enumerate(names):
        point = amount(20, -3)
        policy = dice.choice(
            [
                {"kind": "base_stock", "level": amount(40)},
                {"kind": "min_max", "reorder_point": point, "level": point + amount(25, 3)},
                {"kind": "fixed_quantity", "reorder_point": point, "quantity": amount(20, 1)},
            ]
        )
        policy |= dice.some(review_period=3, min_order=amount(8), max_order=amount(20, 8))
        node = nodes[name] = {"policy": policy, **dice.rates("holding_cost", "shortage_cost")}
        node |= dice.some(allocation="priority", shelf_life=3, initial_stock=amount(20))
        if "shelf_life" in node and "initial_stock" not in node:
            node["initial_stock_by_age"] = amounts(3)
        if "shelf_life" in node and seed % 2:
            node["issue"] = "newest_first"
        if index == 0 or dice.random() < 0.5:
            # The reference doesn't round, so one fraction keeps the units from being whole.
            node["demand"] = {"kind": "sequence", "values": [*amounts(6), 2.25]}
            node |= dice.choice([{}, {"shortage": "lost"}, {"initial_backlog": amount(9)}])
        sellers = dict.fromkeys(dice.choices([*names[index + 1 :], "mill"], k=dice.randint(1, 2)))
        for seller in sellers:
            link = {"from": seller, "to": name, "lead_time": dice.randint(0, 3)}
            link |= {
                "share": 1 / len(sellers),
                **dice.rates("order_cost", "unit_cost", "transit_cost"),
            }
            link |= dice.some(order_lead_time=2, initial_owed=amount(9))
            if len(sellers) == 1 and "max_order" not in policy:
                link |= dice.some(min_order=amount(20), pack_size=amount(6, 1))
            if dice.random() < 0.4:
                link |= {"unit_cost": 4, "price_breaks": {5: 3.5, 12: 2}}
                link |= dice.some(breaks_apply="incremental")
            links.append(link | dice.some(in_transit=amounts(4), initial_orders=amounts(3)))
    for seller, buyer in permutations(names, 2):
        if "demand" in nodes[buyer] and dice.random() < 0.2:
            link = {"from": seller, "to": buyer, "lead_time": dice.randint(0, 2), "emergency": True}
            links.append(link | dice.rates("order_cost", "unit_cost") | dice.some(keep=amount(5)))
    return {
        "periods": 25,
        "warmup": seed % 4,
        "suppliers": ["mill"],
        "nodes": nodes,
        "links": links,
    }


@pytest.mark.parametrize("engine", ["simpy", "numba"])
def test_the_engines_match_the_reference(engine):
    for seed in range(50):
        data = network_data(seed)
        totals = reference.simulate(data)
        expected = {
            name: float(totals[name] / (25 - data["warmup"]))
            for name in ("cost", "stock", "backlog", "waste")
        }
        expected["fill_rate"] = float(totals["filled"] / totals["demand"])
        expected["cycle_service"] = (
            totals["full_cycles"] / totals["cycles"] if totals["cycles"] else 1
        )
        model = simkit.Network.from_data(data)
        found = simkit.simulate(model, replications=1, engine=engine).runs.iloc[0]
        assert found[list(expected)].to_dict() == pytest.approx(expected, abs=1e-8), seed
