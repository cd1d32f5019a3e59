"""A progress bar on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Takes the share of the work that is done, and a few words on where it stands.
Update = Callable[[float, str], None]


@contextmanager
def progress_bar(title: str, shown: bool | None) -> Iterator[Update]:
    """With `shown` as None, the bar appears only in a terminal or a notebook."""
    in_notebook = "ipykernel" in sys.modules
    if not (in_notebook or _is_terminal() if shown is None else shown):
        yield lambda done, status: None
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


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
