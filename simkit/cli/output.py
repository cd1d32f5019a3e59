"""How a command hands over its result."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from simkit.results.base import Result, json_ready
from simkit.results.front import Front
from simkit.results.notes import note_lines
from simkit.results.optimum import Optimum
from simkit.results.printing import table_text
from simkit.terminal import wrapped
from simkit.text import printable

_FIRST_ROWS, _FAILURES_SHOWN = 40, 10


def deliver(result: Result, as_json: bool, out: Path | None) -> None:
    """Print the result to standard output and its notes to standard error, then write `out`."""
    show(result, as_json)
    write_out(result, out)


def show(result: Result, as_json: bool, also: Mapping[str, pd.DataFrame] = {}) -> None:
    """`also` has tables of steps in time to print too, by name."""
    _note(result._shown_notes())
    if as_json:
        rows = {name: json_ready(table.to_dict(orient="records")) for name, table in also.items()}
        text = json.dumps(result.summary() | rows, indent=2, allow_nan=False)
    else:
        text = "\n\n".join([result.text(), *(_opening_rows(*each) for each in also.items())])
    # Flushed, so that whatever happens while files are written, the result has been seen.
    _say(text, sys.stdout)


def show_picked(picked: Optimum, rule: str, as_json: bool) -> None:
    """A front's chosen point. It stays out of the JSON's way."""
    _say(f"\nPicked by {rule}:\n{picked.text()}", sys.stderr if as_json else sys.stdout)


def show_advice(optimum: Optimum, front: Front | None = None) -> None:
    """Where suppliers were chosen. `front` is the one that the optimum was picked from."""
    if optimum.model.kind == "season" or len(getattr(optimum.model, "suppliers", ())) > 1:
        from simkit.cli.sourcing_advice import sourcing_advice

        if text := sourcing_advice(optimum, front):
            _say(f"\n{wrapped(text)}", sys.stdout)


def write_out(result: Result, out: Path | None, picked: Optimum | None = None) -> None:
    """Write the folder, if one was asked for. `picked` is the point of a front to recommend."""
    if out is None:
        return
    from simkit.cli.folder import REPORT, write_folder

    _note(write_folder(result, out, picked))
    _say(wrapped(f"Wrote {out / REPORT}, with the tables and plots beside it."), sys.stderr)


def report_failures(failed: Mapping[Any, str]) -> bool:
    """Name the first items that failed, and say whether any did."""
    for name, error in list(failed.items())[:_FAILURES_SHOWN]:
        _say(wrapped(f"Error: item {name!r}: {error}", "  "), sys.stderr)
    if (more := len(failed) - _FAILURES_SHOWN) > 0:
        _say(f"Error: {more:,} more items failed. Each has its own row.", sys.stderr)
    return bool(failed)


def _opening_rows(name: str, table: pd.DataFrame) -> str:
    """The first rows, without the columns in which nothing ever happens."""
    title = name.replace("_", " ").capitalize()
    if len(table) > _FIRST_ROWS:
        title += f": the first {_FIRST_ROWS} of {len(table):,} rows. --out and --json give them all"
    steps = table.set_index(table.columns[0])
    return table_text(title, steps.loc[:, steps.ne(0).any()].head(_FIRST_ROWS))


def _note(notes: Iterable[str]) -> None:
    for line in note_lines(notes):
        _say(line, sys.stderr)


def _say(text: str, stream: TextIO) -> None:
    """A reader who has stopped reading, such as `head`, must not cost the files still to write."""
    try:
        print(printable(text), file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
