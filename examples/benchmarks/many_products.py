"""Many synthetic products through a DC and five shops, with shared trucks, orders and storage.

It sets `policy: auto` against products that each keep to a
min-max of their own, tuned as if they shared nothing. Both are scored on the same fresh scenarios.
"""

import argparse
import resource
import time

import numpy as np

import optimisers
import simkit
from simkit import Network, Poisson

SHOPS = [f"shop_{number}" for number in range(1, 6)]


def business(count, policy="auto", shares=True):
    """Prices from 2 to 60, stock at 25% a year, and a lost sale that costs 1.5 times the price."""
    rng = np.random.default_rng(0)
    names = [f"item_{number}" for number in range(count)]
    prices = dict(zip(names, rng.lognormal(2.3, 0.7, count).clip(2, 60).round(2), strict=True))
    rates = dict(zip(names, rng.lognormal(0.3, 0.9, count).round(2), strict=True))
    sizes = dict(zip(names, rng.choice([0.5, 1, 2, 4], count).tolist(), strict=True))
    daily = sum(rates[name] * sizes[name] for name in names)
    held = {name: {"holding_cost": price * 0.25 / 365} for name, price in prices.items()}
    nodes = {"dc": {"policy": policy, "products": held}}
    supply = {"from": "mill", "to": "dc", "lead_time": 7}
    supply["products"] = {
        name: {"unit_cost": price, "order_cost": 3} for name, price in prices.items()
    }
    if shares:
        supply |= {
            "order_cost": count / 2,
            "truck_size": round(25 * daily),
            "truck_cost": 4 * count,
        }
    links = [supply]
    for shop, scale in zip(SHOPS, (1.5, 1.2, 1, 0.8, 0.5), strict=True):
        own = {
            name: held[name]
            | {"demand": Poisson(mean=rates[name] * scale), "shortage_cost": 1.5 * prices[name]}
            for name in names
        }
        nodes[shop] = {"policy": policy, "shortage": "lost", "products": own}
        links.append({"from": "dc", "to": shop, "lead_time": 2})
        links[-1]["products"] = {name: {"order_cost": 0.1} for name in names}
        if shares:
            nodes[shop]["storage_capacity"] = round(16 * daily * scale)
            links[-1] |= {"truck_size": round(4 * daily), "truck_cost": 0.3 * count}
    products = {name: {"size": size} for name, size in sizes.items()}
    parts = {"suppliers": ["mill"], "products": products, "nodes": nodes, "links": links}
    return Network(periods=425, warmup=60, period="day", **parts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two products, on a small budget")
    parser.add_argument("--products", type=int, default=200)
    arguments = parser.parse_args()
    count, budget = (2, 1200) if arguments.quick else (arguments.products, None)

    started, spent = time.monotonic(), time.process_time()
    best = optimisers.optimise(business(count), budget=budget)
    seconds, spent = time.monotonic() - started, time.process_time() - spent
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"policy: auto took {seconds:.0f} s, {spent:.0f} CPU s and {memory:.1f} GB.")
    print(best.kinds.to_string())

    min_max = {"kind": "min_max", "reorder_point": "tune", "level": "tune"}
    alone = optimisers.optimise(business(count, min_max, shares=False), budget=budget)
    models = {
        "independent": business(count, min_max).with_values(alone.decisions),
        "auto": best.model,
    }
    long = {name: each.replace(periods=2000, warmup=200) for name, each in models.items()}
    print(simkit.compare(long, metrics=["cost", "fill_rate", "truck_fill"], replications=16))
