import os
import subprocess
import sys
import threading
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simkit.errors import SimkitError, SimkitWarning
from simkit.running.pools import as_finished, on_processes, thread_tasks
from simkit.running.runner import Settings
from tests.processes import until, wait_for_end

TWO = Settings(threads=2)


@given(*[st.integers(1, most) for most in (9, 700, 20, 16)], st.floats(0, 9))
def test_threads_get_each_run_once(blocks, candidates, threads, multiple, seconds):
    tasks = thread_tasks(range(blocks), candidates, Settings(threads=threads), seconds, multiple)
    runs = sorted((block, each) for block, some in tasks for each in range(candidates)[some])
    assert runs == [(block, each) for block in range(blocks) for each in range(candidates)]
    assert all(some.start % multiple == 0 and some.start < candidates for _, some in tasks)


def test_long_work_ends_in_small_pieces_and_keeps_many_threads_busy():
    sizes = [len(range(500)[s]) for _, s in thread_tasks([0], 500, Settings(threads=8), 60)]
    assert max(sizes) <= 500 / 8 and sizes[-8:] == [1] * 8


def test_outcomes_come_in_order_from_other_processes():
    found = on_processes(lambda n: (n * n, os.getpid()), range(500), TWO, 99)
    assert [square for square, _ in found] == [n * n for n in range(500)]
    assert os.getpid() not in {process for _, process in found}


def test_short_work_stays_in_this_process():
    assert set(on_processes(lambda _: os.getpid(), range(9), TWO, 0.1)) == {os.getpid()}


def test_a_dead_workers_tasks_run_again(tmp_path):
    def work(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return number

    assert on_processes(work, range(12), TWO, 99) == list(range(12))
    assert (tmp_path / "died").exists()


@pytest.mark.slow
def test_a_fatal_task_fails_alone():
    def work(number):
        return os._exit(9) if number == 3 else number

    found = dict(as_finished(work, range(40), TWO, 99, if_fatal="fatal"))
    assert found == {n: n for n in range(40)} | {3: "fatal"}
    with pytest.raises(SimkitError, match="died each time"):
        on_processes(work, range(6), TWO, 99)


def test_an_error_stops_the_other_tasks():
    started = time.monotonic()
    with pytest.raises(ZeroDivisionError):
        on_processes(lambda n: time.sleep(600 / n), range(4), TWO, 99)
    assert time.monotonic() - started < 150


def test_work_that_cannot_be_sent_runs_here():
    lock = threading.Lock()
    with pytest.warns(SimkitWarning, match="one core"):
        assert on_processes(lambda n: lock and n, range(3), TWO, 99) == [0, 1, 2]


def test_busy_workers_end_with_a_killed_parent(tmp_path):
    script = (
        "import os, time\n"
        "from simkit.running.pools import on_processes, Settings\n"
        "work = lambda _: (open(str(os.getpid()), 'w').close(), time.sleep(300))\n"
        "on_processes(work, range(2), Settings(threads=2), 99)"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        try:
            until(lambda: len(os.listdir(tmp_path)) == 2)
        finally:
            parent.kill()
    wait_for_end(map(int, os.listdir(tmp_path)))
