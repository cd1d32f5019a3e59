"""What `simulate`, `evaluate` and the optimisers call for a season."""

from __future__ import annotations

from dataclasses import replace

from simkit.metrics.measures import Metric
from simkit.running.runner import Settings
from simkit.season.catalogue import Catalogue
from simkit.season.metrics import METRICS, SKU_METRICS
from simkit.season.model import Season
from simkit.season.runner import SeasonRunner
from simkit.season.simulation import simulate
from simkit.season.space import space

__all__ = ["FRONT", "OBJECTIVE", "metrics", "runner", "simulate", "space"]

# GMROI alone is highest for a token buy that sells out at once.
OBJECTIVE = "gross_margin"
FRONT = ("gmroi", "fill_rate")


def metrics(model: Season, parts: bool = False) -> dict[str, Metric]:
    skus = Catalogue.of(model).names if parts else []
    own = (replace(METRICS[name], name=f"{sku}.{name}") for sku in skus for name in SKU_METRICS)
    return METRICS | {metric.name: metric for metric in own}


def runner(model: Season, settings: Settings) -> SeasonRunner:
    return SeasonRunner(model, settings)
