"""What every result can do: print, show in a notebook, and give its tables and figures."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS_SHOWN = 60


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """Fields hold only plain data, DataFrames, models and other results, so any can be saved."""

    seed: int
    notes: tuple[str, ...] = ()

    def headline(self) -> str:
        """The outcome in a sentence or two."""
        raise NotImplementedError

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table in full, by a name that suits a file."""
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

    def text(self) -> str:
        """The headline and the overview, for a terminal."""
        parts = [self.headline()]
        for title, table in self.overview().items():
            shown = table.to_string(float_format=readable, na_rep="-", max_rows=_MOST_ROWS_SHOWN)
            parts.append(f"{title}\n{shown}")
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return "\n\n".join([self.text(), *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{html.escape(self.headline())}</strong></p>"]
        for title, table in self.overview().items():
            shown = table.to_html(float_format=readable, na_rep="-", max_rows=_MOST_ROWS_SHOWN)
            parts.append(f"<p>{html.escape(title)}</p>{shown}")
        parts += [f"<p><em>{html.escape(note)}</em></p>" for note in self.notes]
        # The classes keep notebooks from reading dollar signs in names as maths.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def readable(number: float) -> str:
    """About four significant figures, never in exponent form at everyday sizes."""
    if not math.isfinite(number):
        return "-"
    if abs(number) >= 1000 or number == int(number):
        return f"{number + 0.0:,.0f}"
    return f"{number:#.4g}".rstrip(".")


def with_interval(mean: float, low: float, high: float, is_rate: bool = False) -> str:
    """A figure and its 95% interval, such as `95.1% (94.9% to 95.3%)`."""
    show = "{:.1%}".format if is_rate else readable
    return f"{show(mean)} ({show(low)} to {show(high)})" if low < high else show(mean)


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
