"""A catalogue's front, and its items."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from simkit.plots.canvas import GREEN, RED, canvas


def catalogue_front_plot(front: pd.DataFrame, marks: Mapping[str, Mapping[str, float]]) -> Figure:
    """Fill rate against the front's first column, with some named totals marked."""
    measure = front.columns[0]
    figure, (axes,) = canvas()
    axes.plot(front[measure], front["fill_rate"], marker="o", markersize=2.5, linewidth=1.2)
    for (label, at), colour, marker in zip(marks.items(), (RED, GREEN), "*D", strict=False):
        size = 13 if marker == "*" else 7
        axes.plot(at[measure], at["fill_rate"], marker, color=colour, markersize=size, label=label)
    axes.set(xlabel=f"{measure}, all items", ylabel="fill_rate, all units")
    axes.set_title("The best service for each stock budget")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if marks:
        axes.legend(frameon=False, loc="lower right")
    return figure


def items_plot(items: pd.DataFrame) -> Figure:
    """A dot for each item that has demand."""
    figure, panels = canvas(1, 2, size=(9, 4))
    selling = items[items["demand"] > 0]
    is_crowded = len(selling) > 200
    for axes, name in zip(panels, ("fill_rate", "stock"), strict=True):
        dots = {"s": 7, "alpha": 0.35} if is_crowded else {"s": 20}
        axes.scatter(selling["demand"], selling[name], linewidths=0, **dots)
        axes.set(xlabel="demand in a period", ylabel=name)
        if len(selling) and selling["demand"].max() > 20 * selling["demand"].min():
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.suptitle("Each item at its own best policy")
    return figure
