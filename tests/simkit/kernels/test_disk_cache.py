"""Runs go on when the compile cache is damaged, the disk is full or compiling is turned off."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import networks
import simkit
from simkit.kernels.compiler import kernel


def triple(value):
    return 3 * value


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Compile a kernel anew, as another process would, and say whether the cache had it."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def run(value=2):
        monkeypatch.setattr(triple, "__qualname__", "triple")
        compiled = kernel()(triple)
        assert compiled(value) == 3 * value
        return bool(compiled.stats.cache_hits)

    return run


def flip_a_byte(content):
    middle = len(content) // 3
    return content[:middle] + bytes([content[middle] ^ 255]) + content[middle + 1 :]


@pytest.mark.parametrize("files", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[:-40], lambda old: bytes(len(old)), flip_a_byte]
)
def test_a_damaged_cache_is_rebuilt(run, tmp_path, files, damage):
    assert [run(), run()] == [False, True]
    (file,) = tmp_path.rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [False, True]


def test_one_entry_is_never_taken_for_another(run, tmp_path):
    run(2), run(0.5)
    whole, real = sorted(tmp_path.rglob("*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert not run(0.5)


def test_a_full_disk(run, caplog):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        hits = [run(), run()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [*hits, run(), run()] == [False, False, False, True]
    assert "cache can't be written (File too large)" in caplog.text


@pytest.mark.parametrize("name", ["serial", pytest.param("season", marks=pytest.mark.slow)])
def test_with_compiling_turned_off_it_runs_on_simpy_and_says_why(name, tmp_path):
    model = networks.example(name).at_current()
    networks.save(model, file := tmp_path / "model.yaml")
    usual = simkit.simulate(model, replications=2)
    line = [sys.executable, "-m", "simkit.cli", "simulate", file, "--replications", "2", "--json"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(line, capture_output=True, text=True, env=environment, check=True)
    printed = json.loads(done.stdout)
    assert printed["engine"] == "simpy"
    assert "NUMBA_DISABLE_JIT" in done.stderr
    means = [printed["metrics"][metric]["mean"] for metric in usual.metrics.index]
    assert np.array(means, dtype=float) == pytest.approx(usual.metrics["mean"].values, nan_ok=True)


def test_any_kernel_can_use_the_shared_rules_whatever_was_compiled_before():
    code = (
        "import numba, simkit.kernels.compiler; from simkit.rules.shipments import trucks; "
        "print(numba.njit(lambda: trucks(7, 2))())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "4.0"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "line"),
    [
        ("spare-parts", "plan"),
        ("spare-parts", "plan --method celebi --time-limit 5"),
        ("spare-parts", "optimise --budget 500"),
        ("spare-parts-sales", "backtest"),
        ("season", "simulate --trace"),
        ("bakery", "simulate"),
        ("serial", "simulate --trace"),
    ],
)
def test_each_kind_of_kernel_compiles_first_in_a_process(
    command, monkeypatch, tmp_path, example, line
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    networks.save(networks.example(example), tmp_path / "model.yaml")
    name, *options = line.split()
    done = command(name, "model.yaml", *options)
    assert done.returncode == 0, done.stderr
