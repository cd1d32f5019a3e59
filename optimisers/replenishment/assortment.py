"""The items to order for: their models, their sales on one calendar, and their groups."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from optimisers.catalogue.item_search import failure
from optimisers.catalogue.item_table import read_catalogue
from optimisers.catalogue.templates import Item, customer_node, with_history
from optimisers.replenishment.order_model import checked_template, model_notes, without_demand
from optimisers.replenishment.product_rows import (
    item_key,
    naming_columns,
    product_column,
    series_by_key,
    with_sales,
)
from simkit.arrays import Array, Floats
from simkit.errors import Fault, InputError, listed, refuse
from simkit.model.demand_forecast import DemandForecast
from simkit.model.history import History
from simkit.model.history_columns import Past
from simkit.model.network import Network
from simkit.tables.cells import as_text, name_key
from simkit.tables.histories import read_histories
from simkit.tables.labels import rows_by_name
from simkit.tables.reader import Source, read_table
from simkit.tables.settings import Dialect, each_of
from simkit.tables.side_columns import TRUTHS
from simkit.tables.table import Table
from simkit.tables.timeline import Timeline, first_day, period_of
from simkit.text import counted

_OF_EVERY_TABLE = ("encoding", "decimal", "date_order")


@dataclass
class Assortment:
    """A network alone is one item with no name. Periods count from the start of the history.

    So is a network of several products, whose `template` is flat. They are its items for the user.
    """

    template: Network
    by: tuple[str, ...]
    names: list[str]
    items: list[Item]
    models: list[Network]  # With each item's own inputs.
    customers: list[str]  # The nodes that have demand.
    calendar: Timeline
    sales: Floats  # By item, customer node and period.
    pasts: list[Past | None]  # Each series in turn, with its drivers and the user's own forecast.
    is_stated: Array  # By item and customer node: its demand is a distribution, with no history.
    failed: dict[str, str]
    notes: list[str]
    is_out: Any = False  # Like `sales`: they understate demand.
    groups: dict[str, list[str]] = field(default_factory=dict)

    def shown(self, item: int, node: str) -> tuple[str, str]:
        """An item and one of its nodes or suppliers, as the user names them."""
        if (sharing := self.template.sharing) is None:
            return self.names[item], node
        name, product = sharing.places.get(node, (node, ""))
        return product, name

    @property
    def anchor(self) -> int | None:
        """The period that the model calls 0, if it has a `start`."""
        if self.template.start is None:
            return None
        if self.calendar.period == "number":
            return 0
        return int(period_of(self._start, self.calendar.period)) - self.calendar.first

    @property
    def dates(self) -> Timeline:
        """The calendar. Where the history has no dates, those that the model's `start` gives."""
        if self.calendar.period != "number" or not (self.template.start and self.template.period):
            return self.calendar
        period = self.template.period
        return Timeline(self.calendar.values, period, int(period_of(self._start, period)))

    @property
    def _start(self) -> int:
        return int(np.datetime64(str(self.template.start), "D").astype(int))


def side_table(source: Source, columns: Sequence[str], reading: Mapping[str, Any]) -> Table:
    """A table beside the items'."""
    dialect = Dialect(**{name: reading[name] for name in _OF_EVERY_TABLE if name in reading})
    return read_table(source, columns, dialect, lenient=True)


def read_assortment(
    model: Any,
    items: Source | None,
    in_stock: Source | None,
    attributes: Source | None,
    by: str | Sequence[str] | None,
    keep: str | Sequence[str],
    reading: Mapping[str, Any],
) -> Assortment:
    template = checked_template(model)
    customers = [name for name, node in template.nodes.items() if node.demand is not None]
    notes, keys = list(model_notes(template)), each_of(by)
    found: dict[str, Item | InputError] = {"": Item(None, ())}
    of_items = {"by": by, "keep": keep, **reading}
    failed: dict[str, str] = {}
    if template.sharing:
        if keep:
            raise refuse("keep", "has no effect on a model with products", "Leave it out")
        del of_items["by"]  # It also names the stock's columns.
    if template.sharing and items is not None:
        template, failed, said = with_sales(template, items, keys, reading)
        notes, items = [*said, *notes], None
    elif items is not None:
        catalogue = read_catalogue(template, items, by, keep, reading)
        found, keys, notes = catalogue.items, catalogue.by, [*catalogue.notes, *notes]
    elif given := [n for n, v in of_items.items() if v and n not in _OF_EVERY_TABLE]:
        raise refuse(given[0], "is for a table of items", "Give the table, or leave this out")
    if not customers:
        raise refuse("model", "no node has demand", "Give one a demand, such as a history")
    own = [each.history for each in found.values() if isinstance(each, Item) and each.history]
    if own:
        customers, base = [customer_node(template)], without_demand(template)
        with_history(base, own[0])  # Refuses a history by another period than the model's.
    else:
        base = template
        notes += _demand_notes(template, customers)

    @cache
    def model_of(inputs: Any) -> Network:
        return Item(None, inputs).model(base) if inputs else base

    good, models = {}, []
    for name, item in found.items():
        try:
            if isinstance(item, InputError):
                raise item
            models.append(model_of(item.own))
            good[name] = item
        except InputError as error:
            failed[name] = failure(error)["error"]
    if not good:
        name, cause = next(iter(failed.items()))
        raise refuse("items", f"none can be used. The first is {name!r}: {cause}")
    demands = [base.nodes[name].demand for name in customers]
    shared = [each.past if isinstance(each, History) else None for each in demands]
    pasts: list[Past | None] = []
    for item in good.values():
        pasts += [item.past or Past(item.history)] if item.history else shared
    calendar = _calendar([each.sales for each in pasts if each], demands)
    shape = len(good), len(customers)
    sales = lined_up([p.sales if p else None for p in pasts], calendar.first, len(calendar))
    is_stated = np.reshape([each is None for each in pasts], shape)
    assortment = Assortment(
        *(template, keys, [*good], [*good.values()], models, customers, calendar),
        *(sales.reshape(*shape, -1), pasts, is_stated, failed, notes),
    )
    if stated := [n for n, each in zip(customers, is_stated.T, strict=True) if each.any()]:
        notes.append(f"Demand at {listed(stated)} has no history, so it is taken as stated.")
    if sharing := template.sharing:
        nodes, products = zip(*(sharing.places[name] for name in customers), strict=True)
        assortment.groups = {"node": [*nodes], "product": [*products]}
    elif len(keys) > 1:
        parts = [name.split(" / ", len(keys) - 1) for name in good]
        assortment.groups = {key: [each[n] for each in parts] for n, key in enumerate(keys)}
    if in_stock is not None:
        assortment.is_out = _out_of_stock(assortment, in_stock, items is not None, reading)
    if attributes is not None:
        assortment.groups |= _attributes(assortment, attributes, items is not None, reading)
    return assortment


def _demand_notes(template: Network, customers: Sequence[str]) -> Iterator[str]:
    for name in customers:
        if isinstance(demand := template.nodes[name].demand, History | DemandForecast):
            yield from (f"Demand at {name}: {note}" for note in demand.figures.notes)


def _calendar(histories: list[Timeline], demands: Sequence[Any]) -> Timeline:
    """It ends with the last period in which any demand is known, or else just before a forecast."""
    forecasts = [each.figures for each in demands if isinstance(each, DemandForecast)]
    if not histories:
        return Timeline(
            np.zeros(1), *((forecasts[0].period, forecasts[0].first - 1) if forecasts else ())
        )
    if len({each.period for each in histories}) > 1:
        cause = "the histories count different kinds of period"
        raise InputError(Fault(cause, "Give them dates, and the same `period`", ("nodes",)))
    first = min(each.first for each in histories)
    end = max(each.first + len(np.trim_zeros(~np.isnan(each.values), "b")) for each in histories)
    return Timeline(np.zeros(max(end - first, 1)), histories[0].period, first)


def lined_up(series: Sequence[Timeline | None], first: int, count: int) -> Floats:
    """A row for each, over so many periods from `first`. No series starts before that."""
    table = np.full((len(series), count), np.nan)
    for row, each in zip(table, series, strict=True):
        if each is not None:
            place = row[each.first - first :][: len(each)]
            place[:] = each.values[: len(place)]
    return table


def _series(assortment: Assortment, has_items: bool) -> dict[str, list[int]]:
    """The places among all series that each item, product or else node stands for, by its key."""
    if sharing := assortment.template.sharing:
        return series_by_key(sharing, assortment.customers)
    names = assortment.names if has_items else assortment.customers
    each = len(assortment.customers) if has_items else 1
    return {item_key(name): [*range(n * each, (n + 1) * each)] for n, name in enumerate(names)}


def _out_of_stock(
    assortment: Assortment, source: Source, has_items: bool, reading: Mapping[str, Any]
) -> Array:
    calendar, places = assortment.calendar, _series(assortment, has_items)
    table = side_table(source, assortment.by or ("node",), reading)
    if sharing := assortment.template.sharing:
        keys = [name for name in naming_columns(table, sharing, assortment.by) if name]
    else:
        keys = [table.find(key, ("by",)) for key in assortment.by]
        keys += [table.find("node")] if not has_items and table.has("node") else []
    flags = {
        name: replace(column, cells=[TRUTHS.get(as_text(c).lower(), c) for c in column.cells])
        for name, column in table.data.items()
        if name not in keys
    }
    table = replace(table, data=table.data | flags)
    settings = {n: v for n, v in reading.items() if n in ("date", "date_order")}
    if table.has(reading.get("quantity", "")):
        settings["quantity"] = reading["quantity"]
    histories = read_histories(table, keys or None, **settings, missing="skip", totals="keep")
    is_out, later = np.zeros((len(assortment.pasts), len(calendar)), bool), 0
    is_matched, unknown = np.zeros(len(is_out), bool), []
    for name, each in histories.timelines.items():
        is_alone = len(places) == len(histories.names) == 1 and not keys
        if (
            place := next(iter(places.values())) if is_alone else places.get(item_key(name))
        ) is None:
            unknown.append(name)
            continue
        periods = each.first + np.arange(len(each))
        if each.period != calendar.period:
            if each.period != "day" or calendar.period == "number":
                cause = f"is by {each.unit}, and the sales are by {calendar.unit}"
                raise InputError(Fault(cause, "Give both the same dates", source=table.source))
            periods = period_of(first_day(periods, each.period), calendar.period)
        periods -= calendar.first
        within = (periods >= 0) & (periods < len(calendar))
        is_out[np.ix_(np.array(place), periods[within & (each.values < 1)])] = True
        is_matched[place] |= within.any()
        later = max(later, periods[-1] + 1 - len(calendar))
    if not is_matched.any():
        fix = (
            "Shape it like the sales, with the same names and dates, and true or false in its cells"
        )
        cause = "has none of the sales' items and periods"
        raise InputError(*[*histories.faults.values()][:1], Fault(cause, fix, source=table.source))
    note = f"In stock: sales understate demand in {is_out.mean():.1%} of the periods."
    note += f" {(~is_matched).sum():,} series count as always in stock." * (not is_matched.all())
    note += f" The sales have no {listed(unknown)}." if unknown else ""
    note += f" Its {counted(later, calendar.unit)} after the sales are not used." * bool(later > 0)
    assortment.notes += [note, *(f"In stock: {f}" for f in [*histories.faults.values()][:3])]
    return is_out.reshape(assortment.sales.shape)


def _attributes(
    assortment: Assortment, source: Source, has_items: bool, reading: Mapping[str, Any]
) -> dict[str, list[str]]:
    """A label for each series. Those with no row share a blank one."""
    by = assortment.by if has_items else ("node",)
    table = side_table(source, by, reading)
    if sharing := assortment.template.sharing:
        keys = [name for name in product_column(table, sharing, assortment.by) if name]
        names = [" / ".join(assortment.shown(0, n)[: len(keys)]) for n in assortment.customers]
    else:
        keys = [table.find(key, ("by",)) for key in by] or list(table.columns[:1])
        names = assortment.names if has_items else assortment.customers
    rows = {item_key(name): own[0] for name, own in rows_by_name(table, keys).items()}
    wanted = list(map(item_key, names))
    if not (count := sum(key in rows for key in wanted)):
        fix = f"Name them in {listed(keys)} as the sales do"
        raise InputError(Fault("has none of the sales' items", fix, source=table.source))
    texts = {n: [*map(name_key, table.text(n))] for n in table.columns if n not in keys}
    note = f"Attributes: forecasts learn from the groups in {listed(texts, 30) or 'no column'}."
    note += f" {len(wanted) - count:,} have no row." * (count < len(wanted))
    if unused := len(table) - len(rows.keys() & wanted):
        note += f" Left out: {counted(unused, 'row')} that repeat an item, or name none that sells."
    assortment.notes.append(note)
    return {n: [t[rows[key]] if key in rows else "" for key in wanted] for n, t in texts.items()}
