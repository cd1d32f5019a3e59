"""How a batch scales with workers and with items, and what 100 workers might do.

    python catalogue_speed.py [car_parts.csv] [--items 2674] [--quick]

Without a file the items are synthetic. Each measurement runs in a fresh process, so it includes
starting the workers. Run it on an idle machine with two cores or more, and Dask installed.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from importlib.util import find_spec

import numpy as np
import pandas as pd

import networks
import optimisers
from simkit.running.pools import on_processes
from simkit.running.runner import Settings

TEMPLATE = """
periods: 120
warmup: 12
suppliers: [supplier]
nodes:
  shop:
    holding_cost: 1
    shortage_cost: 19
    demand: {kind: poisson, mean: 1}
    policy: {kind: min_max, reorder_point: tune, level: tune}
links:
  - {from: supplier, to: shop, lead_time: 2, order_cost: 5}
"""


def catalogue(file, count):
    if file:
        parts = pd.read_csv(file, index_col=0)
        return parts.iloc[np.unique(np.linspace(0, len(parts) - 1, count).round().astype(int))]
    rng = np.random.default_rng(0)
    sells = rng.random((count, 51)) < rng.uniform(0.05, 0.5, (count, 1))
    names = pd.Index([f"part {number}" for number in range(count)], name="part")
    return pd.DataFrame(sells * rng.geometric(0.5, sells.shape), names, range(1, 52))


def usage(_=None):
    """This process's number, CPU seconds and peak megabytes."""
    time.sleep(0.1)  # So that every worker gets a turn.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return os.getpid(), time.process_time(), peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(file, count, where):
    model, parts = networks.loads(TEMPLATE), catalogue(file, count)
    with ExitStack() as stack:
        options = {"threads": 1 if where == "1 worker" else 2}
        if where == "Dask, 2 workers":
            from distributed import Client

            local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            options = {"executor": stack.enter_context(Client(n_workers=2, **local))}
        checkpoint = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "run.jsonl")
        batch = optimisers.batch
        wall, cpu = time.perf_counter(), time.process_time()
        result = batch(model, parts, checkpoint=checkpoint, progress=False, **options)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        found = on_processes(usage, range(8), Settings(**options), seconds=99)
        workers = {process: figures for process, *figures in found}
        # With nothing left to search, what remains is the work that no worker can take over.
        serial = time.perf_counter()
        len(batch(model, parts, checkpoint=checkpoint, progress=False, threads=1).front)
        serial = time.perf_counter() - serial
    return {
        "items": len(parts),
        "seconds": wall,
        "ms an item": 1e3 * wall / len(parts),
        "worker CPU ms an item": 1e3 * sum(each[0] for each in workers.values()) / len(parts),
        "parent CPU ms an item": np.nan if where == "1 worker" else 1e3 * cpu / len(parts),
        "peak MB a worker": max(each[1] for each in workers.values()),
        "serial seconds": serial,
        "answer": str(pd.util.hash_pandas_object(result.items).sum()),
    }


def in_fresh_process(file, count, where):
    line = [sys.executable, __file__, *filter(None, [file]), "--items", str(count), "--only", where]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return {"where": where, **json.loads(done.stdout)}


def compare(file, count):
    runs = [(2, "1 worker"), (count // 10, "2 workers"), (count, "2 workers"), (count, "1 worker")]
    runs += [(count, "Dask, 2 workers")] * bool(find_spec("distributed"))
    in_fresh_process(file, *runs[0])  # Compiles, if need be.
    start, few, two, one, *dask = rows = [in_fresh_process(file, *run) for run in runs]
    print(pd.DataFrame(rows).drop(columns="answer").round(1).to_string(index=False))
    print(f"\nAnswers identical: {len({each['answer'] for each in rows[2:]}) == 1}")
    print(f"Two workers are {one['seconds'] / two['seconds']:.2f} times as fast as one.")
    for name in ("ms an item", "peak MB a worker"):
        print(f"At ten times the items, {name} is {two[name] / few[name]:.2f} times as much.")
    for each in dask:
        # The parent's time includes the scheduler's, as both are in one process here.
        feeding = each["parent CPU ms an item"] / 1e3 * each["items"] - each["serial seconds"]
        working = each["worker CPU ms an item"] / 1e3 * each["items"] / 100
        total = start["seconds"] + each["serial seconds"] + max(feeding, working)
        print(
            f"An estimate for 100 workers: {total:.0f} s, from {start['seconds']:.1f} s to start, "
            f"{each['serial seconds']:.1f} s of serial work, and the longer of {working:.1f} s of "
            f"searching and {feeding:.1f} s of scheduling."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", help="a table with a row for each item")
    parser.add_argument("--items", type=int, default=2674)
    parser.add_argument("--only", choices=["1 worker", "2 workers", "Dask, 2 workers"])
    parser.add_argument("--quick", action="store_true", help="time four items, in this process")
    given = parser.parse_args()
    if given.quick or given.only:
        count, where = (4, "1 worker") if given.quick else (given.items, given.only)
        print(json.dumps(measure(given.file, count, where)))
    else:
        compare(given.file, given.items)
