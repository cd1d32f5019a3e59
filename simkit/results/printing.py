"""A result's tables as text: rates as percentages, and money with its currency."""

from __future__ import annotations

import datetime
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from simkit.terminal import Column, grid, wrapped
from simkit.text import percent, readable

MOST_ROWS = 60
_RATES = (
    "fill_rate|in_stock_rate|served_rate|cycle_service|truck_fill|sell_through|share|risk"
    "|risk_before|saving_at_equal_service|share of zeros|largest_error|feasible"
)
# Such as `shop.fill_rate`, `cvar(fill_rate, 0.05)` and `fill_rate >= 0.95`.
_RATE = re.compile(rf"(^|[ ._(])({_RATES})($|, [\d.%]+\)| [<>]=)")
_BOUND = re.compile(rf"((?:{_RATES})(?:, [\d.%]+\))? [<>]= )([01](?:\.\d+)?)(?![\d%]|\.\d)")
_MONEY = re.compile(r"(cost|spend|revenue|profit|purchases|margin|value)($|, [\d.%]+\)| [<>]=)")
_HELD = ("stock_value", "transit_value", "total_cost", "value")
_UNITS = {
    **dict.fromkeys(("stock", "backlog", "owed_to_nodes"), "units"),
    **dict.fromkeys(("demand", "lost_sales", "waste", "transit_loss"), "units a {}"),
    **dict.fromkeys(("substituted", "left_off"), "units a {}"),
    **dict.fromkeys(("waiting_time", "waiting_time_if_short"), "{}s"),
    "stock_turns": "a year",
    "days_of_cover": "days",
}
_OF_METRICS = ("metric", "requirement")


def is_rate(name: Any) -> bool:
    """Whether the metric, bound or decision of that name is a share from 0 to 1."""
    return isinstance(name, str) and bool(_RATE.search(name))


def bounds_in_percent(text: str) -> str:
    """`fill_rate >= 0.95` becomes `fill_rate >= 95%`, which the command also accepts."""
    return _BOUND.sub(lambda found: f"{found[1]}{100 * float(found[2]):.10g}%", text)


def money_unit(model: Any) -> str:
    """Such as `EUR a day`, or `a period` where the model names neither."""
    period = "season" if model.kind == "season" else getattr(model, "period", None) or "period"
    return f"{getattr(model, 'currency', None) or ''} a {period}".strip()


def cell(value: Any, as_rate: bool = False) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return "-"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if not isinstance(value, numbers.Real):
        return str(value)
    number = round(float(value), 9) + 0.0
    return percent(number, 2) if as_rate and np.isfinite(number) else readable(number)


def table_text(
    title: str, table: pd.DataFrame, model: Any = None, most: int | None = MOST_ROWS
) -> str:
    """A table under its title. `model` gives the units. A long one shows its `most` first rows."""
    if most is not None and len(table) > most:
        title += f": the first {most} of {len(table):,} rows. --out writes them all"
        table = table.head(most)
    by_metric = table.index.names[-1] in _OF_METRICS
    metrics = list(table.index.get_level_values(-1)) if by_metric else [None] * len(table)
    columns = []
    for place, name in enumerate(table.columns):
        parts, values = name if isinstance(name, tuple) else (name,), table.iloc[:, place].tolist()
        in_percent = any(map(is_rate, parts))
        cells = [cell(v, in_percent or is_rate(m)) for v, m in zip(values, metrics, strict=True)]
        is_text = any(isinstance(each, str) and re.search(r"[^\W\d_]{3}", each) for each in values)
        is_text = is_text and not any(re.fullmatch(r"-?\d[\d,.]*%?", each) for each in cells)
        columns.append(Column(" ".join(map(str, parts)), cells, is_text))
    if model is not None and by_metric:
        units = [_unit(str(name), model) for name in metrics]
        columns += [Column("", units, is_text=True)] * any(units)
    elif getattr(model, "currency", None) and any(_MONEY.search(c.heading) for c in columns):
        is_held = all(c.heading in _HELD for c in columns if _MONEY.search(c.heading))
        title += f". Money is in {model.currency if is_held else money_unit(model)}"
    return f"{wrapped(title)}\n{grid(_labels(table.index), _with_intervals(columns))}"


def _labels(index: pd.Index) -> list[Column]:
    columns = []
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        cells = [each if isinstance(each, str) else _label(each) for each in values]
        cells = [*map(bounds_in_percent, cells)] if name == "requirement" else cells
        columns.append(Column("" if name is None else str(name), cells, is_text=True))
    return columns


def _label(value: Any) -> str:
    """A swept value or a time, with every digit."""
    return f"{value:.10g}" if isinstance(value, float) else cell(value)


def _with_intervals(columns: list[Column]) -> list[Column]:
    """Each pair of `low` and `high` as one column, which is left out if no figure is uncertain."""
    joined: list[Column] = []
    for column in columns:
        start = column.heading.removesuffix("high")
        if start == column.heading or not joined or joined[-1].heading != f"{start}low":
            joined.append(column)
            continue
        ends = zip(joined.pop().cells, column.cells, strict=True)
        spans = [f"{low} to {high}" * (low != high) for low, high in ends]
        joined += [Column("95% interval", spans)] * any(spans)
    return joined


def _unit(metric: str, model: Any) -> str:
    currency, name = getattr(model, "currency", None) or "", metric.rpartition(".")[2]
    if model.kind == "season":  # Its figures are for the whole season.
        return currency * bool(_MONEY.search(metric))
    if not _MONEY.search(metric):
        return _UNITS.get(name, "").format(getattr(model, "period", None) or "period")
    if any(f"{each} " in f"{metric} " for each in _HELD[:-1]):
        return currency
    remarks = {"unit_cost": ": purchases", "truck_cost": ": transport"}
    if model.kind == "network" and any(link.unit_cost for link in model.flat.links):
        remarks["transport_cost"] = ", with purchases"
    return money_unit(model) + remarks.get(name, "")
