"""A progress bar on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

# Takes the share of the work that is done, and a few words on where it stands.
Update = Callable[[float, str], None]

_FIRST_LINE_SECONDS, _SECONDS_BETWEEN_LINES = 2.0, 10.0


@contextmanager
def progress_bar(title: str, shown: bool | None) -> Iterator[Update]:
    """With `shown` as None, the bar appears only in a terminal or a notebook."""
    in_notebook = "ipykernel" in sys.modules
    if not (in_notebook or _is_terminal() if shown is None else shown):
        yield lambda done, status: None
        return
    if not (in_notebook or _is_terminal()):
        yield from _lines(title)
        return
    from rich import progress
    from rich.console import Console

    # As plain text the bar needs no notebook widgets.
    console = Console(stderr=True, force_jupyter=False, force_terminal=in_notebook or None)
    with progress.Progress(
        progress.TextColumn(title, markup=False),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(compact=True),
        progress.TextColumn("{task.description}", markup=False),
        console=console,
        transient=_is_terminal(),
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, status: bar.update(task, completed=done, description=status)
        bar.update(task, completed=1)


def _lines(title: str) -> Iterator[Update]:
    """A log can't show a bar, so it gets a line now and then."""
    started = time.monotonic()
    due, first, latest = 0.0, None, ""

    def spelt(seconds: float) -> timedelta:
        return timedelta(seconds=round(min(seconds, 1e9)))

    def update(done: float, status: str) -> None:
        nonlocal due, first, latest
        now, latest = time.monotonic(), f", {status}"
        # The pace is taken from the first update on, so that starting up doesn't count.
        if first is None:
            first, due = (now, done), now + _FIRST_LINE_SECONDS
        if now >= due and done > first[1]:
            left = spelt((1 - done) * (now - first[0]) / (done - first[1]))
            print(f"{title}: {done:.0%}{latest}, about {left} remaining", file=sys.stderr)
            due = now + _SECONDS_BETWEEN_LINES

    yield update
    print(f"{title}: ended after {spelt(time.monotonic() - started)}{latest}", file=sys.stderr)


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
