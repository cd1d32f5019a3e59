"""The searches for one item: its best policy, and its front of stock against service."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from optimisers.api.optimise import find_optimum
from optimisers.api.pareto_front import find_front
from optimisers.catalogue.templates import Item
from optimisers.effort import Limits
from optimisers.goal import Goal
from optimisers.losses import is_service
from optimisers.options import SearchOptions
from optimisers.trials import Trials
from simkit.errors import InputError, SimkitError, refuse
from simkit.metrics.measures import Measure
from simkit.model.designs import Designs
from simkit.model.inputs import Model
from simkit.model.network import Network
from simkit.results.base import json_ready
from simkit.results.optimum import Optimum
from simkit.space.decisions import Space
from simkit.space.requirements import Limit
from simkit.text import counted

STOCK_VALUE = "stock_value"
_POINTS, _SHORT_HISTORY = 30, 12


@dataclass(frozen=True)
class Brief:
    """What every item of a batch shares. `stock_measure` is None where no fronts are wanted."""

    template: Network
    objective: Measure
    requirements: Sequence[Limit]
    stock_measure: str | None
    options: SearchOptions


def solve(brief: Brief, item: Item) -> dict[str, Any]:
    """One item's outcome as plain data. Whatever goes wrong with it stays in its own row."""
    try:
        return json_ready(_solved(brief, item))
    except SimkitError as error:
        return failure(error)
    except Exception as error:
        return {"error": f"The search failed with {type(error).__name__}: {error}"}


def failure(error: SimkitError) -> dict[str, Any]:
    text = " ".join(map(str, error.faults)) if isinstance(error, InputError) else str(error)
    return {"error": " ".join(text.split())}


def _solved(brief: Brief, item: Item) -> dict[str, Any]:
    model, bounds = item.model(brief.template), item.requirements(brief.requirements)
    require = [str(each) for each in bounds]
    goal = Goal.of(model, [brief.objective], require)
    best = find_optimum(model, goal, brief.options)
    _stop_if(best.interrupted)
    shown = dict.fromkeys(["cost", "fill_rate", brief.objective.name, *(b.name for b in bounds)])
    means, today = best.metrics["mean"], best.current_metrics
    outcome: dict[str, Any] = {
        "decisions": best.decisions,
        "intervals": {n: best.metrics.loc[n].tolist() for n in shown if n in best.metrics.index},
        "means": {name: means[name] for name in ("in_stock_rate", "stock", "demand", STOCK_VALUE)},
        "require": ", ".join(require),
        "saving": best.saving and best.saving["mean"],
        "current_fill_rate": None if today is None else today["mean"]["fill_rate"],
        "current_stock": None if today is None else today["mean"]["stock"],
        "current_stock_value": None if today is None else today["mean"][STOCK_VALUE],
        "notes": [*_history_notes(item), *best.notes],
        "points": [],
    }
    if brief.stock_measure is not None:
        # The front is there to trade service, so floors on service don't bind it.
        free = [str(r) for r in goal.requirements if not (r.at_least and is_service(r.measure))]
        try:
            outcome["points"] = _points(brief, model, free, best)
        except InputError as error:
            outcome["notes"] = [*outcome["notes"], f"It has no front: {failure(error)['error']}"]
    return outcome


def _stop_if(interrupted: bool) -> None:
    """A search takes Ctrl-C as a wish for its best so far, which mustn't pass for finished."""
    if interrupted:
        raise KeyboardInterrupt


def _history_notes(item: Item) -> Iterator[str]:
    if item.history is None:
        return
    if item.forecast is not None:
        yield from (note[0].upper() + note[1:] for note in item.forecast.notes[0])
        return
    known = item.history.known
    if not known.any():
        yield "Its history has no demand, so no stock is needed to serve it."
    if len(known) < _SHORT_HISTORY:
        yield f"Its history is only {counted(len(known), item.history.unit)}, too few to trust."


def _points(brief: Brief, model: Network, require: list[str], best: Optimum) -> list[list[Any]]:
    """Rows of the stock measure, fill rate, cost and then the decisions, with `best` among them."""
    name = str(brief.stock_measure)
    values = [node.unit_value for node in model.nodes.values()]
    if name == STOCK_VALUE and not any([*values, *(link.unit_cost for link in model.links)]):
        raise refuse(name, "its units have no value", "Give it a unit_value or a unit_cost")
    goal = Goal.of(model, [name, "fill_rate"], require)

    def new_trials(searched: Model, limits: Limits, _: float) -> Trials:
        trials = Trials(searched, goal, brief.options.settings, limits)
        trials.space = _without_delays(trials.space, best.decisions)
        trials.floored = []  # A budget may be best spent by leaving some items with little stock.
        return trials

    # An item keeps one kind of policy along its front: that of its own best.
    design = {key: best.decisions[key] for key in Designs(model).simplest()}
    options = replace(brief.options, algorithm=None)
    front = find_front(model.with_values(design), options, new_trials, _POINTS)
    _stop_if(front.interrupted)
    figures = front.means[[name, "fill_rate", "cost"]].to_numpy().tolist()
    decisions = [[*(design | row).values()] for row in front.decisions.to_dict(orient="records")]
    rows = [[*left, *right] for left, right in zip(figures, decisions, strict=True)]
    chosen, means = list(best.decisions.values()), best.metrics["mean"]
    if chosen not in decisions:
        rows.append([means[name], means["fill_rate"], means["cost"], *chosen])
    return sorted(rows, key=lambda row: row[:3])


def _without_delays(space: Space, best: dict[str, Any]) -> Space:
    """Automatic reorder points stop at -1, or at the item's own best if that is lower.

    Letting a long queue build up before ordering saves stock, which is all that the front counts,
    at a cost that nobody would accept.
    """
    decisions = []
    for each in space.decisions:
        if each.limits and each.address.field == "reorder_point":
            least = min(-1, best[each.name])
            each = replace(each, low=max(each.low, least), limits=(least, each.limits[1]))
        decisions.append(each)
    return replace(space, decisions=tuple(decisions))
