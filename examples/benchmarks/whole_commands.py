"""Whole commands from start to finish, and peak memory as the work grows. Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networks
import simkit

EVALUATE = """
import networks, simkit
model = networks.example("serial")
levels = {{name: [found.value.current] * {0} for name, found in model.decisions().items()}}
simkit.evaluate(model, levels, replications={1})
"""


def run_once(line, environment):
    started = time.perf_counter()
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{line} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - started, megabytes


def measure(label, *arguments, times=1, **environment):
    line = [sys.executable, *map(str, arguments)]
    seconds, megabytes = min(run_once(line, environment) for _ in range(times))
    print(f"{label:56}{seconds:6.2f} s {megabytes:6.0f} MB")


measure("simkit --help", "-m", "simkit.cli", "--help")
if "--quick" not in sys.argv:
    with tempfile.TemporaryDirectory() as folder:
        networks.save(networks.example("serial"), model := Path(folder, "serial.yaml"))
        shop = {"demand": simkit.Poisson(mean=5), "lead_time": 2, "level": 15, "holding_cost": 1}
        continuous = networks.serial(time="continuous", periods=100, **shop)
        networks.save(continuous, counter := Path(folder, "counter.yaml"))
        commands = {
            "optimise": ["optimise", model],
            "simulate": ["simulate", model],
            "simulate --out": ["simulate", model, "--out", Path(folder, "out")],
            "simulate in continuous time": ["simulate", counter],
        }
        for number, (name, line) in enumerate(commands.items()):
            for run, times in (("first run", 1), ("warm, best of 5", 5)):
                options = {"times": times, "NUMBA_CACHE_DIR": f"{folder}/{number}"}
                measure(f"simkit {name}, {run}", "-m", "simkit.cli", *line, **options)
        for size in ((100, 1000), (100, 30_000), (3000, 1000)):
            label = "evaluate, {:,} candidates on {:,} scenarios".format(*size)
            measure(label, "-c", EVALUATE.format(*size), NUMBA_CACHE_DIR=f"{folder}/0")
