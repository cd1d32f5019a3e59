"""What `simulate`, `evaluate` and the optimisers call for a season."""

from simkit.season.metrics import metrics
from simkit.season.runner import SeasonRunner
from simkit.season.simulate import simulate
from simkit.season.space import space

__all__ = ["FRONT", "OBJECTIVE", "metrics", "runner", "simulate", "space"]

# GMROI alone is highest for a token buy that sells out at once.
OBJECTIVE = "gross_margin"
FRONT = ("gmroi", "fill_rate")

runner = SeasonRunner
