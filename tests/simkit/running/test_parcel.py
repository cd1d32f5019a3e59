"""Workers get the user's code and values as they are now."""

import importlib
import multiprocessing
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import networks
import simkit
from simkit import InputError
from simkit.references import is_users_module
from simkit.running.pools import on_processes
from simkit.running.runner import Settings

RULES = """
from functools import cache
import shop_settings

LEVEL = 1

def plain():
    return LEVEL

def from_a_module():
    return shop_settings.LEVEL

def imported_late():
    from shop_settings import LEVEL
    return LEVEL

@cache
def cached():
    return LEVEL

class Rule:
    def __call__(self):
        return plain()

def every_way(_):
    return plain(), from_a_module(), imported_late(), cached(), Rule()(), VERSION
"""


@pytest.fixture
def rules(tmp_path, monkeypatch):
    (tmp_path / "shop_settings.py").write_text("LEVEL = 1\n")
    (tmp_path / "shop_rules.py").write_text(f"{RULES}VERSION = 'old'\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("shop_rules")
    del sys.modules["shop_rules"], sys.modules["shop_settings"]


@pytest.fixture(params=["local", "spawned", pytest.param("dask", marks=pytest.mark.slow)])
def settings(request):
    if request.param == "local":
        yield Settings(threads=2)
        return
    if request.param == "spawned":
        executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    else:
        executor = dask_client(processes=True)
    with executor:
        yield Settings(executor=executor)


def dask_client(processes):
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": None, "set_as_default": False}
    return Client(n_workers=1, threads_per_worker=1, processes=processes, **options)


def test_changed_values_and_reloaded_code_reach_workers_that_are_already_running(
    rules, settings, tmp_path
):
    def found():
        return set(on_processes(rules.every_way, range(4), settings, 99))

    assert found() == {(1, 1, 1, 1, 1, "old")}
    rules.LEVEL, rules.shop_settings.LEVEL = 2, 3
    assert found() == {(2, 3, 3, 2, 2, "old")}
    (tmp_path / "shop_rules.py").write_text(f"{RULES}VERSION = 'newer'\n")
    importlib.reload(rules)
    assert found() == {(1, 3, 3, 1, 1, "newer")}


def locked_model():
    lock = threading.Lock()

    def rule(node):
        with lock:
            return 5

    return networks.serial(demand=simkit.Poisson(mean=5), lead_time=1, periods=5, policy=rule)


@pytest.mark.parametrize("kind", ["dask", "processes"])
def test_a_rule_that_cannot_be_pickled_is_refused_with_the_reason(kind):
    spawn = multiprocessing.get_context("spawn")
    with (
        dask_client(processes=True)
        if kind == "dask"
        else ProcessPoolExecutor(1, spawn) as executor,
        pytest.raises(InputError, match=r"can't be sent to a worker.*lock.*inside the rule"),
    ):
        simkit.simulate(locked_model(), executor=executor)


def test_threads_need_no_pickling():
    with ThreadPoolExecutor(2) as executor:
        assert simkit.simulate(locked_model(), executor=executor).engine == "simpy"


def test_a_library_counts_as_installed_in_any_folder(rules, tmp_path):
    (tmp_path / "shop_settings-1.dist-info").mkdir()
    (tmp_path / "shop_settings-1.dist-info/RECORD").write_text("shop_settings.py,,\n")
    assert [is_users_module(name) for name in ("shop_rules", "shop_settings")] == [True, False]
