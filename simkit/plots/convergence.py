"""How a search converged."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from simkit.plots.canvas import GREY, RED, canvas, literal


def convergence(
    history: pd.DataFrame, objective: str, fresh: pd.DataFrame, current: pd.DataFrame | None
) -> Figure:
    """The best figure at each step, and the final one from fresh scenarios."""
    figure, (axes,) = canvas()
    if len(history):
        _stages(axes, history, "best")
        failing = history[~history["feasible"]]
        if len(failing):
            label = "misses a requirement"
            axes.plot(failing["runs"], failing["best"], "x", color=RED, markersize=4, label=label)
    mean, low, high = fresh.loc[objective]
    axes.axhline(mean, color="black", linewidth=1, label="answer, on fresh scenarios")
    if np.isfinite([low, high]).all():
        axes.axhspan(low, high, color="black", alpha=0.1, linewidth=0)
    if current is not None:
        axes.axhline(current["mean"][objective], color=GREY, linestyle="--", label="current")
    axes.set(ylabel=literal(objective), title="The best policy so far, on the scenarios searched")
    axes.legend(frameon=False)
    return figure


def front_convergence(history: pd.DataFrame) -> Figure:
    figure, (axes,) = canvas()
    _stages(axes, history, "hypervolume")
    axes.set(ylabel="hypervolume", title="The front so far, on the scenarios searched")
    axes.legend(frameon=False)
    return figure


def _stages(axes: Any, history: pd.DataFrame, column: str) -> None:
    for stage in history["stage"].unique():
        values = history[column].where(history["stage"] == stage)
        axes.plot(history["runs"], values, ".-", markersize=4, drawstyle="steps-post", label=stage)
    axes.set_xlabel("simulated runs")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
