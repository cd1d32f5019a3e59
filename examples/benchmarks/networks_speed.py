"""Larger networks: against SimPy, with many lead times, and as models grow."""

import sys
import time

import many_products
import numpy as np
import pandas as pd

import networks
import optimisers
import simkit
from networks import mesh_study
from simkit import Gamma

quick = "--quick" in sys.argv


def best_seconds(go):
    times = []
    for _ in range(1 if quick else 5):
        started = time.perf_counter()
        go()
        times.append(time.perf_counter() - started)
    return min(times)


def per_run(model, count=1000, replications=16, others=(), **options):
    """Seconds on one thread for each run of a population near the model's current values."""
    count = min(count, 4) if quick else count
    current = {name: found.value.current for name, found in model.decisions().items()}
    current |= dict(others)
    factors = np.random.default_rng(0).uniform(0.3, 1, (count, len(current)))
    population = pd.DataFrame(np.ceil(factors * list(current.values())), columns=list(current))
    options |= {"replications": replications, "threads": 1}
    return (
        best_seconds(lambda: simkit.evaluate(model, population, **options)) / count / replications
    )


def layered(width, links_each):
    """`width` shops that each buy from `links_each` of `width` depots."""
    policy = simkit.BaseStock(level=simkit.Tune(current=200))
    depots = {f"depot {i}": simkit.Node(policy=policy) for i in range(width)}
    shop = simkit.Node(policy=policy, demand=Gamma(shape=5, scale=10))
    links = [simkit.Link(from_="mill", to=name, lead_time=3) for name in depots]
    links += [
        simkit.Link(from_=f"depot {(i + k) % width}", to=f"shop {i}", lead_time=2)
        for i in range(width)
        for k in range(links_each)
    ]
    nodes = depots | {f"shop {i}": shop for i in range(width)}
    return simkit.Network(periods=100, suppliers=["mill"], nodes=nodes, links=links)


def shops(rate):
    """A depot and four shops in continuous time."""
    policy = simkit.BaseStock(level=simkit.Tune(current=6 * rate))
    fields = {"time": "continuous", "periods": 50, "lead_time": [0.5, 2], "policy": policy}
    return networks.distribution(branches=[4], demand=simkit.Poisson(mean=rate), **fields)


mesh = networks.example("mesh")
for name, model, count in (("mesh", mesh, 1000), ("Five nodes in continuous time", shops(3), 50)):
    compiled, simpy = per_run(model, count), per_run(model, 2, 4, engine="simpy")
    print(f"{name}: {1e6 * compiled:.1f} µs a run, {simpy / compiled:,.0f} times as fast as SimPy")

tree = layered(6, 1)
equal = per_run(tree, 500, 128)
for field in ("lead_time", "order_lead_time"):
    ratio = per_run(tree, 500, 128, {f"{link.name}.{field}": 6 for link in tree.links}) / equal
    print(f"Candidates that each have their own {field} on each link: {ratio:.1f} times the time")

chain = networks.serial(
    demand=simkit.Poisson(mean=9), policy="auto", lead_time=[1, 3, 5, 4], periods=1200
)
KINDS = {
    "min_max": {"reorder_point": 30, "level": 70},
    "base_stock": {"level": 60},
    "fixed_quantity": {"reorder_point": 30, "quantity": 40},
}


def with_kinds(kinds):
    """Seconds for candidates that have any of those kinds of policy at each node."""
    picks = np.random.default_rng(0).choice(kinds, (8 if quick else 500, len(chain.nodes)))
    rows = pd.DataFrame(
        {
            f"{node}.{field}": value
            for node, kind in zip(chain.nodes, row, strict=True)
            for field, value in {"policy": kind, **KINDS[kind]}.items()
        }
        for row in picks.tolist()
    )
    return best_seconds(lambda: simkit.evaluate(chain, rows, replications=128, threads=1))


ratio = with_kinds(list(KINDS)) / with_kinds(["min_max"])
print(f"Candidates that each have their own kinds of policy: {ratio:.1f} times the time")


def products(count):
    policy = simkit.BaseStock(level=simkit.Tune(current=45), fill_trucks=True)
    return many_products.business(count, policy)


growth = {
    "nodes": (200, mesh, mesh_study.network(nodes=120, suppliers=40)),
    "links": (200, layered(24, 1), layered(24, 19)),
    "products": (32, *map(products, (1, 10) if quick else (20, 200))),
    "periods": (200, mesh, mesh.replace(periods=1000)),
    "customers": (200, shops(1), shops(10)),
}
for what, (count, *models) in growth.items():
    # They take turns, in case the machine's speed changes.
    turns = [[per_run(each, count) for each in models] for _ in range(1 if quick else 3)]
    small, large = np.min(turns, axis=0)
    print(f"Ten times the {what}: {large / small:.1f} times the time")

fitness, generations = mesh_study.fitness(mesh), 2 if quick else 200
options = {"generations": generations, "population": 100, "progress": False}
seconds = best_seconds(lambda: optimisers.optimise(mesh, fitness, algorithm="mesh", **options))
print(f"{generations} generations of 100 on mesh: {seconds:.1f} s")
