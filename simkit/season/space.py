"""A season's decisions: their bounds, and the repair of schedules that overrun."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from simkit.arrays import Array, Floats
from simkit.errors import Path, dotted
from simkit.model.inputs import Input
from simkit.season.candidate_values import Values
from simkit.season.model import Season
from simkit.season.sku_list import share_of, typical_plan
from simkit.season.starts import starting_rows
from simkit.space.decisions import Decision, Space
from simkit.space.slots import Slot


def space(model: Season) -> Space:
    """The decisions, with their bounds, steps and starts.

    Args:
        model: A season with some values marked to tune.
    """
    model, plan = model.spelt_out(), typical_plan(model)
    decisions = tuple(
        _decision(name, each, model.weeks, plan) for name, each in model.decisions().items()
    )
    units = {share_of(sku): max(planned, 1) for sku, planned in plan.items()}
    unit = 1 / np.array([units.get(each.address, np.nan) for each in decisions])
    # A change in a first drop is worth trying at part of demand's standard deviation.
    steps = np.maximum(0.3 * np.sqrt(unit), unit)
    starts, mend = np.empty((0, len(decisions))), partial(_mend, model)
    bare = Space(decisions, starts, mend, steps=steps, grains=np.nan_to_num(unit))
    return replace(bare, starts=starting_rows(model, bare)) if decisions else bare


def _decision(name: str, found: Input, weeks: int, plan: dict[str, float]) -> Decision:
    at = found.address
    field = "share" if at == share_of(at.field) else at.field
    # The calendar and the logic of a field close these, so they are never widened.
    closed = {
        "count": (0, weeks),
        "first_week": (1, weeks),
        "every": (1, weeks),
        "start": (1, weeks),
        "weeks": (1, weeks),
        "weeks_ahead": (0, weeks),
        "lead_time": (0, weeks - 1),
        "discount": (0.0, 1.0),
        "smoothing": (0.0, 1.0),
    }
    if field in closed:
        return replace(Decision.of(name, found, closed[field]), limits=None)
    bounds = {"share": (0.0, 2.0), "safety_weeks": (0.0, 6.0), "plan_weight": (0.01, 1.0)}
    if field == "min_order":
        bounds[field] = (0, max(sum(plan.values()) / len(plan) / 2, 1))
    elif field == "first_drop":
        bounds[field] = (0, 2 * plan[str(at.within[-1])] + 5)
    return Decision.of(name, found, bounds.get(field))


def _mend(model: Season, rows: Floats, space: Space) -> Floats:
    """Cut each schedule back until it fits in the season, changing as little as will do."""
    draft = _Draft(model, rows.copy(), space)
    for index in range(len(model.markdowns)):
        for field in ("weeks", "start"):
            draft.cut(("markdowns", index, field), draft.values.markdown_overrun(index))
    if model.reorders is not None and draft.values.reorder_overrun().max(initial=0) > 0:
        _fit_reorders(draft)
    return draft.rows


def _fit_reorders(draft: _Draft) -> None:
    def count() -> Floats:
        return draft.values.number("reorders", "count")

    def every() -> Floats:
        return draft.values.number("reorders", "every", default=1)

    def overrun() -> Floats:
        return draft.values.reorder_overrun()

    # A start that is too late for even one reorder moves first, or none would be left.
    draft.cut(("reorders", "first_week"), overrun() - np.maximum(count() - 1, 0) * every())
    draft.cut(("reorders", "count"), np.ceil(overrun() / every()))
    draft.cut(("reorders", "first_week"), overrun())
    draft.cut(("reorders", "every"), np.ceil(overrun() / np.maximum(count() - 1, 1)))
    for vendor in (None, *draft.choices("reorders.vendor")):
        if vendor is not None:
            draft.choose("reorders.vendor", vendor, where=overrun() > 0)
        for name in draft.model.vendors:
            is_used = draft.values.uses("reorders", name)
            draft.cut(("vendors", name, "lead_time"), overrun() * is_used)


class _Draft:
    """Rows being mended."""

    def __init__(self, model: Season, rows: Floats, space: Space) -> None:
        self.model, self.rows, self.space = model, rows, space
        self.columns = {each.name: column for column, each in enumerate(space.decisions)}
        self.values = Values(model, space.candidates(rows))

    def choices(self, name: str) -> tuple[str, ...]:
        return self.space.decisions[self.columns[name]].choices if name in self.columns else ()

    def choose(self, name: str, choice: str, where: Array) -> None:
        self.rows[where, self.columns[name]] = self.choices(name).index(choice)
        self.values = Values(self.model, self.space.candidates(self.rows))

    def cut(self, path: Path, excess: Floats) -> None:
        """Lower a number by its excess or, failing that, as far as it goes, if it is a decision."""
        if dotted(path) in self.columns and (excess > 0).any():
            most = self.values.number(*path) - excess
            Slot(self.columns[dotted(path)]).lower_to(self.rows, self.space, most)
            self.values = Values(self.model, self.space.candidates(self.rows))
