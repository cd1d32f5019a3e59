"""What can be wrong between a season's fields."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from simkit.errors import Fault, InputError, listed, suggest
from simkit.fields.numbers import Tune, stated_values
from simkit.season.field_types import check_sum
from simkit.season.fields import SeasonFields
from simkit.season.sku_list import EACH_SKU, SkuList

MOST_SKUS = 100_000


def season_faults(model: SeasonFields) -> Iterator[Fault]:
    yield from _curves(model)
    yield from _markdowns(model)
    vendor_faults = list(_vendors(model))
    yield from vendor_faults or (*_first_arrival(model), *_schedule(model))
    if range_faults := list(_range(model)):
        yield from range_faults
        return
    sku_list = SkuList.of(model)
    yield from _plan(model)
    yield from _prices(model)
    yield from _mix(model, sku_list)
    yield from _first_drop(model, sku_list)


def last_arrival(count: Any, first_week: Any, every: Any, lead_time: Any) -> Any:
    """The week in which the last reorder arrives, for numbers or arrays of them."""
    return first_week + (count - 1) * every + lead_time


def _range(model: SeasonFields) -> Iterator[Fault]:
    if bool(model.assortment) == bool(model.skus):
        fix = "Give an assortment, such as {size: {S: 0.4, L: 0.6}}, or list the skus"
        yield Fault("needs exactly one of assortment and skus", fix, ("assortment",))
        return
    place = ("skus" if model.skus else "assortment",)
    count = len(model.skus) or math.prod(map(len, model.assortment.values()))
    if count > MOST_SKUS:
        yield Fault(f"makes {count:,} SKUs", f"Split it into ranges of {MOST_SKUS:,}", place)
    elif twice := [name for name, n in Counter(SkuList.of(model).names).items() if n > 1]:
        yield Fault(f"makes the SKU name {listed(twice)} twice", "Rename one of the values", place)


def _plan(model: SeasonFields) -> Iterator[Fault]:
    shares = [sku.share for sku in model.skus.values() if sku.share is not None]
    if model.skus and not shares:
        if model.planned_units is not None:
            cause = "has no effect, as every SKU has its own"
            yield Fault(cause, "Remove it, or give the SKUs shares", ("planned_units",))
        return
    if model.planned_units is None:
        yield Fault("is missing", "Add the units that you plan to sell", ("planned_units",))
    if len(shares) < len(model.skus):
        cause = "some SKUs have a share and others planned_units"
        yield Fault(cause, "Use the same one for all", ("skus",))
    elif shares:
        try:
            check_sum(shares)
        except InputError as error:
            yield error.faults[0].under("skus")


def _prices(model: SeasonFields) -> Iterator[Fault]:
    def lacking(field: str) -> str:
        names = [name for name, sku in model.skus.items() if getattr(sku, field) is None]
        return listed(names, most=3) if model.skus else "the SKUs"

    names = lacking("price")
    if model.price is None and names:
        yield Fault("is missing", f"Add a price for {names}", ("price",))
    elif model.price is not None and not names:
        yield Fault("has no effect, as every SKU has its own", "Remove it", ("price",))
    names = lacking("unit_cost")
    for name, vendor in model.vendors.items():
        place = ("vendors", name, "unit_cost")
        if vendor.unit_cost is None and names:
            yield Fault("is missing", f"Add what it charges for {names}", place)
        elif vendor.unit_cost is not None and not names:
            fix = "Remove it. For a vendor who charges 10% more, write cost_factor: 1.1"
            yield Fault("has no effect, as every SKU has its own", fix, place)


def _curves(model: SeasonFields) -> Iterator[Fault]:
    curves = {
        ("seasonality",): model.seasonality,
        ("demand", "seasonality"): model.demand.seasonality,
    }
    for place, curve in curves.items():
        if isinstance(curve, tuple) and len(curve) != model.weeks:
            cause = f"has {len(curve)} shares for a season of {model.weeks} weeks"
            yield Fault(cause, "Give one for each week", place)


def _markdowns(model: SeasonFields) -> Iterator[Fault]:
    outside = f"outside the season, which has weeks 1 to {model.weeks}"
    for index, markdown in enumerate(model.markdowns):
        latest = max(stated_values(markdown.start), default=1)
        end = max(pick(markdown.start, 1) + pick(markdown.weeks, 1) - 1 for pick in _READINGS)
        if latest > model.weeks:
            fix = f"Start it by week {model.weeks}"
            yield Fault(f"week {latest} is {outside}", fix, ("markdowns", index, "start"))
        elif end > model.weeks:
            fix = "Shorten it, or leave weeks out to run it to the end"
            yield Fault(f"runs to week {end}, {outside}", fix, ("markdowns", index, "weeks"))


def _mix(model: SeasonFields, sku_list: SkuList) -> Iterator[Fault]:
    known = [*sku_list.attributes, EACH_SKU]
    for field in ("mix", "mix_error"):
        for name in getattr(model.demand, field):
            if name not in known:
                yield Fault("unknown attribute", suggest(name, known), ("demand", field, name))
    for name, shares in model.demand.mix.items():
        if name in known:
            yield from (f.under("demand", "mix", name) for f in _true_mix(model, name, shares))


def _true_mix(model: SeasonFields, attribute: str, shares: Any) -> Iterator[Fault]:
    sku_list = SkuList.of(model)
    values = sku_list.values_of(attribute)
    if model.skus:
        has_plan = [bool(sku.share or sku.planned_units) for sku in model.skus.values()]
    else:
        plans = [[model.assortment[a][v] for v in vs] for a, vs in sku_list.attributes.items()]
        has_plan = [all(row) for row in zip(*plans, strict=True)]
    planned = dict.fromkeys(value for value, has in zip(values, has_plan, strict=True) if has)
    for value, share in shares.items():
        if value not in planned and value not in values:
            yield Fault(f"unknown {attribute}", suggest(value, dict.fromkeys(values)), (value,))
        elif share and value not in planned:
            yield Fault("has no share of the plan", "Plan a small share for it", (value,))
    if left_out := [value for value in planned if value not in shares]:
        yield Fault(f"leaves out {listed(left_out)}", "Give each a share, which may be 0")


def _vendors(model: SeasonFields) -> Iterator[Fault]:
    if not model.vendors:
        yield Fault("is empty", "Add one, as in {mill: {unit_cost: 12}}", ("vendors",))
        return
    for part in ("first_drop", "reorders"):
        if getattr(model, part) is None:
            continue
        vendor, place = getattr(model, part).vendor, (part, "vendor")
        if vendor is None and len(model.vendors) > 1:
            yield Fault("is missing", f"Name one of {listed(model.vendors)}, or write tune", place)
        for name in stated_values(vendor):
            if name not in model.vendors:
                yield Fault(f"unknown vendor {name!r}", suggest(name, model.vendors), place)


def _first_drop(model: SeasonFields, sku_list: SkuList) -> Iterator[Fault]:
    names = set(sku_list.names)
    for name in model.first_drop.shares:
        place = ("first_drop", "shares", name)
        if name not in names:
            yield Fault("unknown SKU", suggest(name, sku_list.names), place)
        elif name in model.skus and model.skus[name].first_drop is not None:
            yield Fault("this SKU has a first_drop in units too", "Keep one of them", place)


def _first_arrival(model: SeasonFields) -> Iterator[Fault]:
    if model.first_drop.weeks_ahead is None:
        return
    ahead = _least(model.first_drop.weeks_ahead, 0)
    for name in _vendors_on_offer(model, model.first_drop.vendor):
        week = max(stated_values(model.vendors[name].lead_time), default=0) - ahead + 1
        if week > model.weeks:
            cause = f"the first drop from {name!r} could arrive in week {week}, after the season"
            yield Fault(cause, "Order further ahead", ("first_drop", "weeks_ahead"))


def _vendors_on_offer(model: SeasonFields, vendor: Any) -> Sequence[str]:
    if isinstance(vendor, str):
        return [vendor]
    return list(model.vendors) if vendor is None or vendor.choose is None else vendor.choose


def _schedule(model: SeasonFields) -> Iterator[Fault]:
    reorders = model.reorders
    if reorders is None:
        return
    for pick in _READINGS:
        vendor = reorders.vendor
        if isinstance(vendor, Tune) and pick is _today and vendor.current is not None:
            vendor = vendor.current
        names = _vendors_on_offer(model, vendor)
        lead_time = min(pick(model.vendors[name].lead_time, 0) for name in names)
        count, first_week = pick(reorders.count, 0), pick(reorders.first_week, 1)
        arrival = last_arrival(count, first_week, pick(reorders.every, 1), lead_time)
        if count > 0 and arrival > model.weeks:
            cause = (
                f"the last of {count} from week {first_week}, with a lead time of {lead_time}, "
                f"would arrive in week {arrival} of a {model.weeks}-week season"
            )
            fix = "Reorder fewer times, start earlier or use a faster vendor"
            yield Fault(cause, fix, ("reorders", "count"))
            return


def _least(value: Any, default: int) -> int:
    if isinstance(value, Tune):
        value = min(value.choose) if value.choose else value.low
    return default if value is None else value


def _today(value: Any, default: int) -> int:
    is_known = isinstance(value, Tune) and value.current is not None
    return value.current if is_known else _least(value, default)


# A schedule must fit with its decisions at their lowest, or none could, and as it is today.
_READINGS: tuple[Callable[[Any, int], int], ...] = (_least, _today)
