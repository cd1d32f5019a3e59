"""Demand taken from a record of sales."""

from typing import Literal

from simkit.model.distributions import Distribution


class History(Distribution):
    kind: Literal["history"] = "history"
