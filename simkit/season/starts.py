"""Good places to start a search, worked out from the plan and its errors.

A SKU's first drop should last until the first reorder arrives. So each start takes a schedule and
a safety factor, and buys the mean demand until then plus that many standard deviations. Where
no order depends on sales, `fixed_supply` adds starts along the whole range of service.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from simkit.arrays import Floats
from simkit.model.address import Address
from simkit.season.candidate_values import Values
from simkit.season.fixed_supply import efficient_rows
from simkit.season.model import Season
from simkit.season.sku_list import SkuList, share_of, units_of
from simkit.season.terms import Terms, terms_of
from simkit.space.decisions import Decision, Space, distinct

# The most promising first: a typical margin puts the newsvendor's factor near 1.
_SAFETY_FACTORS = (1.0, 2.0, 0.0, 3.0, -1.0)
_WEEKS_APART = (2, 1, 4, None)  # None is a single buy.
_MOST_VENDORS = 3
_MOST_STARTS = 40


def starting_rows(model: Season, space: Space) -> Floats:
    vendors = [_ranked_vendors(model, space, part) for part in ("first_drop", "reorders")]
    grid = _favourites_first(*vendors, _SAFETY_FACTORS, _WEEKS_APART)
    # GMROI alone peaks at a token buy, which no small step from a real plan leads to.
    grid.insert(len(_SAFETY_FACTORS), (vendors[0][0], vendors[1][0], -np.inf, None))
    wishes = [_schedule(model, *each) for each in grid]
    rows = np.array([[_place(d, wish.get(d.name)) for d in space.decisions] for wish in wishes])
    rows = space.repair(rows)
    _size_first_drops(model, space, rows, np.array([factor for _, _, factor, _ in grid]))
    rows = distinct(space.repair(rows))[:_MOST_STARTS]
    return distinct(np.vstack([rows, efficient_rows(model, space, rows)]))


def _favourites_first(*options: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Every combination, in an order that leaves some of each option under a cap."""
    ranks = sorted(itertools.product(*(range(len(each)) for each in options)), key=sum)
    return [tuple(each[at] for each, at in zip(options, rank, strict=True)) for rank in ranks]


def _ranked_vendors(model: Season, space: Space, part: str) -> list[str | None]:
    """The cheapest and the fastest, and then by price."""
    decision = next((each for each in space.decisions if each.name == f"{part}.vendor"), None)
    if decision is None:
        return [None]
    rows = np.tile([_place(each, None) for each in space.decisions], (len(decision.choices), 1))
    rows[:, space.decisions.index(decision)] = np.arange(len(rows))
    values = Values(model, space.candidates(rows))
    terms = terms_of(values)
    costs = terms.first_cost if part == "first_drop" else terms.reorder_cost
    cheapest = np.argsort((costs * terms.plan).sum(axis=0), kind="stable").tolist()
    fastest = int(values.of_vendor(part, "lead_time").argmin())
    ranked = dict.fromkeys([cheapest[0], fastest, *cheapest])
    return [decision.choices[index] for index in ranked][:_MOST_VENDORS]


def _schedule(
    model: Season, first: str | None, later: str | None, factor: float, apart: int | None
) -> dict[str, object]:
    return {
        "first_drop.vendor": first,
        "reorders.vendor": later,
        "reorders.count": 0 if apart is None else max((model.weeks - 2) // apart, 1),
        "reorders.first_week": 2 if apart is None else 1 + apart,
        "reorders.every": apart,
        "reorders.min_order": 0,
        "reorders.safety_weeks": max(factor, 0),
        "reorders.method": "cumulative",
    }


def _place(decision: Decision, wish: object) -> float:
    """Where a wished-for value lies in a row. Without a wish: today's value, or the middle."""
    wish = decision.current if wish is None else wish
    if not decision.choices:
        return wish if isinstance(wish, int | float) else (decision.low + decision.high) / 2
    return 0 if wish is None else decision.number(wish)


def _size_first_drops(model: Season, space: Space, rows: Floats, factors: Floats) -> None:
    values = Values(model, space.candidates(rows))
    terms = terms_of(values)
    mean = terms.plan * _share_before_reorders(terms) * (1 + np.mean(model.demand.volume_errors))
    spread = np.sqrt(mean + mean**2 * _error_variance(values))
    first_week = terms.plan * terms.share[0]
    units = np.maximum(mean + factors * np.maximum(spread, 1e-9), first_week / 2)
    plan = np.maximum(terms.plan, 1e-9)
    wishes = {Address("share", within=("first_drop",)): units.sum(axis=0) / plan.sum(axis=0)}
    for name, own, planned in zip(SkuList.of(model).names, units, plan, strict=True):
        wishes |= {share_of(name): own / planned, units_of(name): own}
    for column, decision in enumerate(space.decisions):
        if decision.address in wishes:
            rows[:, column] = [_place(decision, wish) for wish in wishes[decision.address].tolist()]


def _share_before_reorders(terms: Terms) -> Floats:
    first = terms.is_reorder.argmax(axis=0)[None]
    until_arrival = np.take_along_axis(terms.by_arrival, first, axis=0)[0]
    return np.where(terms.is_reorder.any(axis=0), until_arrival, terms.share.sum(axis=0))


def _error_variance(values: Values) -> Floats:
    """Roughly the variance of a SKU's true demand over its plan."""
    demand = values.model.demand
    # Uniform errors have a variance of a third of their reach squared; `total` ones about all.
    scale = 1 / 3 if demand.mix_error_as == "relative" else 1
    mix = [scale * values.number("demand", "mix_error", name) ** 2 for name in demand.mix_error]
    return np.sum([np.full(len(values), np.var(demand.volume_errors)), *mix], axis=0)
