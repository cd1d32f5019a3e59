"""Waiting on processes that a test has started."""

import time

import psutil


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)


def wait_for_end(process_ids):
    def has_ended(process_id):
        try:
            return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    watched = list(process_ids)
    until(lambda: all(map(has_ended, watched)), seconds=60)
