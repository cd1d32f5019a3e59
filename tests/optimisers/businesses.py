"""Synthetic models with a business's numbers, and a slow, plain way to find their best policies."""

import numpy as np
import pandas as pd

import optimisers
import simkit
from simkit import Network

POLICIES = {
    "base_stock": {"level": "tune"},
    "periodic": {"kind": "base_stock", "level": "tune", "review_period": "tune"},
    "min_max": {"reorder_point": "tune", "level": "tune"},
    "fixed_quantity": {"reorder_point": "tune", "quantity": "tune"},
    "echelon_base_stock": {"level": "tune"},
    "forecast": {"cover": "tune", "safety_stock": "tune", "smoothing": 0.05},
}
LEAST = {"quantity": 1, "review_period": 1, "level": 0, "cover": 0}


def business(seed):
    """One to four nodes in a chain or a tree, with one or two suppliers, over a year of days."""
    rng = np.random.default_rng(seed)
    price = round(float(np.exp(rng.uniform(np.log(4), np.log(120)))), 2)
    holding = price * rng.uniform(0.15, 0.3) / 365
    count, is_tree, loses = int(rng.integers(1, 5)), rng.random() < 0.6, rng.random() < 0.5
    nodes, links = {}, []
    for index in range(count):
        kind = (
            list(POLICIES)[seed % len(POLICIES)] if index == 0 else rng.choice(list(POLICIES)[:4])
        )
        node = {"policy": {"kind": str(kind)} | POLICIES[kind]}
        node["holding_cost"] = holding * (1 + 0.2 * bool(index))
        if index == count - 1 or (is_tree and index):
            mean = round(float(np.exp(rng.uniform(np.log(1), np.log(60)))), 1)
            node["demand"] = {"kind": "poisson", "mean": mean}
            if rng.random() < 0.5:
                sd = mean**0.5 * rng.uniform(1.2, 2.5)
                node["demand"] = {"kind": "negative_binomial", "mean": mean, "sd": sd}
            node["shortage"] = "lost" if loses else "backorder"
            node["shortage_cost"] = price * rng.uniform(*((1.2, 2) if loses else (0.01, 0.05)))
        nodes[f"node_{index}"] = node
        if index:
            link = {"from": "node_0" if is_tree else f"node_{index - 1}", "to": f"node_{index}"}
            order_cost = 0 if kind == "base_stock" else int(rng.integers(5, 40))
            links.append(link | {"lead_time": int(rng.integers(1, 8)), "order_cost": order_cost})
    far = {"from": "far", "lead_time": int(rng.integers(5, 61)), "unit_cost": price}
    supply = [far | {"order_cost": int(rng.integers(20, 300))}]
    if rng.random() < 0.4:
        near = {"from": "near", "lead_time": int(rng.integers(1, 6))}
        near |= {
            "unit_cost": price * rng.uniform(1.005, 1.08),
            "order_cost": int(rng.integers(5, 60)),
        }
        supply = [link | {"share": "tune"} for link in (*supply, near)]
    links += [link | {"to": "node_0"} for link in supply]
    suppliers = [link["from"] for link in supply]
    return Network.from_data(
        {"periods": 365, "suppliers": suppliers, "nodes": nodes, "links": links}
    )


def long_run(model, policies, replications=16, seed=1000):
    """Figures from runs 100 times as long. `avoidable` leaves out purchases at the lowest price."""
    table = simkit.evaluate(
        model.replace(periods=101 * model.periods, warmup=model.periods),
        policies,
        replications=replications,
        seed=seed,
        metrics=["cost", "fill_rate", "demand", "drawdown_cost"],
    )
    lowest = min(link.unit_cost for link in model.links if link.from_ in model.suppliers)
    # Even in a century, the last order is worth as much as 3% of the avoidable cost.
    return table.assign(avoidable=table["cost"] + table["drawdown_cost"] - lowest * table["demand"])


def best_policy(model, starts, rounds=12):
    """A compass search from each start, on long runs, with none of the product's own search."""
    found = [_descend(model, start, rounds) for start in starts]
    return found[int(long_run(model, found, seed=500)["avoidable"].argmin())]


def other_starts(model, best):
    """Where there are two suppliers, the best with the other one alone."""
    if len(model.suppliers) == 1:
        return []
    far = 1.0 - round(best.decisions["far->node_0.share"])
    shares = {"far->node_0.share": far, "near->node_0.share": 1 - far}
    return [optimisers.optimise(model.with_values(shares), budget=8000).decisions | shares]


def _descend(model, start, rounds):
    rng = np.random.default_rng(0)
    names = [name for name in start if not name.endswith("share")]
    best = pd.Series(start, dtype=float)
    steps = np.maximum(best[names].abs() / 16, 1)
    for _ in range(rounds):
        moves = np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))])
        moves = np.vstack([moves, rng.choice([-1, 0, 0, 1], (2 * len(names), len(names)))])
        tried = pd.DataFrame([best] * len(moves))
        tried[names] += moves * steps.to_numpy()
        for name in names:
            least = LEAST.get(name.partition(".")[2])
            tried[name] = tried[name].round(2 if name.endswith("cover") else 0).clip(least)
        winner = int(long_run(model, tried, replications=4, seed=500)["avoidable"].argmin())
        if winner == 0 and (steps <= 1).all():
            break
        best, steps = tried.iloc[winner], steps if winner else np.maximum(steps / 2, 1)
    return best.to_dict()
