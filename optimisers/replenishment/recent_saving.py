"""What today's way of ordering would have saved on the recent sales."""

from __future__ import annotations

from typing import Any

import numpy as np

from optimisers.replenishment.buffers import Setting
from optimisers.replenishment.past import Past
from optimisers.replenishment.planner import Planner
from optimisers.replenishment.rival_rules import Stage, current_models
from simkit.results.storage.models import python_parts

_FEWEST_PERIODS, _METRICS = 6, ("cost", "fill_rate")


def recent_saving(planner: Planner, past: Past, setting: Setting) -> dict[str, Any] | None:
    """As in `Orders.saving`. Unlike a backtest it tunes once, and on these same sales."""
    brief, assortment = planner.brief, planner.assortment
    count = len(assortment.calendar)
    scored = max(count - brief.schedule.window, past.first + brief.lead_in)
    if assortment.is_stated.any() or count - scored < _FEWEST_PERIODS:
        return None
    fields, settings = brief.fields(_METRICS), dict.fromkeys(range(count), setting)
    stages = [Stage(brief, each, assortment, past, scored, fields) for each in brief.cohorts]
    # A user's own code could take minutes, which an order list must not wait for.
    current = None if any(python_parts(assortment.template)) else current_models(planner)
    runs = {
        "": [each.ours(settings) for each in stages],
        "other_": [each.current(current) if current else each.textbook() for each in stages],
    }
    found: dict[str, Any] = {"against": "current" if current else "textbook"}
    found["periods"] = count - scored
    for prefix, totals in runs.items():
        books = dict(zip(fields, np.concatenate(totals, axis=-1) / (count - scored), strict=True))
        found |= {prefix + name: float(brief.total(books, name)[0]) for name in _METRICS}
    return found
