"""Plain words for our own names, and numbers as a reader expects them."""

from __future__ import annotations

import datetime
import math
import numbers
from typing import Any

import numpy as np
import pandas as pd

from simkit.metrics import network_metrics
from simkit.model.decision_labels import place_labels
from simkit.results.base import rate_places
from simkit.results.optimum import Optimum
from simkit.season import metrics as season
from simkit.space.requirements import Limit
from simkit.tables.cells import as_text
from simkit.text import percent, readable

_METRICS = [*(each.metric for each in network_metrics.RECIPES.values()), *season.METRICS.values()]
RATES = frozenset(
    {each.name for each in _METRICS if each.is_rate}
    | {"saving_share", "saving_at_equal_service", "risk"}
)

_AS_SPELT = """
    total_cost dealer_cost dealer_stock warehouse_cost warehouse_stock saving metric node site
    period week quantity arrives vendor from to shipped in_transit trucks planned_units first_drop
    first_drop_cost units case algorithm best searched feasible runs expected replayed value model
    point requirement met review_period reorder_point safety_stock pack_size share lead_time cover
    received volume_error distribution parameters policy mean low high decision order periods
    order_week arrival_week demand date item error stock_value forecast projected_stock risk reason
    attention lines promised delivered product can_order_point safety_factor gain sourcing
    allocation supplier covers
    """
_LABELS = {
    **{
        name: name.replace("_", " ").capitalize()
        for name in [*_AS_SPELT.split(), *(each.name for each in _METRICS)]
    },
    "gmroi": "GMROI",
    "gmroi_in_stock": "GMROI × in-stock rate",
    "in_stock_rate": "In-stock rate",
    "sell_through": "Sell-through",
    "sku": "SKU",
    "saving_share": "Saving",
    "gmroi_with_transit": "GMROI with goods in transit",
    "rule_cost_at_equal_service": "Min-max rule at equal service",
    "saving_at_equal_service": "Saving at equal service",
    "unit_cost": "Purchase cost",
    "sd": "Standard deviation",
    "aic_gap": "Gap to the best (AIC)",
    "largest_error": "Largest error",
    "level": "Order-up-to level",
    "min_order": "Smallest order",
    "max_order": "Largest order",
    "current, replayed": "Today's policy, replayed",
    "rule": "Min-max rule",
    "plan": "Rolling plan",
    "plan_with_perfect_rates": "Plan with perfect forecasts",
    "transport_cost": "Purchases and transport",
    "supplier_cost": "Suppliers' fees",
    "substituted": "Took another product",
    "left_off": "Left off full trucks",
    "on_hand": "On hand",
    "on_order": "On order",
    "risk_before": "Risk before it arrives",
}


def label(name: Any) -> str:
    """Our own name in plain words. Any other stays as typed."""
    text = as_text(name)
    return _LABELS.get(text, text)


def in_sentence(name: str) -> str:
    words = label(name)
    return words[0].lower() + words[1:] if name in _LABELS and words[1].islower() else words


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def bound_in_words(optimum: Optimum | None, limit: Limit) -> str:
    """Such as `fill rate at shop of at least 95%`."""
    part, _, name = limit.name.rpartition(".")
    places = place_labels(optimum.model) if optimum and part else {}
    name, place = (name, f" at {places[part]}") if part in places else (limit.name, "")
    is_rate = name in RATES or bool(optimum and limit.name in optimum.rates)
    bound = f"{100 * limit.limit:.10g}%" if is_rate else f"{limit.limit:,.10g}"
    return f"{in_sentence(name)}{place} of at {'least' if limit.at_least else 'most'} {bound}"


def shown(value: Any, is_rate: bool = False, places: int = 1) -> str:
    if isinstance(value, bool | np.bool_):
        return "Yes" if value else "No"
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return "–"
    if not isinstance(value, numbers.Real):
        return as_text(value) if isinstance(value, datetime.date) else str(value)
    number = round(float(value), 9) + 0.0
    if not is_rate or math.isinf(number):
        return readable(number)
    return percent(number, places)


def with_span(mean: Any, low: float, high: float, is_rate: bool) -> tuple[str, str]:
    """A figure, and its interval if that has any width. They are rounded alike."""
    if not high - low > 1e-9 * abs(high):
        return shown(mean, is_rate), ""
    places = rate_places(low, high)
    figure, first, last = (shown(each, is_rate, places) for each in (mean, low, high))
    return figure, f"{first} to {last}" * (first != last)
