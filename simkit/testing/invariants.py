"""What must hold in every run, worked out from its trace and its model alone.

None of this uses the engines' own rules, so that it can catch a fault in them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from simkit.arrays import Floats
from simkit.model.network import Network
from simkit.results.simulation import Simulation

Found = Iterator[str]


class TraceArrays:
    """A trace as arrays by period and part."""

    def __init__(self, result: Simulation) -> None:
        self.result, self.model = result, result.model.flat
        self.nodes, self.links = list(self.model.nodes.values()), list(self.model.links)
        self.node_names = list(self.model.nodes)
        self.link_names = [link.name for link in self.links]
        self.node, self.link = self._arrays(result.trace), self._arrays(result.link_trace)
        self._place = {name: index for index, name in enumerate(self.node_names)}
        largest = max(np.abs(values).max() for values in (*self.node.values(), *self.link.values()))
        self.tolerance = 1e-6 + 1e-10 * largest

    def _arrays(self, table: pd.DataFrame | None) -> dict[str, Floats]:
        assert table is not None
        numbers = table.select_dtypes("number").drop(columns=["period", "cost"], errors="ignore")
        return {name: numbers[name].to_numpy().reshape(self.model.periods, -1) for name in numbers}

    def total(self, values: Floats, end: str) -> Floats:
        """Links' values added up for the node at one end of each: "from_" or "to"."""
        totals = np.zeros((len(self.nodes) + 1, len(values)))
        np.add.at(totals, [self._place.get(getattr(k, end), -1) for k in self.links], values.T)
        return totals[:-1].T

    def of_buyer(self, values: Any) -> Floats:
        return np.asarray(values)[..., [self._place[link.to] for link in self.links]]

    def equal(self, left: Floats, right: Any, names: list[str], claim: str) -> Found:
        yield from self._first(~(np.abs(left - right) <= self.tolerance), left, right, names, claim)

    def at_most(self, left: Floats, right: Any, names: list[str], claim: str) -> Found:
        yield from self._first(~(left <= right + self.tolerance), left, right, names, claim)

    def _first(self, wrong: Any, left: Floats, right: Any, names: list[str], claim: str) -> Found:
        if wrong.any():
            at = tuple(np.argwhere(wrong)[0])
            first, second = (np.broadcast_to(side, wrong.shape)[at] for side in (left, right))
            yield f"{names[at[1]]}, period {at[0]}: {claim.format(f'{first:g}', f'{second:g}')}"


def _field(parts: list[Any], name: str, unset: float = np.inf) -> Floats:
    values = (getattr(part, name) for part in parts)
    return np.array([unset if value is None else value for value in values], dtype=float)


def _change(values: Floats, start: Any = 0.0) -> Floats:
    return np.diff(values, axis=0, prepend=np.broadcast_to(start, values[:1].shape))


def units_are_conserved(run: TraceArrays) -> Found:
    node, link = run.node, run.link
    shipped = run.total(link["shipped"], "from_")
    gain = (
        node["received"]
        + node["returned"]
        + node["adjusted"]
        - node["sold"]
        - shipped
        - node["wasted"]
    )
    start = _field(run.nodes, "initial_stock", np.nan)
    by_age = [each.initial_stock_by_age for each in run.nodes]
    start = np.where([*map(bool, by_age)], [*map(sum, by_age)], start)
    start = np.where(np.isnan(start), node["on_hand"][0] - gain[0], start)
    claim = "stock changed by {}, but what came and went makes {}"
    yield from run.equal(_change(node["on_hand"], start), gain, run.node_names, claim)

    on_the_way = _change(link["in_transit"], [sum(each.in_transit) for each in run.links])
    claim = "goods in transit changed by {}, but shipments, arrivals and losses make {}"
    moved = link["shipped"] - link["arrived"] - link["lost"]
    yield from run.equal(on_the_way, moved, run.link_names, claim)

    assembles = np.array([each.sourcing == "assemble" for each in run.nodes])
    bought = np.where(assembles, node["received"], run.total(link["arrived"], "to"))
    yield from run.equal(node["received"], bought, run.node_names, "received {}, but {} arrived")
    used = run.of_buyer(node["received"]) * _field(run.links, "units")
    kept = (link["arrived"] - used) * run.of_buyer(assembles)
    claim = "waiting parts changed by {}, but arrivals and assembly make {}"
    waiting = _change(link["parts"], _field(run.links, "initial_parts"))
    yield from run.equal(waiting, kept, run.link_names, claim)


def nothing_is_negative(run: TraceArrays) -> Found:
    for table, names in ((run.node, run.node_names), (run.link, run.link_names)):
        for column in table.keys() - {"adjusted"}:
            yield from run.at_most(
                np.zeros(1), table[column], names, f"{column} is below {{}}: {{}}"
            )


def on_order_is_under_way(run: TraceArrays) -> Found:
    link, names = run.link, run.link_names
    in_post = np.cumsum(link["ordered"] - link["requested"], axis=0)
    in_post += [sum(each.initial_orders) for each in run.links]
    claim = "{} is on order, but {} is in the post, owed or in transit"
    yield from run.equal(
        link["on_order"], in_post + link["owed"] + link["in_transit"], names, claim
    )
    taken_on = link["requested"] - link["shipped"] - link["cancelled"]
    claim = "what is owed changed by {}, but orders, shipments and cancellations make {}"
    owed = _change(link["owed"], _field(run.links, "initial_owed"))
    yield from run.equal(owed, taken_on, names, claim)


def capacities_hold(run: TraceArrays) -> Found:
    shipped = run.link["shipped"]
    added = np.cumsum(run.node["adjusted"].clip(0) + run.node["returned"], axis=0)
    to_come = _field(run.links, "initial_owed") + _field(run.links, "initial_parts")
    to_come += [sum(link.in_transit + link.initial_orders) for link in run.links]
    under_way = run.total(to_come[None] / _field(run.links, "units").clip(max=1), "to")
    under_way *= [node.storage_counts == "on_order" for node in run.nodes]
    room = _field(run.nodes, "storage_capacity") + added + under_way
    yield from run.at_most(run.node["on_hand"], room, run.node_names, "holds {}, with room for {}")
    claim = "shipped {}, with a capacity of {}"
    yield from run.at_most(shipped, _field(run.links, "capacity"), run.link_names, claim)
    output = _field(run.nodes, "output_capacity")
    yield from run.at_most(run.total(shipped, "from_"), output, run.node_names, claim)
    for name, supplier in run.model.suppliers.items():
        sent = shipped[:, [link.from_ == name for link in run.links]].sum(axis=1, keepdims=True)
        yield from run.at_most(sent, _field([supplier], "capacity"), [name], claim)


def demand_is_accounted_for(run: TraceArrays) -> Found:
    node, names = run.node, run.node_names
    waiting = _change(node["backlog"], _field(run.nodes, "initial_backlog"))
    accounted = node["sold"] + waiting + node["lost"]
    yield from run.equal(
        node["demand"], accounted, names, "demand is {}, but served, owed and lost make {}"
    )
    due = np.cumsum(node["sold"], axis=0) * _field(run.nodes, "return_rate")
    yield from run.at_most(
        np.cumsum(node["returned"], axis=0), due, names, "{} came back, of {} due"
    )
    most = np.minimum(node["sold"], node["demand"])
    yield from run.at_most(
        node["filled"], most, names, "{} counts as served at once, of {} possible"
    )


def waste_and_losses_are_due(run: TraceArrays) -> Found:
    """Only what can spoil or go missing does, and no stock outlives its shelf life."""
    node, life = run.node, _field(run.nodes, "shelf_life")
    most = np.where(np.isfinite(life), np.inf, 0)
    yield from run.at_most(node["wasted"], most, run.node_names, "wasted {}, but {} can spoil")
    risk = _field(run.links, "loss_rate") + _field(run.links, "loss_chance")
    most = np.where(risk > 0, np.inf, 0)
    yield from run.at_most(run.link["lost"], most, run.link_names, "lost {}, but {} is at risk")
    came = np.cumsum(node["received"] + node["adjusted"].clip(0), axis=0)
    for index in np.flatnonzero(life < run.model.periods):
        age = int(np.ceil(life[index]))
        recent = np.full((run.model.periods, 1), np.inf)
        recent[age:, 0] = came[age:, index] - came[:-age, index]
        if by_age := run.nodes[index].initial_stock_by_age:
            for period in range(age):
                # In continuous time, what expires as a period ends is still in its closing stock.
                left = sum(
                    by_age[: max(int(life[index]) - period - (run.model.time == "periodic"), 0)]
                )
                recent[period, 0] = came[period, index] + left
        claim = "holds {}, but only {} came within its shelf life"
        yield from run.at_most(node["on_hand"][:, [index]], recent, [run.node_names[index]], claim)


def terms_are_met(run: TraceArrays) -> Found:
    """Orders meet their link's minimum and packs, and no unit costs less than its lowest price."""
    link, names = run.link, run.link_names
    least = _field(run.links, "min_order") * link["orders"]
    yield from run.at_most(least, link["ordered"], names, "the minimum is {}, but {} was ordered")
    pack = _field(run.links, "pack_size", 0)
    whole = np.where(pack > 0, np.rint(link["ordered"] / pack.clip(1e-9)) * pack, link["ordered"])
    yield from run.equal(link["ordered"], whole, names, "ordered {}, but whole packs make {}")
    lowest = [min(each.price_breaks.values(), default=np.inf) for each in run.links]
    cuts = (_field(run.links, "unit_cost") - lowest).clip(0)
    claim = "the discount is {}, of {} possible"
    yield from run.at_most(link["discount"], link["shipped"] * cuts, names, claim)


def days_off_are_kept(run: TraceArrays) -> Found:
    model = run.model
    if model.period != "day" or model.start is None:
        return
    dates = pd.date_range(model.start, periods=model.periods, unit="s")
    weekdays = np.array(["mon", "tue", "wed", "thu", "fri", "sat", "sun"])[dates.day_of_week]
    names = np.array([weekdays, dates.strftime("%m-%d"), dates.strftime("%Y-%m-%d")])

    def most(days: tuple[str, ...]) -> Floats:
        listed = [*days, *model.holidays * ("holidays" in days)]
        return np.where(np.isin(names, listed).any(axis=0), 0, np.inf)[:, None]

    parts: dict[str, Any] = {**model.nodes, **model.suppliers}
    for index, link in enumerate(run.links):
        buyer = model.nodes[link.to]
        others = tuple(set(weekdays) - set(link.order_days or weekdays))
        limits = {
            "ordered": most(buyer.closed + others),
            "shipped": most(parts[link.from_].closed),
            "arrived": most(buyer.closed + buyer.no_deliveries) + sum(link.in_transit),
        }
        for column, limit in limits.items():
            claim = f"{{}} was {column} on a day off, when {{}} may be"
            yield from run.at_most(run.link[column][:, [index]], limit, [link.name], claim)


def truck_costs(model: Network) -> Floats:
    costs = _field(list(model.links), "truck_cost")
    for shared in model.sharing.links if model.sharing else ():
        on_board = [index for index in shared.members if model.links[index].truck_size is None]
        costs[on_board] = _field([shared], "truck_cost")
    return costs


def shared_links_hold(run: TraceArrays) -> Found:
    """Products together keep to a link's limits and minimum, and pay for orders and trucks."""
    sharing, link = run.model.sharing, run.link
    for shared in sharing.links if sharing else ():
        assert sharing is not None
        members, name = [run.links[index] for index in shared.members], [shared.name]

        def total(column: str, weights: Any = 1, these: Any = shared.members) -> Floats:
            return (link[column][:, list(these)] * weights).sum(axis=1, keepdims=True)

        terms = ("capacity", "min_order", "min_order_value", "order_cost", "truck_size")
        capacity, least, least_value, order_cost, truck_size = (_field([shared], t) for t in terms)
        claim = "shipped {}, with a capacity of {}"
        yield from run.at_most(total("shipped"), capacity, name, claim)
        is_ordered, claim = total("orders") > 0, "the minimum is {}, but {} was ordered"
        yield from run.at_most(is_ordered * least, total("ordered"), name, claim)
        value = total("ordered", _field(members, "unit_cost"))
        yield from run.at_most(is_ordered * least_value, value, name, claim)
        claim = "the products paid {} for an order that costs {}"
        yield from run.equal(total("shared_order_cost"), is_ordered * order_cost, name, claim)
        if shared.truck_size is not None:
            on_board = np.array([each.truck_size is None for each in members])
            sizes = np.array([sharing.product_at(each.to).size for each in members]) * on_board
            needed = np.ceil(total("shipped", sizes) / truck_size - 1e-7)
            yield from run.equal(total("trucks", on_board), needed, name, "{} trucks went, for {}")
            load, claim = (
                total("ordered", sizes) / truck_size,
                "ordered {} truckloads, with {} trucks",
            )
            yield from run.at_most(load, _field([shared], "max_trucks"), name, claim)


def shared_nodes_hold(run: TraceArrays) -> Found:
    """Products together keep to a node's output, and order nothing that its storage can't hold."""
    sharing, node = run.model.sharing, run.node
    for name, shared in sharing.nodes.items() if sharing else ():
        assert sharing is not None
        members = [run.node_names.index(each) for each in shared.members]
        leaving = [k.from_ in shared.members and k.to not in shared.members for k in run.links]
        shipped = run.link["shipped"][:, leaving].sum(axis=1, keepdims=True)
        claim = "shipped {}, with a capacity of {}"
        yield from run.at_most(shipped, _field([shared], "output_capacity"), [name], claim)
        routine = [k.to in shared.members and not k.emergency for k in run.links]
        is_ordered = run.link["ordered"][:, routine].sum(axis=1, keepdims=True) > run.tolerance
        held = (node["on_hand"] + node["on_order"])[:, members]
        rooms = {"storage_capacity": [sharing.product_at(each).size for each in shared.members]}
        values = _field([run.nodes[index] for index in members], "unit_value", np.nan)
        rooms |= {} if np.isnan(values).any() else {"max_stock_value": values.tolist()}
        for field, weights in rooms.items():
            taken = (held * weights).sum(axis=1, keepdims=True) * is_ordered
            claim = f"ordered up to {{}}, with a {field} of {{}}"
            yield from run.at_most(taken, _field([shared], field), [name], claim)


def costs_add_up(run: TraceArrays) -> Found:
    node, link, model = run.node, run.link, run.model

    def held(table: dict[str, Floats], column: str) -> Floats:
        return table.get(f"mean_{column}", table[column])

    def rate(name: str) -> Floats:
        return _field(run.links, name, np.nan)

    holding = _field(run.nodes, "holding_cost")
    part_rate = np.where(
        np.isnan(rate("part_holding_cost")), run.of_buyer(holding), rate("part_holding_cost")
    )
    short = held(node, "backlog") + run.total(held(link, "owed"), "from_") + node["lost"]
    costs = {
        "holding_cost": holding * held(node, "on_hand")
        + run.total(part_rate * held(link, "parts"), "to"),
        "shortage_cost": _field(run.nodes, "shortage_cost") * short,
        "waste_cost": _field(run.nodes, "waste_cost") * node["wasted"],
        "order_cost": rate("order_cost") * link["orders"] + link.get("shared_order_cost", 0),
        "unit_cost": rate("unit_cost") * link["shipped"] - link["discount"],
        "transit_cost": rate("transit_cost") * held(link, "in_transit"),
        "truck_cost": truck_costs(model) * link["trucks"],
    }
    due = {name: values[model.warmup :].sum(axis=1).mean() for name, values in costs.items()}
    orders = link["orders"][model.warmup :].sum(axis=0)
    used = {each.from_ for each, count in zip(run.links, orders, strict=True) if count}
    due["supplier_cost"] = sum(s.fixed_cost for name, s in model.suppliers.items() if name in used)
    due["cost"] = sum(due.values())
    due["operating_cost"] = due["cost"] - due["shortage_cost"]
    for name, amount in due.items():
        reported = run.result.runs[name].iloc[0]
        if not np.isclose(reported, amount, rtol=1e-9, atol=run.tolerance):
            yield f"{name} is reported as {reported:g}, but the trace makes it {amount:g}"


INVARIANTS: tuple[Callable[[TraceArrays], Found], ...] = (
    units_are_conserved,
    nothing_is_negative,
    on_order_is_under_way,
    capacities_hold,
    demand_is_accounted_for,
    waste_and_losses_are_due,
    terms_are_met,
    days_off_are_kept,
    shared_links_hold,
    shared_nodes_hold,
    costs_add_up,
)
