"""`orders`: what to order now."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from optimisers.replenishment.assortment import read_assortment
from optimisers.replenishment.buffers import Setting
from optimisers.replenishment.course import course_ahead
from optimisers.replenishment.past import forecast_past
from optimisers.replenishment.planner import Planner, unmet
from optimisers.replenishment.recent_saving import recent_saving
from optimisers.replenishment.stock_file import Position, Positions
from optimisers.replenishment.today import Today
from optimisers.replenishment.tune import tune
from simkit.model.network import Network
from simkit.results.orders import LINE_COLUMNS, POSITION_COLUMNS, Orders
from simkit.rules.arithmetic import TINY
from simkit.running.runner import Settings
from simkit.tables.reader import Source
from simkit.text import counted, percent, readable

_LIKELY = 0.5
_FURTHER = {"waste": ("expired", "expiring"), "left_off": ("left_off",)}


def orders(
    model: Network,
    items: Source | None = None,
    *,
    stock: Source,
    open_orders: Source | None = None,
    in_stock: Source | None = None,
    attributes: Source | None = None,
    require: str | Iterable[str] | None = (),
    by: str | Sequence[str] | None = None,
    keep: str | Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
    seed: int = 0,
    engine: str = "auto",
    threads: int | None = None,
) -> Orders:
    """The orders to place at the close of the history's last period.

    They come from a forecast and the projected-stock policy, whatever policy the model has. Its
    safety stock is tuned by replaying the past. A bad item gets no order, and is in `failed`.

    Args:
        model: A network with its own histories, or the template for `items`. Its `products`, if it
            has any, are ordered together.
        items: Sales and any inputs by item, as for `batch`. For `products`, only their sales.
        stock: The `by` columns, `node` if there are several, `on_hand`, and any of `backlog` and
            `due_1`, `due_2` and so on, for what arrives at the start of each coming period.
        open_orders: A list with the `by` columns, `node`, `quantity`, `due` and any `from`.
        in_stock: Shaped like `items`, and false where sales understate demand.
        attributes: The `by` columns, and any that group items.
        require: Bounds such as `fill_rate >= 0.95`, over all items together.
        by: The columns that tell items or products apart.
        keep: Columns of `items` to leave unused.
        reading: The settings of `History`, such as `quantity`, for `items`.
        seed: The same seed gives the same numbers, on any number of threads.
        engine: "auto", "numba" or "simpy".
        threads: How many cores to use. None is all of them.
    """
    run, reading = Settings.among(locals()), reading or {}
    assortment = read_assortment(model, items, in_stock, attributes, by, keep, reading)
    positions = Positions(assortment, stock, open_orders, items is not None, reading)
    planner = Planner(assortment, require, run, known=len(assortment.calendar))
    brief, dates, shown = planner.brief, assortment.dates, assortment.shown
    today, failed = len(dates) - 1, positions.failed | planner.failed
    tuned_at = brief.schedule.tuned_at(today)
    first = brief.schedule.earliest(tuned_at, brief.lead_in)
    past, remarks = forecast_past(assortment, brief.cohorts, first, run.threads)
    tuned = tune(brief, past.cut(first, tuned_at))
    setting, promises, rows = Setting(*tuned["setting"]), dict(tuned["own"]), list[Any]()
    for each in brief.cohorts:
        held = [
            {node: at for node, at in positions.of[n].items() if shown(n, node)[0] not in failed}
            for n in each.cohort.items
        ]
        found = Today(brief, each, past, setting, held).rows()
        rows += (row for row in found if shown(row["item"], row["node"])[0] not in failed)
    rows.sort(key=lambda row: row["item"])
    course = course_ahead(assortment, past, rows)
    series = {name: n for n, name in enumerate(assortment.customers)}
    for row in rows:
        item, node = row["item"], row["node"]
        faults, others = [*positions.of[item][node].flags], tuple[str, ...]()
        if node in series:
            faults += unmet(brief.own.get(item, ()), promises.get(item, {}))
            others = remarks[item * len(series) + series[node]]
        row["item"], row["node"] = shown(item, node)
        row |= _described(row, positions.of[item][node], faults, others)
        for line in row["lines"]:
            line["from"] = shown(item, line["from"])[1]
    lines = [row | line for row in rows for line in row["lines"]]
    lines.sort(key=itemgetter("from", "rank"))
    rows.sort(key=itemgetter("rank"))
    further = [column for metric in brief.further for column in _FURTHER[metric]]
    notes = [*unmet(brief.shared, tuned["promised"]), *planner.notes(), *positions.notes]
    notes += _timing_notes(rows, planner)
    if missed := sum(any(unmet(brief.own[n], own)) for n, own in promises.items()):
        notes.insert(0, f"For {counted(missed, 'item')}, its own requirement can't be promised.")
    return Orders(
        seed=seed,
        notes=tuple(dict.fromkeys(notes)),
        date=dates.label(today),
        unit=model.period or dates.unit,
        currency=model.currency,
        engine=planner.engine,
        by=positions.by,
        keys={name: _spelt(name, positions) for name in dict.fromkeys(r["item"] for r in rows)},
        lines=_purchase_list(lines),
        positions=pd.DataFrame(rows, columns=[*POSITION_COLUMNS, *further]),
        failed=failed,
        metrics=pd.DataFrame(tuned["metrics"], dtype=float).T,
        promised=tuned["promised"],
        course=course,
        saving=recent_saving(planner, past, setting),
    )


def _purchase_list(lines: list[dict[str, Any]]) -> pd.DataFrame:
    """Where products share trucks, each line has the trucks of its link and how full they are."""
    table = pd.DataFrame(lines, columns=[*LINE_COLUMNS, "truckloads"])
    if (loads := table.pop("truckloads")).notna().any():
        total = loads.groupby([table["from"], table["to"]]).transform("sum").where(loads.notna())
        trucks = np.ceil(total - TINY)
        table.insert(LINE_COLUMNS.index("arrives"), "truck_fill", (total / trucks).round(9))
        table.insert(LINE_COLUMNS.index("arrives"), "trucks", trucks)
    return table


def _described(
    row: dict[str, Any], at: Position, faults: list[str], remarks: Iterable[str]
) -> dict[str, Any]:
    """Its state, and why it needs attention. Faults rank first, and then the largest shortage."""
    risk, flags = row["risk_before"], [*faults]
    cut = row["needed"] - sum(line["units"] for line in row["lines"]) - row["left_off"]
    if row["left_off"] > TINY:
        flags.append(f"The trucks are full, so the order is cut by {readable(row['left_off'])}.")
    if cut >= 1:
        flags.append(f"Limits on orders, space or capacity leave it {cut:,.0f} short of its aim.")
    if risk >= _LIKELY:
        flags.append(f"{percent(risk, 0)} risk of running out before an order can arrive.")
    # The size of a forecast's error is no reason to look at an item.
    flags += (each[0].upper() + each[1:] for each in remarks if "error has been" not in each)
    return {
        "to": row["node"],
        "quantity": sum(line["quantity"] for line in row["lines"]),
        "on_hand": at.on_hand,
        "backlog": at.backlog,
        "on_order": sum(at.due.values()) + at.owed,
        "attention": " ".join(flags),
        "rank": (not flags, not faults, -row["short_before"] * bool(flags)),
    }


def _spelt(name: str, positions: Positions) -> list[str]:
    """An item's cell in each of the `by` columns, as the sales spell it."""
    parts = name.split(" / ") if positions.by[1:] else [name]
    return parts if len(parts) == len(positions.by) else list(positions.spellings[name])


def _timing_notes(rows: list[dict[str, Any]], planner: Planner) -> Iterator[str]:
    waiting: dict[str, set[str]] = {}
    for row in (each for each in rows if each["next_order"]):
        waiting.setdefault(row["node"], set()).add(row["next_order"])
    for node, dates in waiting.items():
        whom = " for some items" * any(r["node"] == node and not r["next_order"] for r in rows)
        yield f"Today is no order day at {node!r}{whom}. The next is {min(dates)}."
    for link in dict.fromkeys(row["waits_for"] for row in rows if row["waits_for"]):
        yield f"Nothing is ordered on {link!r}. Some products are low, but waiting costs less."
    if planner.brief.anchor is None and any(c.cohort.cycle > 1 for c in planner.brief.cohorts):
        yield "The model has no start to count review periods from, so today is taken as a review."
