"""A decision's name for people: `shop[rye].orders[4]` is "shop, rye: order on Fridays"."""

from __future__ import annotations

import calendar
import datetime
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

_SETTINGS = {
    "level": "order-up-to level",
    "quantity": "lot size",
    "orders": "order",
    "shipments": "shipment",
    "can_order_point": "can-order point",
    "min_order": "smallest order",
    "min_order_value": "smallest order value",
    "max_order": "largest order",
    "max_trucks": "most trucks in an order",
    "max_lots": "most lots in an order",
    "cover": "periods of cover",
    "fast_level": "fast supplier's level",
    "slow_cap": "slow supplier's largest order",
    "active": "in use",
    "keep": "stock kept back",
    "allocation.hold_back": "stock held back",
    "unit_cost": "purchase price",
    "policy": "kind of policy",
    "sourcing": "sourcing rule",
    "allocation": "allocation rule",
    "demand.mean": "mean demand",
    "demand.sd": "standard deviation of demand",
    "first_drop.share": "first-drop share",
    "first_drop.vendor": "vendor of the first drop",
    "reorders.count": "number of reorders",
    "reorders.first_week": "week of the first reorder",
    "reorders.every": "weeks between reorders",
    "reorders.min_order": "smallest reorder",
    "reorders.safety_weeks": "weeks of safety stock",
    "reorders.vendor": "vendor of the reorders",
    "reorders.method": "way of re-estimating demand",
}
_OF_A_SKU = (
    (re.compile(r"first_drop\.shares\.(.+)"), "first-drop share"),
    (re.compile(r"skus\.(.+)\.first_drop"), "first drop"),
)
_ENTRY = re.compile(r"(.+)\[(\d+)\]")


class Label(NamedTuple):
    place: str  # Such as "shop, rye" or "mill → shop". Empty for the model as a whole.
    setting: str  # Such as "order on Fridays".

    def __str__(self) -> str:
        return f"{self.place}: {self.setting}" if self.place else self.setting


def decision_label(model: Any, name: str) -> str:
    """The name of one decision, or of any other number in the model, in words."""
    return str(decision_labels(model, [name])[name])


def decision_labels(model: Any, names: Iterable[str]) -> dict[str, Label]:
    """The place and the setting of each. For many names, this is quicker than one by one."""
    model = model.flat
    places = place_labels(model)
    return {name: _label(model, places, name) for name in names}


def place_labels(model: Any) -> dict[str, str]:
    """Each node, supplier and link in words, by the name that it has in decisions and metrics."""
    model = model.flat
    if model.kind != "network":
        sites = [*model.dealers, model.warehouse.name] if hasattr(model, "dealers") else []
        return {name: name for name in sites}
    places = {name: name for name in (*model.nodes, *model.suppliers)}
    links, sharing = model.links, model.sharing
    split = sharing.places if sharing else {}

    def route(link: Any) -> str:
        seller, buyer = (split.get(end, (end,))[0] for end in (link.from_, link.to))
        return f"{seller} → {buyer}{' (emergency)' * link.emergency}"

    if not sharing:
        return places | {link.name: route(link) for link in links}
    places |= {name: name for name in (*sharing.nodes, *sharing.products)}
    places |= {name: ", ".join(place) for name, place in split.items()}
    places |= {link.name: f"{route(link)}, {split[link.to][1]}" for link in links}
    return places | {
        link.name: route(links[link.members[0]]) if link.members else link.name
        for link in sharing.links
    }


def _label(model: Any, places: dict[str, str], name: str) -> Label:
    for pattern, setting in _OF_A_SKU if model.kind == "season" else ():
        if found := pattern.fullmatch(name):
            return Label(found[1], setting)
    # A part's own name may have dots in it, so the longest that fits is taken.
    starts = (name[:at] for at in range(len(name) - 1, 0, -1) if name[at] == ".")
    part = next((start for start in starts if start in places), "")
    field, when = name[len(part) + 1 :] if part else name, ""
    if found := _ENTRY.fullmatch(field):
        field, when = found[1], f" {_when(model, part, found[1], int(found[2]))}"
    counted_from_one = re.sub(r"s?\[(\d+)\]", lambda each: f" {int(each[1]) + 1}", field)
    words = _SETTINGS.get(field) or counted_from_one.replace(".", " ").replace("_", " ")
    return Label(places.get(part, ""), words + when)


def _when(model: Any, part: str, field: str, entry: int) -> str:
    """The time for which one entry of a list holds."""
    policy = getattr(getattr(model, "nodes", {}).get(part), "policy", None)
    listed = getattr(policy, field, None)
    count = len(listed) if isinstance(listed, tuple) else 0
    length = getattr(policy, "season_length", 1) if count and field != "orders" else 1
    return when_in_words(model, entry, count * getattr(policy, "repeat", True), length)


def when_in_words(model: Any, entry: int, count: int, length: int = 1) -> str:
    """Such as `on Mondays`, for one of `count` entries that repeat, each of `length` periods."""
    unit, start = getattr(model, "period", None) or "period", getattr(model, "start", None)
    first, last = entry * length, (entry + 1) * length - 1
    repeats = count > 0 and count * length < model.periods
    again = f", every {count * length} {unit}s" * repeats
    if not start or unit == "period":
        return (
            f"in {unit} {first}{again}" if length == 1 else f"in {unit}s {first} to {last}{again}"
        )
    opens, closes = (_date_of(str(start), unit, period) for period in (first, last))
    if length == 1 and repeats and (unit, count) == ("day", 7):
        return f"on {calendar.day_name[opens.weekday()]}s"
    if unit == "month":
        is_yearly = repeats and count * length == 12
        months = (f"{day:%B}" if is_yearly else f"{day:%B %Y}" for day in (opens, closes))
        return f"in {' to '.join(dict.fromkeys(months))}{again * (not is_yearly)}"
    if length > 1:
        closes += datetime.timedelta(days=6 * (unit == "week"))
        return f"from {_spoken(opens)} to {_spoken(closes)}{again}"
    if unit == "week":
        return f"in the week of {_spoken(opens)}{again}"
    return f"on {opens:%a} {_spoken(opens)}{again}"


def _date_of(start: str, unit: str, period: int) -> datetime.date:
    first = datetime.date.fromisoformat(start)
    if unit == "month":
        years, month = divmod(first.month - 1 + period, 12)
        return datetime.date(first.year + years, month + 1, 1)
    return first + datetime.timedelta(days=period * (7 if unit == "week" else 1))


def _spoken(day: datetime.date) -> str:
    return f"{day.day} {day:%b %Y}"
