"""Stock over time."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from simkit.errors import refuse, suggest
from simkit.model.network import Network
from simkit.plots.canvas import BLUE, GREY, RED, canvas, literal, shortened

_MOST_NODES = 6
MOST_PERIODS = 400


def stock_over_time(
    network: Network, trace: pd.DataFrame, nodes: Sequence[str] | None = None
) -> Figure:
    """A panel for each node, with stock above the line and what is owed or lost below it."""
    title = "Stock over time in one scenario"
    if nodes is None:
        settled = trace[trace["period"] >= min(network.warmup, trace["period"].max())]
        costly = settled.groupby("node")["cost"].sum().nlargest(_MOST_NODES).index
        nodes = [name for name in network.nodes if name in costly]
        if len(nodes) < len(network.nodes):
            title += f", at the {len(nodes)} costliest of {len(network.nodes):,} nodes"
    nodes = [nodes] if isinstance(nodes, str) else nodes
    for name in nodes:
        if name not in network.nodes:
            raise refuse("nodes", f"unknown node {name!r}", suggest(name, network.nodes))
    last = min(trace["period"].max() + 1, network.warmup + MOST_PERIODS)
    first = max(last - MOST_PERIODS, 0)
    if last - first < network.periods:
        title += f" ({last - first} of {network.periods:,} periods)"

    figure, panels = canvas(len(nodes), size=(9, 1.4 + 1.4 * len(nodes)), sharex=True)
    shown = trace[trace["period"].between(first, last - 1)]
    for axes, name in zip(panels, nodes, strict=True):
        rows = shown[shown["node"] == name]
        short = rows["backlog"] + rows["owed_to_nodes"] + rows["lost"]
        style = {"step": "mid", "linewidth": 0, "alpha": 0.8}
        axes.fill_between(rows["period"], rows["on_hand"], color=BLUE, label="On hand", **style)
        axes.fill_between(rows["period"], -short, color=RED, label="Owed or lost", **style)
        if network.warmup > first:
            axes.axvspan(
                first,
                min(network.warmup, last),
                color=GREY,
                alpha=0.15,
                linewidth=0,
                label="Warm-up",
            )
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.set_title(literal(shortened(name, 90)), loc="left", fontsize=10)
        axes.set_ylabel("Units")
        axes.margins(x=0)
    panels[-1].set_xlabel("Period")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.suptitle(title)
    return figure
