"""One run of a chain, a tree and a counter in continuous time, on simkit and on its rivals.

Every entry of a table is timed in turn, several times over, and its best time counts. Entries that
simulate the same model are first checked to give the same cost. `make bench` installs the rivals.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import rivals

import networks
import simkit
from simkit import BaseStock, FixedQuantity, Link, MinMax, Network, Node, Poisson, Tune
from simkit.scenarios.streams import Stream

quick = "--quick" in sys.argv
COUNT, SCENARIOS, ROUNDS = (8, 64, 1) if quick else (500, 128, 100)
ONE, TWO = "simkit, every metric", "simkit, every metric, two threads"
QUICK = (ONE, TWO, "simkit, cost only", "C loop", "C loop, two threads")  # They get more turns.


def near(values):
    moves = np.random.default_rng(0).integers(-3, 4, (COUNT, len(values)))
    return pd.DataFrame(moves + list(values.values()), columns=list(values))


def demand(model, node, scenarios):
    """The very scenarios that simkit draws for seed 0."""
    stream = Stream(0, range(scenarios)).child("demand", node)
    return model.nodes[node].demand.draw(stream, model.periods)


def ours(model, candidates, scenarios=SCENARIOS, **options):
    options = {"replications": scenarios, "threads": 1} | options
    return len(candidates), scenarios, lambda: simkit.evaluate(model, candidates, **options)["cost"]


def rival(rows, scenarios, make, *given):
    try:
        return rows, scenarios, make(*given)
    except (ImportError, FileNotFoundError) as missing:
        print(f"Leaving out {make.__name__}: {missing}", file=sys.stderr)


def twice_at_once(entry):
    """It shows what the machine itself gains from a second core."""
    rows, scenarios, go = entry

    def both():
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda _: go(), range(2)))

    return 2 * rows, scenarios, both


def race(title, model, candidates, others):
    entries = {
        ONE: ours(model, candidates),
        TWO: ours(model, candidates, threads=2),
        "simkit, cost only": ours(model, candidates, metrics=["cost"]),
        "simkit on SimPy": ours(model, candidates[:1], 1 if quick else 4, engine="simpy"),
    } | {name: entry for name, entry in others.items() if entry}
    if "C loop" in entries:
        entries["C loop, two threads"] = twice_at_once(entries["C loop"])
    for name, (rows, scenarios, go) in entries.items():
        if (costs := go()) is not None:
            expected = ours(model, candidates[:rows], scenarios)[2]()
            np.testing.assert_allclose(costs, expected, rtol=1e-6, err_msg=name)
    best, spent = dict.fromkeys(entries, np.inf), dict.fromkeys(entries, 0.0)
    for turn in range(ROUNDS):
        for name, (rows, scenarios, go) in entries.items():
            if turn < 3 or spent[name] < (15 if name in QUICK else 2):
                started = time.perf_counter()
                go()
                spent[name] += (seconds := time.perf_counter() - started)
                best[name] = min(best[name], seconds / (rows * scenarios))
    print(f"\n| {title} | µs a run | Times simkit |\n|---|--:|--:|")
    for name, seconds in sorted(best.items(), key=lambda entry: entry[1]):
        figures = (1e6 * seconds, seconds / best[ONE])
        print(
            f"| {name} | {' | '.join(f'{x:,.0f}' if x >= 100 else f'{x:.2f}' for x in figures)} |"
        )
    print(f"Two threads give {best[ONE] / best[TWO]:.2f} times one.")
    if "C loop" in best:
        gain = best["C loop"] / best["C loop, two threads"]
        print(f"simkit takes {best[ONE] / best['C loop']:.2f} times as long as the C loop.")
        print(f"Two threads give the C loop {gain:.2f} times one.")


def chain():
    model = networks.example("serial")
    candidates = near(dict(zip(model.decisions(), (52, 147, 227, 185), strict=True)))
    levels, few = candidates.to_numpy(), max(COUNT // 8, 1)

    def entry(make, rows, scenarios):
        return rival(rows, scenarios, make, demand(model, "retailer", scenarios), levels[:rows])

    others = {"C loop": entry(rivals.c_loop, COUNT, SCENARIOS)}
    if not quick:
        others |= {
            "Scalar numba loop": entry(rivals.scalar_numba, few, SCENARIOS),
            "deepbullwhip batch (another model)": entry(rivals.deepbullwhip, 1, 1024),
            "SupplyNetPy (another model)": entry(rivals.supplynetpy, 1, 1),
            "stockpyl": entry(rivals.stockpyl, 1, 1),
        }
    race("Chain", model, candidates, others)


def tree():
    """The case that tree.c describes."""
    *times, supply_time = rivals.TREE_LEAD
    terms = {"holding_cost": 2, "shortage": "lost", "shortage_cost": 9}
    shops = {
        f"shop_{n}": Node(demand=Poisson(mean=5 + n), policy=BaseStock(level=Tune()), **terms)
        for n in range(12)
    }
    policy = MinMax(reorder_point=Tune(), level=Tune())
    depot = Node(holding_cost=1, allocation="priority", policy=policy)
    links = [Link(from_="depot", to=n, lead_time=t) for n, t in zip(shops, times, strict=True)]
    links.append(Link(from_="mill", to="depot", lead_time=supply_time, order_cost=50))
    model = Network(periods=365, suppliers=["mill"], nodes=shops | {"depot": depot}, links=links)
    usual = {f"shop_{n}.level": int(1.3 * (5 + n) * time) for n, time in enumerate(times)}
    candidates = near(usual | {"depot.level": 1100, "depot.reorder_point": 600})

    def entry(make, rows, scenarios):
        sales = np.stack([demand(model, name, scenarios) for name in shops], axis=1)
        return rival(rows, scenarios, make, sales, candidates.to_numpy()[:rows])

    others = {"C loop": entry(rivals.c_tree, COUNT, SCENARIOS)}
    if not quick:
        others["SupplyNetPy (another model)"] = entry(rivals.supplynetpy_tree, 1, 1)
        others["stockpyl (another model)"] = entry(rivals.stockpyl_tree, 1, 1)
    race("Tree", model, candidates, others)


def counter():
    """500 customers, one by one, under (r,Q)."""
    policy = FixedQuantity(reorder_point=Tune(), quantity=Tune())
    costs = {"holding_cost": 1, "shortage_cost": 9, "order_cost": 30}
    model = networks.serial(
        demand=Poisson(mean=5), time="continuous", periods=100, lead_time=2, policy=policy, **costs
    )
    candidates = near(dict(zip(model.decisions(), (10, 20), strict=True)))
    theirs = None if quick else rival(1, 1, rivals.supplynetpy_counter, 5, 100)
    race("Continuous time", model, candidates, {"SupplyNetPy (another model)": theirs})


if __name__ == "__main__":
    chain()
    tree()
    counter()
