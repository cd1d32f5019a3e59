"""What fitting a history gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simkit.model.distributions import Distribution, all_whole
from simkit.model.parts import Node
from simkit.results.base import Result, json_ready
from simkit.results.printing import table_text
from simkit.scenarios.streams import Stream
from simkit.terminal import wrapped
from simkit.text import readable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FITS_DRAWN = 3


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(Result):
    """Distributions for a history, the best first.

    In `ranking`, `aic_gap` is the distance from the best by Akaike's criterion (under 2 is a tie),
    and `largest_error` the widest gap between the fitted and the observed cumulative shares.
    """

    history: pd.DataFrame
    description: pd.DataFrame
    ranking: pd.DataFrame
    blocks: dict[str, Any]  # Each distribution as a model file holds it, and then "history".
    lines: dict[str, str]  # The same as YAML, to paste.

    @property
    def demand(self) -> Distribution:
        """The best distribution, for a node's `demand`."""
        return as_demand(self.blocks[self.ranking.index[0]])

    def headline(self) -> str:
        periods, mean, sd = (self.description["value"][name] for name in ("periods", "mean", "sd"))
        figures = f"{readable(periods)} periods with mean {readable(mean)} and sd {readable(sd)}"
        return f"{figures}. The best fit is {self.ranking.index[0]}."

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"description": self.description, "ranking": self.ranking, "history": self.history}

    def overview(self) -> dict[str, pd.DataFrame]:
        return {"The history": self.description, "Distributions, the best first": self.ranking}

    def _sections(self) -> Iterator[str]:
        yield table_text("The history", self.description.rename_axis("metric"))
        yield table_text("Distributions, the best first", self.ranking)
        pastes = {"Paste this under a node": self.ranking.index[0]}
        if "file" in self.blocks["history"]:
            pastes["Or draw from the history itself"] = "history"
        for title, name in pastes.items():
            yield wrapped(f"{title}:\n    demand: {self.lines[name]}", " " * 6)

    def summary(self) -> dict[str, Any]:
        rows = self.ranking.to_dict(orient="index").items()
        return json_ready(
            {
                "demand": self.blocks[self.ranking.index[0]],
                "history": self.blocks["history"],
                "notes": self.notes,
                "description": self.description["value"].to_dict(),
                "ranking": [{"name": n, "demand": self.blocks[n], **row} for n, row in rows],
            }
        )

    def figures(self) -> dict[str, Figure]:
        return {"fit": self.plot()}

    def plot(self) -> Figure:
        """The history over time, and its spread beside the best fits."""
        from matplotlib.dates import ConciseDateFormatter

        from simkit.plots.canvas import canvas

        figure, (over_time, spread) = canvas(1, 2, size=(11, 4))
        demand = self.history["demand"]
        over_time.plot(demand.index, demand, color="0.3", linewidth=1, marker=".", markersize=3)
        over_time.set(ylabel="demand", xlabel=demand.index.name, title="History", ylim=(0, None))
        if isinstance(demand.index, pd.DatetimeIndex):
            over_time.xaxis.set_major_formatter(
                ConciseDateFormatter(over_time.xaxis.get_major_locator())
            )
        known = demand.dropna().to_numpy()
        edges = _bins(known)
        weights = np.full(len(known), 1 / len(known))
        spread.hist(known, edges, weights=weights, color="0.8", label="history")
        for name in self.ranking.index[:_FITS_DRAWN]:
            draws = large_sample(as_demand(self.blocks[name]))
            shares = np.histogram(draws, edges)[0] / len(draws)
            spread.plot((edges[1:] + edges[:-1]) / 2, shares, marker=".", label=name)
        spread.set(xlabel="demand", ylabel="share of periods", title="Best fits")
        spread.set_ylim(0, 1.3 * spread.get_ylim()[1])  # Room for the legend.
        spread.legend(frameon=False, ncols=2, loc="upper center", fontsize=9)
        return figure


def as_demand(data: Any) -> Any:
    return Node.from_data({"policy": {"kind": "base_stock", "level": 0}, "demand": data}).demand


def large_sample(demand: Distribution) -> Any:
    return demand.draw(Stream(0, range(2), antithetic=True, source=("fit",)), 20_000).ravel()


def _bins(known: Any) -> Any:
    if not all_whole(known):
        return np.histogram_bin_edges(known, 20)
    step = np.ceil((np.ptp(known) + 1) / 20)
    return np.arange(known.min(), known.max() + step + 1, step) - 0.5
