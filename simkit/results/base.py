"""What every result can do: print, show in a notebook, give its tables and figures, and save."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simkit.results.notes import grouped, note_lines
from simkit.results.printing import MOST_ROWS, bounds_in_percent, table_text
from simkit.results.printing import money_unit as money_unit
from simkit.results.storage.storable import Storable
from simkit.results.versions import installed_versions
from simkit.terminal import wrapped
from simkit.text import percent, readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(Storable):
    """Fields hold only plain data, DataFrames, models and other results, so any can be saved."""

    seed: int
    antithetic: bool = False
    notes: tuple[str, ...] = ()
    versions: dict[str, str] = field(default_factory=installed_versions)

    def headline(self) -> str:
        """The outcome in a sentence or two."""
        raise NotImplementedError

    def overview(self) -> dict[str, pd.DataFrame]:
        """The tables worth reading first, by title."""
        return self.tables()

    def figures(self) -> dict[str, Figure]:
        """Every plot, by a name that suits a file."""
        return {}

    def summary(self) -> dict[str, Any]:
        """The main figures as plain data: what the command prints with `--json`."""
        raise NotImplementedError

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result, or its tables.

        Args:
            path: A .json file gets it all, for `simkit.load_result` and `simkit report`. The tables
                go to an .xlsx workbook, to CSV files in a folder (a path with no suffix), or to a
                .csv file of the first table with the others beside it.
        """
        from simkit.results.storage.files import save_result

        save_result(self, path)

    def text(self) -> str:
        """The headline and the main tables, for a terminal of 100 columns."""
        return "\n\n".join([wrapped(bounds_in_percent(self.headline())), *self._sections()])

    def _sections(self) -> Iterator[str]:
        """What `text` has below the headline."""
        for title, table in self.overview().items():
            yield table_text(title, table, getattr(self, "model", None))

    def _shown_notes(self) -> Sequence[str]:
        """Those that go with `text`."""
        return self.notes

    def __repr__(self) -> str:
        return "\n\n".join([self.text(), *note_lines(self._shown_notes())])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self.headline())}</strong></p>"]
        for title, table in self.overview().items():
            shown = table.to_html(float_format=readable, na_rep="-", max_rows=MOST_ROWS)
            parts.append(f"<p>{html.escape(title)}</p>{shown}")
        parts += [f"<p><em>{html.escape(note)}</em></p>" for note in grouped(self.notes)]
        # The classes keep notebooks from reading dollar signs in names as maths.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def worth_showing(metrics: pd.DataFrame, *always: str) -> pd.DataFrame:
    """A table of metrics without those that the model gives nothing to measure."""
    is_used = metrics.fillna(0).any(axis=1)
    if not is_used.get("revenue", True):
        is_used[metrics.index.isin(["profit", "gmroi"])] = False
    if is_used.get("unit_cost", False):  # It would pass purchases off as transport.
        is_used[metrics.index == "transport_cost"] = False
    return metrics[is_used | metrics.index.isin(["cost", "fill_rate", *always])]


def money_sentence(model: Any) -> str:
    """With a space before it, or nothing where the model has no currency."""
    return f" Money is in {money_unit(model)}." if getattr(model, "currency", None) else ""


def rate_places(low: float, high: float) -> int:
    """Enough decimals of a percentage to tell an interval's ends apart."""
    return 2 if 0 < high - low < 0.002 or (low < high and high > 0.995) else 1


def with_interval(mean: float, low: float, high: float, is_rate: bool = False) -> str:
    """A figure and its 95% interval, such as `95.1% (94.9% to 95.3%)`."""
    show = partial(percent, places=rate_places(low, high)) if is_rate else readable
    is_wide = low < high and show(low) != show(high)
    return f"{show(mean)} ({show(low)} to {show(high)})" if is_wide else show(mean)


def json_ready(value: Any) -> Any:
    """Plain data that strict JSON can hold. A table becomes rows by label, and NaN becomes None."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict(orient="index")
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [json_ready(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
