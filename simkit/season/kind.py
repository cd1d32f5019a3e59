"""What `simulate`, `evaluate` and the optimisers call for a season."""

from __future__ import annotations

from simkit.metrics.measures import Metric
from simkit.season.metrics import METRICS, SKU_METRICS
from simkit.season.model import Season
from simkit.season.runner import SeasonRunner
from simkit.season.simulate import simulate
from simkit.season.sku_list import SkuList
from simkit.season.space import space

__all__ = ["FRONT", "OBJECTIVE", "metrics", "runner", "simulate", "space"]

# GMROI alone is highest for a token buy that sells out at once.
OBJECTIVE = "gross_margin"
FRONT = ("gmroi", "fill_rate")

runner = SeasonRunner


def metrics(model: Season, parts: bool = False) -> dict[str, Metric]:
    """The metrics of a season, by name.

    Args:
        model: The season.
        parts: Whether to add each SKU's own, such as `crew-red-M.fill_rate`.
    """
    skus = SkuList.of(model).names if parts else []
    own = (METRICS[name].at(sku) for sku in skus for name in SKU_METRICS)
    return METRICS | {metric.name: metric for metric in own}
