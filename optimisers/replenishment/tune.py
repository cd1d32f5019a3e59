"""Choosing the shared setting, by replaying the recent past under each candidate."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimisers.replenishment.buffers import NO_PRESSURE, Economics, Setting
from optimisers.replenishment.cohort import Need, PolicyNumbers, Rig
from optimisers.replenishment.past import Past, Schedule, scenarios
from simkit.arrays import Array, Floats
from simkit.errors import refuse
from simkit.metrics.intervals import COLUMNS, interval
from simkit.metrics.measures import Sample, Statistic
from simkit.metrics.network_metrics import RECIPES, every_metric
from simkit.model.network import Network
from simkit.results.base import json_ready
from simkit.rules.arithmetic import TINY, UNLIMITED
from simkit.running.runner import Settings
from simkit.space.requirements import Requirement, read_requirements

SHOWN = ("cost", "fill_rate", "stock", "stock_value")
# Demand drifts from its past, so the replay may use only this share of the shortfall allowed.
_USABLE = 0.85
# The drawn demand counts for as much as this many real lead times, over all items together.
_THEORY_WEIGHT = 40
_DRAWN_RUNS, _DRAWN_FOR_ONE = 64, 8
_FEWEST_PERIODS = 6
_NODES_AT_ONCE = 8000  # Over all the candidates of one run, to limit its memory.
_PRESSURES = (NO_PRESSURE, *np.arange(-2, 8, 0.25))

# The fields of books by part and field, each for a period and by candidate and item.
Books = dict[tuple[str, str], Floats]


def read_bounds(require: str | Iterable[str], model: Network) -> tuple[Requirement, ...]:
    idle = [f"{n}.fill_rate" for n, node in model.nodes.items() if node.demand is None]
    bounds = read_requirements(require, every_metric(model), idle)
    for each in bounds:
        if not (isinstance(each.measure, Statistic) and each.measure.form == "mean"):
            fix = "Bound its mean, as in fill_rate >= 0.95"
            raise refuse("require", f"one past can't show {each.name}", fix)
    return bounds


def is_floor(bound: Requirement) -> bool:
    """Whether more stock helps to meet it."""
    if bound.measure.is_rate:
        return bound.at_least
    field = bound.measure.address.field if isinstance(bound.measure, Statistic) else ""
    return not bound.at_least and field.startswith(("lost_", "backlog", "waiting_", "shortage_"))


@dataclass(frozen=True)
class Brief:
    """What every tuning shares. An item in `own` has those bounds in place of the shared floors."""

    model: Network
    cohorts: Sequence[Economics]
    count: int
    shared: tuple[Requirement, ...]
    own: Mapping[int, tuple[Requirement, ...]]
    schedule: Schedule
    anchor: int | None
    run: Settings

    @property
    def scale(self) -> float:
        costs = [t.carrying for c in self.cohorts for t in c.terms.values()]
        positive = (joined := np.concatenate(costs))[joined > 0]
        return float(np.median(positive)) if len(positive) else 1.0

    @property
    def is_bound(self) -> Array:
        is_bound = np.full(self.count, any(map(is_floor, self.shared)))
        is_bound[[item for item, own in self.own.items() if any(map(is_floor, own))]] = True
        return is_bound

    @property
    def further(self) -> tuple[str, ...]:
        """The metrics to show for a shelf life and for `max_trucks`, where the model has them."""
        perishes = any(t.life < UNLIMITED for c in self.cohorts for t in c.terms.values())
        is_limited = self.model.sharing and any(k.max_trucks for k in self.model.sharing.links)
        return ("waste",) * perishes + ("left_off",) * bool(is_limited)

    @property
    def lead_in(self) -> int:
        return max(each.depth + each.cohort.cycle for each in self.cohorts)

    def policies(
        self, economics: Economics, needs: Mapping[str, Need], settings: Sequence[Setting]
    ) -> dict[tuple[str, str], Floats]:
        items = economics.cohort.items
        own = [
            s._replace(pressure=np.broadcast_to(s.pressure, self.count)[items]) for s in settings
        ]
        return economics.policies(needs, own, self.scale, self.is_bound[items], self._bound_nodes)

    @cached_property
    def _bound_nodes(self) -> set[str]:
        """Where more stock helps to meet the floors: at the nodes that they name, or at all."""
        nodes, sharing, found = self.model.nodes, self.model.sharing, set[str]()
        totals = sharing.groups() if sharing else {}
        for bound in filter(is_floor, itertools.chain(self.shared, *self.own.values())):
            part = every_metric(self.model)[bound.name].address.part
            selling = [n for n in totals.get(part, [part]) if n in nodes and nodes[n].demand]
            found |= {*(selling or nodes)}
        return found

    def fields(self, metrics: Iterable[str]) -> list[tuple[str, str]]:
        places = (every_metric(self.model)[name].address for name in metrics)
        return list(dict.fromkeys((at.part, f) for at in places for f in RECIPES[at.field].fields))

    def sample(self, books: Books, metric: str) -> Sample:
        """A metric from books, in which items take the place of replications."""
        at, model = every_metric(self.model)[metric].address, self.model
        stretch = model.periods - model.warmup
        return RECIPES[at.field].sample(lambda f: books[at.part, f], 1, stretch, model.period)

    def total(self, books: Books, metric: str) -> Floats:
        """Over all items: mean, low and high along a last axis."""
        sample, is_rate = self.sample(books, metric), every_metric(self.model)[metric].is_rate
        times = sample.amount.shape[-1] if sample.per is None else 1
        return interval(sample.scores() * times, is_rate=is_rate)


def opening(needs: Mapping[str, Need]) -> dict[tuple[str, str], Floats]:
    """The numbers from which a policy that follows demand gets its starting stock."""
    found: dict[tuple[str, str], Floats] = {}
    for name, need in needs.items():
        total, spread = need.total[None, :, 0], need.spread[None, :, 0]
        own = {"usual_need": total, "usual_spread": spread, "usual_demand": np.ones_like(total)}
        found |= {(name, field): values for field, values in own.items()}
    return found


def full_books(
    rig: Rig,
    economics: Economics,
    policies: PolicyNumbers,
    fields: Sequence[tuple[str, str]],
    state: Mapping[Any, Floats] = {},
) -> Floats:
    """As `Rig.run`. Costs include the revenue of lost sales, or selling less would seem to save."""
    losing = {name: t.uncounted for name, t in economics.terms.items() if t.uncounted.any()}
    keys = [*fields, *((name, "lost_sales") for name in losing)]
    out = rig.run(policies, [("book", *key) for key in keys], state)
    owners = np.searchsorted(economics.cohort.items, rig.cohort.items)
    for (name, price), lost in zip(losing.items(), out[len(fields) :], strict=True):
        for row, (part, field) in zip(out, fields, strict=False):
            if field == "cost" and (not part or name in rig.members(part, field)):
                row += lost * np.resize(price[owners], lost.shape[-1])
    return out[: len(fields)]


def _spent_launches(past: Past, depth: int, rng: np.random.Generator) -> Array:
    """The periods of first sales that the replay should leave out, by item, node and period.

    No forecast sees a first sale coming. As fewer items are left unsold, fewer such sales are to
    come, and stocking for as many as in the past would waste a great deal.
    """
    is_unsold = past.mean.sum(axis=-1) == 0
    if not is_unsold.any():
        return is_unsold
    counts = is_unsold.sum(axis=(0, 1))
    is_spent = rng.random((*is_unsold.shape[:2], 1)) > counts[-1] / counts.mean()
    ordered = (np.arange(len(counts)) - depth).clip(0)
    return is_unsold[..., ordered] & is_spent


class _Replay:
    """One cohort on its real sales, and then on `copies` draws from its own forecasts."""

    def __init__(self, brief: Brief, economics: Economics, past: Past, copies: int) -> None:
        self.economics, cohort, window = economics, economics.cohort, brief.schedule.window
        end = past.first + past.sales.shape[2]
        if not copies:  # Many items need no drawn periods to make up for a short past.
            window = min(window, max(end - past.first - 1, _FEWEST_PERIODS))
        self.window = window
        start = end - window - economics.depth
        start -= 0 if brief.anchor is None else (start - brief.anchor) % cohort.cycle
        past = past.of(cohort.items, economics.ahead).since(start)
        rng = np.random.default_rng([brief.run.seed, end, cohort.items[0]])
        # Each period's demand follows the forecast made at the close of the one before.
        before = (np.arange(end - start) - 1).clip(0)
        mean, variance = (np.tile(e[:, :, before, 0], (1 + copies, 1, 1)) for e in past.forecasts)
        sales, is_known = scenarios(rng, mean, variance, cohort.is_whole), ~np.isnan(past.sales)
        np.copyto(sales[: len(cohort.items)], past.sales, where=is_known)
        sales[: len(cohort.items)] *= ~_spent_launches(past, economics.depth, rng)
        sales[..., 0] = 0
        network = cohort.dated(start, end - start, end - start - window, brief.anchor)
        self.rig = Rig(cohort, network, sales, past.forecasts, brief.run)
        needs = self.rig.needs(economics.spans)
        self.opening = opening(needs)
        self.needs = {n: Need(*(e.mean(1, keepdims=True) for e in v)) for n, v in needs.items()}
        terms = economics.terms.items()
        self.stakes = np.sum([self.needs[n].spread[:, 0] * t.carrying for n, t in terms], axis=0)
        self.evidence = is_known[..., -window:].sum(axis=(1, 2)) / economics.depth


class _Tuner:
    def __init__(self, brief: Brief, past: Past) -> None:
        self.brief = brief
        count = len(brief.model.sharing.products) if brief.model.sharing else brief.count
        self._copies = max(_DRAWN_RUNS // count, _DRAWN_FOR_ONE * bool(brief.own))
        self._replays = [_Replay(brief, each, past, self._copies) for each in brief.cohorts]
        self._items = np.concatenate([each.cohort.items for each in brief.cohorts])
        self._evidence = np.concatenate([each.evidence for each in self._replays])
        # Without these weights, the luck of a few costly items would choose for all.
        stakes = np.concatenate([each.stakes for each in self._replays]) + TINY
        self._weights = (stakes / stakes.mean()).clip(0.1) ** -0.5
        self._is_own = np.isin(self._items, list(brief.own))
        bounds = itertools.chain(brief.shared, *brief.own.values())
        self._fields = brief.fields(
            [*SHOWN, *brief.further, "unit_cost", *{each.name: 0 for each in bounds}]
        )

    def books(self, settings: Sequence[Setting]) -> tuple[Books, Books]:
        """The real past blended with the drawn: as suits all items together, and each alone."""
        brief, parts = self.brief, []
        for each in self._replays:
            size, runs = max(_NODES_AT_ONCE // len(brief.model.nodes), 1), []
            for first in range(0, len(settings), size):
                numbers = brief.policies(each.economics, each.needs, settings[first : first + size])
                policies = {key: values[..., 0] for key, values in numbers.items()} | each.opening
                runs.append(full_books(each.rig, each.economics, policies, self._fields))
            out = np.concatenate(runs, axis=1)
            out = out.reshape(*out.shape[:2], 1 + self._copies, -1) / each.window
            books = dict(zip(self._fields, out, strict=True))
            # Among settings that cost the same, less stock is better.
            loss = books["", "cost"] + 1e-6 * brief.scale * books["", "stock"]
            parts.append(np.concatenate([out, loss[None]]))
        out = np.concatenate(parts, axis=-1)
        real, drawn = out[:, :, 0], out[:, :, bool(self._copies) :].mean(axis=2)

        def blended(evidence: Any) -> Books:
            values = drawn + (real - drawn) * evidence / (evidence + _THEORY_WEIGHT)
            return dict(zip([*self._fields, ("", "loss")], values, strict=True))

        return blended(self._evidence.sum()), blended(self._evidence)

    def value(self, books: Books, bound: Requirement) -> Floats:
        """What each candidate can promise over the items to which a shared bound applies."""
        if bound.measure.is_rate and not self._is_own.all():
            books = {key: values[:, ~self._is_own] for key, values in books.items()}
        return _cautious(self.brief.total(books, bound.name)[:, 0], bound)

    def best(self, around: Setting, is_bound: bool = False, **steps: Iterable[float]) -> Setting:
        """The cheapest that meets the shared bounds if it `is_bound`, or else the nearest miss."""
        settings = []
        for moves in itertools.product(*steps.values()):
            moved = {n: getattr(around, n) + move for n, move in zip(steps, moves, strict=True)}
            if "pressure" in moved:
                moved["pressure"] = np.where(self.is_shared, moved["pressure"], around.pressure)
            settings.append(around._replace(**moved))
        books, _ = self.books(settings)
        # Where the replay can hardly tell settings apart, the one nearest to theory is safest.
        distance = np.array([sum(np.square(each[:-1])) for each in settings])
        loss = (books["", "loss"] * self._weights).sum(axis=1)
        # Purchases can be most of the cost, and would make that pull far too strong.
        at_stake = abs(loss - (books["", "unit_cost"] * self._weights).sum(axis=1))
        loss, miss = loss + 0.002 * at_stake * distance, np.zeros(len(settings))
        for bound in self.brief.shared if is_bound else ():
            miss += np.nan_to_num(bound.shortfall(self.value(books, bound))).clip(0) / bound.scale
        return settings[_cheapest(miss, loss)]

    @property
    def is_shared(self) -> Array:
        return ~np.isin(np.arange(self.brief.count), list(self.brief.own))

    def for_own_bounds(self, setting: Setting) -> tuple[Setting, dict[int, dict[str, float]]]:
        """The pressure that each item with bounds of its own needs, and what it can promise."""
        brief, pressure, promises = self.brief, np.full(self.brief.count, NO_PRESSURE), {}
        together, alone = self.books([setting._replace(pressure=each) for each in _PRESSURES])
        values = {}
        for bound in {b.name: b for own in brief.own.values() for b in own}.values():
            values[bound.name] = each = brief.sample(alone, bound.name).each()
            if bound.measure.is_rate:  # All items together show how far theory flatters each.
                real, alike = (1 - brief.total(b, bound.name)[:, :1] for b in (together, alone))
                values[bound.name] = 1 - (1 - each) * ((real + 1e-4) / (alike + 1e-4)).clip(1, 5)
        for place in np.flatnonzero(self._is_own):
            bounds = brief.own[item := int(self._items[place])]
            found = [_cautious(values[each.name][:, place], each) for each in bounds]
            misses = (b.shortfall(v).clip(0) / b.scale for b, v in zip(bounds, found, strict=True))
            chosen = _cheapest(np.nan_to_num(sum(misses)), np.array(_PRESSURES))
            pressure[item] = _PRESSURES[chosen]
            promises[item] = {str(b): v[chosen] for b, v in zip(bounds, found, strict=True)}
        return setting._replace(pressure=pressure), promises


def _cautious(value: Floats, bound: Requirement) -> Floats:
    return 1 - (1 - value) / _USABLE if bound.measure.is_rate and bound.at_least else value


def _cheapest(miss: Floats, loss: Floats) -> int:
    """Where none meets the bounds, much more stock must not buy a sliver of service."""
    return int(np.argmin(np.where(miss <= 1.05 * miss.min(), loss, np.inf)))


def tune(brief: Brief, past: Past) -> dict[str, Any]:
    """The setting from a past that ends with the tuning's date, and what it promises."""
    tuner, setting = _Tuner(brief, past), Setting()
    terms = [each for cohort in brief.cohorts for each in cohort.terms.values()]
    others: list[dict[str, Any]] = []
    if not all(each.has_customers for each in terms):
        others.append({"upstream": np.arange(-1.5, 2.6, 0.5)})
    if groups := [group for each in brief.cohorts for group in each.groups]:
        others.append({"patience": (0, -1.5, -0.5, 0.5), "lots": (0, -1.5, -0.75, -0.3, 0.3)})
        if any(each.link.truck_cost or each.link.max_trucks for each in groups):
            others.append({"filling": (0, -2, -1, -0.5, 0.5, 1)})
    elif any(each.has_lots for each in terms):
        others.append({"lots": np.arange(-1, 0.6, 0.25)})
    if any(each.has_customers and each.is_priced.any() for each in terms):
        setting = tuner.best(setting, shift=np.arange(-1.5, 1.1, 0.25), units=(0, 0.5, 1))
        for steps in others:
            setting = tuner.best(setting, **steps)
        for step in (0.25, 0.125) if others else (0.125,):
            setting = tuner.best(
                setting, shift=step * np.arange(-1, 1.1, 0.5), units=2 * step * np.arange(-1, 2)
            )
    promises: dict[int, dict[str, float]] = {}
    if brief.own:
        setting, promises = tuner.for_own_bounds(setting)
    if any(map(is_floor, brief.shared)) and tuner.is_shared.any():
        coarse = np.subtract(_PRESSURES[:1] + _PRESSURES[1::2], NO_PRESSURE)
        setting = tuner.best(setting, True, pressure=coarse, **(others[0] if others else {}))
        setting = tuner.best(setting, True, pressure=np.arange(-0.4, 0.05, 0.05))
    if not all(map(is_floor, brief.shared)):
        wide = np.arange(-6, 3, 0.5)
        for steps in ({"shift": wide}, *others, {"shift": np.arange(-0.5, 0.55, 0.05)}):
            setting = tuner.best(setting, True, **steps)
    books, _ = tuner.books([setting])
    totals = {name: brief.total(books, name)[0].tolist() for name in SHOWN + brief.further}
    outcome = {
        "setting": [np.asarray(each).tolist() for each in setting],
        "metrics": {name: dict(zip(COLUMNS, each, strict=True)) for name, each in totals.items()},
        "promised": {str(each): float(tuner.value(books, each)[0]) for each in brief.shared},
        "own": [[item, own] for item, own in promises.items()],
    }
    return json_ready(outcome)
