"""Everything about candidates that is known before the season, as arrays for the engines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from simkit.arrays import Array, Floats, Ints
from simkit.season import rules
from simkit.season.candidate_values import Values
from simkit.season.field_types import weekly_shares
from simkit.season.sku_list import SkuList, planned_mix


class Terms(NamedTuple):
    """The last axis counts candidates. Weeks count from 0 here."""

    # By SKU.
    plan: Floats
    first_drop: Floats
    price: Floats
    liquidation_price: Floats
    first_cost: Floats
    reorder_cost: Floats
    # By week.
    traffic: Floats  # The mean number of customers, before any volume error.
    substitution: Floats
    price_factor: Floats
    share: Floats  # The demand that the buyer expects, as a share of the planned units.
    gain: Floats  # How far one unexpected sale moves the season's forecast.
    is_reorder: Floats
    by_arrival: Floats  # For an order placed this week: the share that is gone when it arrives,
    wait: Floats  # the share that goes while it is on its way,
    cover: Floats  # and the share that it should cover, safety included.
    # One each.
    first_arrival: Ints
    lead_time: Ints
    min_order: Floats
    follows_plan: Floats

    def take(self, candidates: Ints) -> Terms:
        arrays: list[Array] = [each.take(candidates, axis=-1) for each in self]
        return Terms(*arrays)


def terms_of(values: Values) -> Terms:
    model, names = values.model, SkuList.of(values.model).names
    plan = planned_units(values, names)
    discount, substitution = _markdowns(values)
    lift = 1 + values.number("elasticity") * discount
    share = weekly_shares(model.seasonality, model.weeks)[:, None] * lift
    true_share = weekly_shares(model.demand.seasonality or model.seasonality, model.weeks)
    lead_time = values.of_vendor("reorders", "lead_time").clip(max=model.weeks).astype(np.int64)
    own_minimum = values.number("reorders", "min_order")
    return Terms(
        plan,
        _first_drop(values, names, plan),
        _sku_or_season(values, names, "price"),
        _sku_or_season(values, names, "liquidation_price"),
        _unit_cost(values, names, "first_drop"),
        _unit_cost(values, names, "reorders"),
        # A running sum adds in one order however many candidates there are, unlike `sum`.
        true_share[:, None] * lift * plan.cumsum(axis=0)[-1],
        substitution,
        1 - discount,
        share,
        _gain(values, share),
        *_schedule(values, share, lead_time),
        values.first_drop_delay().astype(np.int64),
        lead_time,
        np.maximum(own_minimum, values.of_vendor("reorders", "min_order")),
        values.is_named("plan", "reorders", "method").astype(float),
    )


def planned_units(values: Values, names: list[str]) -> Floats:
    if values.model.planned_units is None:
        return values.by_sku(names, "skus", "*", "planned_units", default=0)
    return planned_mix(values.model)[:, None] * values.number("planned_units")


def _first_drop(values: Values, names: list[str], plan: Floats) -> Floats:
    share = values.number("first_drop", "share")
    shares = values.by_sku(names, "first_drop", "shares", "*", default=share)
    units = values.by_sku(names, "skus", "*", "first_drop", default=shares * plan)
    return rules.order_size(units, values.of_vendor("first_drop", "min_order"))


def _sku_or_season(values: Values, names: list[str], field: str) -> Floats:
    return values.by_sku(names, "skus", "*", field, default=values.number(field))


def _unit_cost(values: Values, names: list[str], part: str) -> Floats:
    usual = values.of_vendor(part, "unit_cost")
    costs = values.by_sku(names, "skus", "*", "unit_cost", default=usual)
    return costs * values.of_vendor(part, "cost_factor")


def _markdowns(values: Values) -> tuple[Floats, Floats]:
    """Each week's discount and chance of substitution."""
    week = np.arange(1, values.model.weeks + 1)[:, None]
    usual = values.number("substitution")
    discount, substitution = np.zeros((len(week), len(values))), np.tile(usual, (len(week), 1))
    for index in range(len(values.model.markdowns)):
        start = values.number("markdowns", index, "start")
        end = start + values.number("markdowns", index, "weeks", default=np.inf)
        depth = values.number("markdowns", index, "discount")
        applies = (start <= week) & (week < end) & (depth > discount)
        discount = np.where(applies, depth, discount)
        chance = values.number("markdowns", index, "substitution", default=usual)
        substitution = np.where(applies, chance, substitution)
    return discount, substitution


def _gain(values: Values, share: Floats) -> Floats:
    # With this gain, forecast = (weight × plan + sales so far) / (weight + share so far).
    cumulative = 1 / (values.number("reorders", "plan_weight", default=1) + share.cumsum(axis=0))
    smoothing = values.number("reorders", "smoothing") / np.where(share > 0, share, np.inf)
    methods = [values.is_named(name, "reorders", "method") for name in ("cumulative", "smoothing")]
    return np.select(methods, [cumulative, smoothing])


def _schedule(
    values: Values, share: Floats, lead_time: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """Which weeks have a reorder, and the shares of the season that each looks at."""
    weeks, week = len(share), np.arange(len(share))[:, None]
    count, first = values.number("reorders", "count"), values.number("reorders", "first_week") - 1
    # Reorder k falls `k × span // steps` weeks after the first.
    every = values.number("reorders", "every")
    span = np.where(every > 0, every, np.maximum(weeks - lead_time - first, 1))
    steps = np.where(every > 0, 1, np.maximum(count, 1))
    number = -((first - week) * steps // span)
    is_reorder = (week >= first) & (number < count) & (first + number * span // steps == week)
    following = np.where(number + 1 < count, first + (number + 1) * span // steps, weeks)
    arrival = np.minimum(week + lead_time, weeks)
    until = (following + lead_time).clip(arrival, weeks).astype(np.int64)
    gone = np.vstack([np.zeros(len(values)), share.cumsum(axis=0)])
    by_arrival = np.take_along_axis(gone, arrival, axis=0)
    cover = np.take_along_axis(gone, until, axis=0) - by_arrival
    safety = values.number("reorders", "safety_weeks") * cover / np.maximum(until - arrival, 1)
    return is_reorder.astype(float), by_arrival, by_arrival - gone[:-1], cover + safety
