"""Starts for a season whose orders ignore its sales: a single buy, or reorders by the plan.

Such reorders buy no more than the plan, so service comes from first drops and from the excess of
a minimum order. A SKU's supply then rises and falls like a saw as its first drop grows, and the
teeth move with the schedule. A search that changes a few decisions at a time stays on the schedule
that it met first.

But supply is known in advance, so each SKU's figures can be estimated without simulation, for any
first drop. A price on service then picks all the first drops that suit a schedule at once
(Lagrangian relaxation), and schedules can be compared at their best.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from simkit.arrays import Floats, Ints
from simkit.scenarios.streams import Stream
from simkit.season import rules
from simkit.season.candidate_values import Values
from simkit.season.customers import true_mix
from simkit.season.model import Season
from simkit.season.sku_list import SkuList, share_of, units_of
from simkit.season.terms import Terms, terms_of
from simkit.space.decisions import Space, distinct

# Schedules are compared on a sample of SKUs and a coarse grid of first drops.
_SAMPLED_SKUS, _COARSE_DROPS, _FINE_DROPS = 48, 32, 128
# Memory grows with SKUs × weeks × first drops. A larger season gets fewer drops, or no such starts.
_MOST_CELLS = 2_000_000
_RANDOM_SCHEDULES, _NEIGHBOURS, _ROUNDS = 192, 64, 4
# Equally likely levels of demand, in standard deviations from its mean.
_DEVIATIONS = ndtri((np.arange(8) + 0.5) / 8)
_DEVIATIONS /= _DEVIATIONS.std()
_MIX_DRAWS = 512
_ORDERS = (("first_drop",), ("reorders",))
# What serving one more customer is worth, in selling prices.
_SERVICE_PRICES = np.append(0, np.geomspace(0.05, 50, 92))
# A start is kept for each of these fill rates. They lie closer where service is high.
_FILL_RATES = 1 - np.linspace(0.7, 0.02, 512) ** 2


class _Plans(NamedTuple):
    """Rows of decisions with their estimated figures."""

    rows: Floats
    fill_rate: Floats
    margin: Floats
    gmroi: Floats

    @classmethod
    def join(cls, parts: list[_Plans]) -> _Plans:
        return cls(*(np.concatenate(each) for each in zip(*parts, strict=True)))

    def efficient(self) -> _Plans:
        """The best GMROI at each fill rate, and the plans of highest margin and service."""
        meets = self.fill_rate >= np.minimum(_FILL_RATES, self.fill_rate.max())[:, None]
        best = np.where(meets, self.gmroi, -np.inf).argmax(axis=1)
        kept = np.unique([*best, self.margin.argmax(), self.fill_rate.argmax()])
        return _Plans(*(each[kept] for each in self))


def efficient_rows(model: Season, space: Space, starts: Floats) -> Floats:
    """Rows near the front of GMROI against service, or none where this method doesn't apply.

    Args:
        model: The season, with a decision of its own for each tuned first drop.
        space: Its decisions.
        starts: Valid rows. Decisions other than first drops and orders keep the first's values.
    """
    skus = len(SkuList.of(model).names)
    steps = min(_FINE_DROPS, _MOST_CELLS // (skus * model.weeks))
    if steps < _COARSE_DROPS or (model.reorders is not None and model.reorders.method != "plan"):
        return starts[:0]
    estimator = _Estimator(model, space, starts[0])
    if not len(estimator.drops):
        return starts[:0]
    schedules = estimator.schedules(_screened(estimator, starts).rows)
    return space.repair(estimator.plans(schedules, np.arange(skus), steps).rows)


def _screened(estimator: _Estimator, starts: Floats) -> _Plans:
    """The best plans among random schedules, and then among neighbours of the best so far."""
    space, rng = estimator.space, np.random.default_rng(0)
    by_size = np.argsort(estimator.mix, kind="stable")
    count = min(len(by_size), _SAMPLED_SKUS)
    sample = by_size[((np.arange(count) + 0.5) * len(by_size) / count).astype(int)]
    rows = np.vstack([starts, space.random_rows(_RANDOM_SCHEDULES, rng)])
    found: list[_Plans] = []
    tried = starts[:0]
    for _ in range(1 + _ROUNDS):
        known, tried = len(tried), distinct(np.vstack([tried, estimator.schedules(rows)]))
        if len(tried) > known:
            found.append(estimator.plans(tried[known:], sample, _COARSE_DROPS))
        best = _Plans.join(found).efficient()
        rows = rng.choice(best.rows, _NEIGHBOURS)
        rows += space.scale * rng.standard_normal(rows.shape) * (rng.random(rows.shape) < 0.6)
    return best


class _Estimator:
    """Estimates each SKU's figures under a schedule. It leaves substitution out."""

    def __init__(self, model: Season, space: Space, base: Floats) -> None:
        self.model, self.space, self.base = model, space, base
        places = {each.address: column for column, each in enumerate(space.decisions)}
        # The column of each SKU's own first drop, or -1.
        skus = SkuList.of(model).names
        self.columns = np.array(
            [places.get(units_of(n), places.get(share_of(n), -1)) for n in skus]
        )
        self.drops = self.columns[self.columns >= 0]
        self.is_schedule = np.array([at.within in _ORDERS for at in places])
        mixes = true_mix(model.with_values(space.values(base)), Stream(0, range(_MIX_DRAWS), False))
        volume = 1 + np.array(model.demand.volume_errors)
        # The mean and variance of each SKU's true demand, as a share of planned traffic.
        self.mix = mixes.mean(axis=0) * volume.mean()
        self.variance = ((mixes**2).mean(axis=0) * (volume**2).mean() - self.mix**2).clip(0)

    def schedules(self, rows: Floats) -> Floats:
        """The different schedules among the rows, with all else as in the base row."""
        return distinct(self.space.repair(np.where(self.is_schedule, rows, self.base)))

    def plans(self, schedules: Floats, skus: Ints, steps: int) -> _Plans:
        """The efficient plans for these schedules, with first drops from a grid of `steps`."""
        space, drops, columns = self.space, self.drops, self.columns[skus]
        grid = np.tile(self.base, (steps, 1))
        grid[:, drops] = np.linspace(space.low[drops], space.high[drops], steps)
        grid = space.repair(grid)
        is_free = columns >= 0
        on_grid = terms_of(Values(self.model, space.candidates(grid))).first_drop[skus]
        values = Values(self.model, space.candidates(schedules))
        terms, minimum = terms_of(values), values.of_vendor("first_drop", "min_order")
        found = []
        for at, schedule in enumerate(schedules):
            own = Terms(*(each[..., at] for each in terms))  # type: ignore[arg-type]
            first = np.where(is_free[:, None], on_grid, own.first_drop[skus, None])
            served, margin, value = self._figures(own, skus, rules.order_size(first, minimum[at]))
            charges = _order_charges(values[at : at + 1], own) * len(skus) / len(self.columns)
            chosen, figures = _priced(served, margin, value, own.price.mean(), charges)
            rows = np.tile(schedule, (len(chosen), 1))
            rows[:, columns[is_free]] = grid[chosen[:, is_free], columns[is_free]]
            customers = max(own.traffic.sum() * self.mix[skus].sum(), 1e-9)
            found.append(_Plans(rows, figures[0] / customers, *figures[1:]))
        return _Plans.join(found).efficient()

    def _figures(self, terms: Terms, skus: Ints, first: Floats) -> tuple[Floats, Floats, Floats]:
        """Mean sales, margin and stock value, by SKU and first drop."""
        traffic = terms.traffic.cumsum()[:, None]
        mean = traffic * self.mix[skus]
        spread = np.sqrt(mean + traffic**2 * self.variance[skus])
        # Demand so far, by week, level of demand and SKU.
        demand = (mean[:, None] + _DEVIATIONS[:, None] * spread[:, None]).clip(0)
        demand = np.maximum.accumulate(demand)[..., None].astype(np.float32)
        supply = _supply(terms, terms.plan[skus, None], first)
        lost = np.zeros((len(_DEVIATIONS), *first.shape), dtype=np.float32)
        sales = np.zeros((len(supply) + 1, *first.shape))
        for week, arrived in enumerate(supply.astype(np.float32)):
            np.maximum(lost, demand[week] - arrived, out=lost)
            sales[week + 1] = demand[week].mean(axis=0) - lost.mean(axis=0)
        stock = rules.mean_stock(supply - sales[:-1], supply - sales[1:]).mean(axis=0)
        bought, sold = supply[-1], sales[-1]
        paid = rules.purchase_cost(
            first, terms.first_cost[skus, None], bought - first, terms.reorder_cost[skus, None]
        )
        revenue = np.tensordot(terms.price_factor, np.diff(sales, axis=0), 1)
        revenue *= terms.price[skus, None]
        revenue += (bought - sold) * terms.liquidation_price[skus, None]
        return sold, revenue - paid, stock * paid / np.maximum(bought, 1)


def _supply(terms: Terms, plan: Floats, first: Floats) -> Floats:
    """All that has arrived by each week."""
    arrivals = np.zeros((len(terms.traffic), *first.shape))
    arrivals[terms.first_arrival] = ordered = first
    for week in np.flatnonzero(terms.is_reorder):
        need = rules.need_by_plan(plan, ordered, terms.by_arrival[week], terms.cover[week])
        order = rules.order_size(need, terms.min_order)
        arrivals[week + terms.lead_time] += order
        ordered = ordered + order
    return arrivals.cumsum(axis=0)


def _order_charges(values: Values, terms: Terms) -> float:
    """The fixed costs of a schedule's orders."""
    counts = {"first_drop": 1, "reorders": terms.is_reorder.sum()}
    fields = ("order_cost", "shipping_cost")
    return sum(n * values.of_vendor(part, f)[0] for part, n in counts.items() for f in fields)


def _priced(
    served: Floats, margin: Floats, value: Floats, price: float, charges: float
) -> tuple[Ints, tuple[Floats, Floats, Floats]]:
    """Each SKU's best first drop at each price of service; and the sales, margin and GMROI.

    GMROI is a ratio, so stock is charged at the GMROI of the last pass (Dinkelbach's method).
    The first row charges nothing for it, and so has the highest margin.
    """
    worth = margin + price * np.append(0, _SERVICE_PRICES)[:, None, None] * served
    gmroi, skus = np.zeros(len(worth)), np.arange(len(served))
    for _ in range(4):
        charge = np.append(0, gmroi[1:].clip(0))
        chosen = (worth - charge[:, None, None] * value).argmax(axis=2)
        sold, earned, held = (each[skus, chosen].sum(axis=1) for each in (served, margin, value))
        gmroi = (earned - charges) / np.maximum(held, 1e-9)
    return chosen, (sold, earned - charges, gmroi)
