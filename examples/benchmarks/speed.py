"""One run of the four-stage chain (1,200 periods) on simkit and on its rivals.

Every entry is timed in turn, several times over, and its best time counts. Entries that simulate
the same model are first checked to give the same cost. `make bench` installs the other packages.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import rivals

import networks
import simkit
from simkit.scenarios.streams import Stream

quick = "--quick" in sys.argv
model = networks.example("serial")
count, replications, rounds = (8, 64, 1) if quick else (1000, 256, 15)
published = np.array([52, 147, 227, 185])
levels = published + np.random.default_rng(0).integers(-20, 21, (count, 4))
candidates = pd.DataFrame(levels, columns=list(model.decisions()))


def demand(rows):
    """The very scenarios that simkit draws for seed 0."""
    return model.nodes["retailer"].demand.draw(
        Stream(0, range(rows)).child("demand", "retailer"), 1200
    )


def ours(rows, scenarios, **options):
    def go():
        return simkit.evaluate(model, candidates[:rows], replications=scenarios, **options)["cost"]

    return rows, scenarios, go


def rival(make, rows, scenarios):
    try:
        return rows, scenarios, make(demand(scenarios), levels[:rows])
    except (ImportError, FileNotFoundError) as missing:
        print(f"Leaving out {make.__name__}: {missing}", file=sys.stderr)


def on_two_threads(entry):
    """Twice the work at once. It shows what the machine itself gains from a second core."""
    rows, scenarios, go = entry

    def both():
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda _: go(), range(2)))

    return 2 * rows, scenarios, both


ONE = "simkit compiled, one thread"
entries = {
    "C loop, cost only": rival(rivals.c_loop, count, replications),
    ONE: ours(count, replications, threads=1),
    "simkit compiled, two threads": ours(count, replications, threads=2),
    "Scalar numba loop, cost only": rival(rivals.scalar_numba, count // 8, replications),
    "simkit on SimPy": ours(1, 1 if quick else 8, engine="simpy", threads=1),
}
if not quick:
    entries["deepbullwhip batch (another model)"] = rival(rivals.deepbullwhip, 1, 1024)
    entries["SupplyNetPy (another model)"] = rival(rivals.supplynetpy, 1, 1)
    entries["stockpyl"] = rival(rivals.stockpyl, 1, 1)
if entries["C loop, cost only"]:
    entries["C loop, two threads"] = on_two_threads(entries["C loop, cost only"])
entries = {name: entry for name, entry in entries.items() if entry}

for name, (rows, scenarios, go) in entries.items():
    if (costs := go()) is not None:
        np.testing.assert_allclose(costs, ours(rows, scenarios)[2](), rtol=1e-6, err_msg=name)

best = dict.fromkeys(entries, np.inf)
for turn in range(rounds):
    for name, (rows, scenarios, go) in entries.items():
        if turn >= 3 and best[name] > 1e-4:  # Three turns are enough for the slow ones.
            continue
        started = time.perf_counter()
        go()
        best[name] = min(best[name], (time.perf_counter() - started) / (rows * scenarios))

print("| Simulator | µs a run | Times simkit on one thread |\n|---|--:|--:|")
for name, seconds in sorted(best.items(), key=lambda entry: entry[1]):
    figures = [
        f"{x:,.0f}" if x >= 100 else f"{x:.2f}" for x in (1e6 * seconds, seconds / best[ONE])
    ]
    print(f"| {name} | {' | '.join(figures)} |")
