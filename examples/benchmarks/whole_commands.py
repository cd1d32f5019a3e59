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


def measure(label, *arguments, **environment):
    started = time.perf_counter()
    line = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{label} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{label:48}{time.perf_counter() - started:6.2f} s {megabytes:6.0f} MB")


measure("simkit --help", "-m", "simkit.cli", "--help")
if "--quick" not in sys.argv:
    with tempfile.TemporaryDirectory() as folder:
        networks.save(networks.example("serial"), model := Path(folder, "serial.yaml"))
        for command in ("optimise", "simulate"):
            for run in ("first run", "warm"):
                line = ["-m", "simkit.cli", command, model]
                measure(f"simkit {command}, {run}", *line, NUMBA_CACHE_DIR=f"{folder}/{command}")
        for size in ((100, 1000), (100, 30_000), (3000, 1000)):
            label = "evaluate, {:,} candidates on {:,} scenarios".format(*size)
            measure(label, "-c", EVALUATE.format(*size), NUMBA_CACHE_DIR=f"{folder}/optimise")
