"""Whole commands from start to finish, and peak memory as the work grows. Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networks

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
    print(f"{label:48}{seconds:6.2f} s {megabytes:6.0f} MB")


measure("simkit --help", "-m", "simkit.cli", "--help")
if "--quick" not in sys.argv:
    with tempfile.TemporaryDirectory() as folder:
        networks.save(networks.example("serial"), model := Path(folder, "serial.yaml"))
        report = ["simulate", "--out", Path(folder, "out")]
        for name, (command, *options) in enumerate((["optimise"], ["simulate"], report)):
            line = ["-m", "simkit.cli", command, model, *options]
            for run, times in (("first run", 1), ("warm, best of 5", 5)):
                label = f"simkit {' '.join([command, *options[:1]])}, {run}"
                measure(label, *line, times=times, NUMBA_CACHE_DIR=f"{folder}/{name}")
        for size in ((100, 1000), (100, 30_000), (3000, 1000)):
            label = "evaluate, {:,} candidates on {:,} scenarios".format(*size)
            measure(label, "-c", EVALUATE.format(*size), NUMBA_CACHE_DIR=f"{folder}/0")
