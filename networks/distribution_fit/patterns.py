"""A history in a few figures, and the patterns in it that no single distribution keeps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from simkit.forecasts.patterns import FEWEST, autocorrelation, runs, season, trend, weekdays
from simkit.tables.timeline import Timeline

_SIGNIFICANCE = 0.01


def describe(timeline: Timeline) -> dict[str, float]:
    known = timeline.known
    return {
        "periods": len(known),
        "total": known.sum(),
        "mean": known.mean(),
        "sd": known.std(ddof=1),
        "least": known.min(),
        "median": float(np.median(known)),
        "95th percentile": float(np.quantile(known, 0.95)),
        "most": known.max(),
        "share of zeros": float(np.mean(known == 0)),
        "autocorrelation": autocorrelation(timeline.values)[0],
    }


def patterns(timeline: Timeline) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each pattern found, and the settings of a history that would keep it."""
    known = timeline.known
    if len(known) < FEWEST:
        yield f"{len(known)} {timeline.unit}s are too few to tell distributions apart.", {}
        return
    if sizes := weekdays(timeline):
        yield "weekdays differ, from {:,.1f} to {:,.1f}.".format(*sizes), {"weekdays": True}
    if found := runs(timeline, _SIGNIFICANCE):
        yield f"highs and lows come in runs (autocorrelation {found[0]:.2f}).", {"block": found[1]}
    if sizes := trend(timeline):
        change = "demand moves from {:,.1f} in the first half to {:,.1f} in the second".format(
            *sizes
        )
        yield (
            f"{change}; `use: forecast` follows that, or `start` can leave the older part out.",
            {},
        )
    if sizes := season(timeline):
        change = "demand has a season, from {:,.1f} to {:,.1f}".format(*sizes)
        yield f"{change}; `use: forecast` follows that.", {}
