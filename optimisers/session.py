"""Running a search so that Ctrl-C or a time limit still leaves its best answer."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from optimisers.progress import progress_bar
from optimisers.trials import OutOfTime, Trials

Answer = TypeVar("Answer")


def run_search(
    trials: Trials, search: Callable[[], Answer], progress: bool | None
) -> tuple[Answer | None, bool]:
    """What the search returns, or None if it was cut short; and whether Ctrl-C did that."""
    try:
        with progress_bar("Searching", progress) as trials.update:
            return search(), False
    except OutOfTime:
        trials.notes.append("The time limit stopped the search. This is the best found by then.")
        return None, False
    except KeyboardInterrupt:
        trials.notes.append("The search was interrupted. This is the best found by then.")
        return None, True
