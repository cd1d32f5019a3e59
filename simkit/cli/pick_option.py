"""`--pick`: choosing one point of a front."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from typer import Option

from simkit.errors import refuse

if TYPE_CHECKING:
    from simkit.results.front import Front
    from simkit.results.optimum import Optimum

PICKS = (
    'best (in total), knee, a point\'s number, "fill_rate>=0.95" for the cheapest, or '
    '"cost=1,fill_rate=3"'
)
Pick = Annotated[str | None, Option(metavar="RULE", help=f"Choose a point: {PICKS} for weights.")]


def picker(rule: str) -> Callable[[Front], Optimum]:
    """Reads the rule before the search, so that a slip in it wastes no time."""
    from simkit.metrics.measures import split_measures
    from simkit.space.requirements import read_limits

    rule = rule.strip()
    if rule == "best":
        return lambda front: front.best()
    if rule == "knee":
        return lambda front: front.knee()
    if rule.isdecimal():
        return lambda front: front.point(int(rule))
    if set(rule) & set("<>≤≥"):
        read_limits(rule, "pick")
        return lambda front: front.cheapest(rule)
    try:
        parts = (part.rsplit("=", 1) for part in split_measures(rule))
        weights = {name.strip(): float(weight) for name, weight in parts}
    except ValueError:
        raise refuse("pick", f"can't read {rule!r}", f"Use {PICKS} for weights") from None
    return lambda front: front.weighted(weights)
