"""One cohort's real sales under each rule that a backtest compares."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtri

from optimisers.replenishment.assortment import Assortment
from optimisers.replenishment.buffers import NO_PRESSURE, Economics, Setting, economic_lot
from optimisers.replenishment.cohort import Cohort, Need, PolicyNumbers, Rig, cohorts_of
from optimisers.replenishment.order_model import changed, current_model, limits_of, with_nodes
from optimisers.replenishment.past import Past
from optimisers.replenishment.planner import Planner
from optimisers.replenishment.tune import Brief, full_books, is_floor, opening
from simkit.arrays import Floats
from simkit.errors import refuse
from simkit.metrics.network_metrics import added_up
from simkit.model.outlook import Moments
from simkit.model.policies import MinMax, Policy

# From the sales so far, with a row for each item, to each item's order-up-to level.
Rival: TypeAlias = Callable[[pd.DataFrame], Any]
_LOTS, _TYPICAL_FACTOR = (0, -0.7, -0.35, 0.35, 0.7), 2.0


class Stage:
    """Each rule gives the totals of `fields` over the periods from `scored` on.

    They are by item or, for a model with products, by product.
    """

    def __init__(
        self,
        brief: Brief,
        economics: Economics,
        assortment: Assortment,
        past: Past,
        scored: int,
        fields: Sequence[tuple[str, str]],
    ) -> None:
        self._brief, self._economics, self._cohort = brief, economics, economics.cohort
        self._sales, self._past, self._scored = assortment.sales, past, scored
        self._fields = fields
        self.start = self._start_of(self._cohort)

    def _start_of(self, cohort: Cohort) -> int:
        start, anchor = self._scored - self._economics.depth, self._brief.anchor
        start -= 0 if anchor is None else (start - anchor) % cohort.cycle
        if (start := start if start >= 0 else start % cohort.cycle) > self._scored:
            raise refuse("holdout", "starts before the first review", "Keep fewer periods back")
        return start

    def _rig(
        self, cohort: Cohort, forecasts: Moments | None = None, rule: Policy | None = None
    ) -> Rig:
        start = self._start_of(cohort)
        sales = np.nan_to_num(self._sales[cohort.items, :, start:])
        sales[..., 0] *= start == self._scored  # The opening stock is as of that period's close.
        if forecasts is None:
            forecasts = self._past.of(cohort.items, self._economics.ahead).since(start).forecasts
        network = cohort.dated(start, sales.shape[2], self._scored - start, self._brief.anchor)
        if rule is not None:
            rules = {n: changed(rule, **limits_of(v.policy)) for n, v in network.nodes.items()}
            network = with_nodes(network, "policy", rules)
        return Rig(cohort, network, sales, forecasts, self._brief.run)

    def _totals(self, rig: Rig, policies: PolicyNumbers) -> Floats:
        if (sharing := rig.network.sharing) is None:
            return full_books(rig, self._economics, policies, self._fields)[:, 0]
        nodes, keys = tuple(sharing.places), []
        for part, field in self._fields:
            members = rig.members(part, field) if part else added_up(rig.network, nodes, field)
            keys.append([(name, field) for name in members if name in sharing.places])
        asked = list(dict.fromkeys(itertools.chain(self._fields, *keys)))
        needs = self._rig(self._cohort).needs(self._economics.spans)
        flows: dict[Any, Floats] = {}
        for name, need in needs.items():
            variance = need.spread[:, 0] ** 2 / self._economics.spans[name]
            flows["site", name, "usual_flow", None] = need.rate[:, 0]
            flows["site", name, "usual_variance", None] = variance
        totals = full_books(rig, self._economics, policies, asked, flows).ravel()
        books, out = dict(zip(asked, totals, strict=True)), []
        for total, own in zip(self._fields, keys, strict=True):
            parts = dict.fromkeys(sharing.products, 0.0)
            for key in own:
                parts[sharing.places[key[0]][1]] += books[key]
            # A supplier's fixed cost belongs to no product, so all bear an equal part.
            out.append(np.add([*parts.values()], (books[total] - sum(parts.values())) / len(parts)))
        return np.array(out)

    def _ours(self, settings: Mapping[int, Setting]) -> tuple[Rig, PolicyNumbers]:
        rig, parts = self._rig(self._cohort), []
        needs, periods = rig.needs(self._economics.spans), range(rig.network.periods)
        for _, group in itertools.groupby(periods, lambda p: settings[self.start + p]):
            some = list(group)
            own = {name: Need(*(each[:, some] for each in need)) for name, need in needs.items()}
            parts.append(
                self._brief.policies(self._economics, own, [settings[self.start + some[0]]])
            )
        joined = {key: np.concatenate([each[key] for each in parts], axis=2) for key in parts[0]}
        return rig, joined | opening(needs)

    def ours(self, settings: Mapping[int, Setting]) -> Floats:
        return self._totals(*self._ours(settings))

    def placed(self, settings: Mapping[int, Setting]) -> pd.DataFrame:
        """Our orders: a row for each item and link, and a column for each period."""
        rig, policies = self._ours(settings)
        links, periods = rig.network.links, range(self.start, self._sales.shape[2])
        outputs = [
            e for k in links for e in (("link", k.name, "ordered"), ("site", k.to, "initial_stock"))
        ]
        traces = rig.run(policies, outputs, is_traced=True)
        tables = []
        for link, ordered, stock in zip(links, traces[::2], traces[1::2], strict=True):
            names = {"item": self._cohort.items, "from": link.from_, "to": link.to}
            dated = pd.DataFrame(ordered.T, columns=[*map(self._cohort.dates.label, periods)])
            tables.append(pd.DataFrame(names | {"opening_stock": stock[0]}).join(dated))
        return pd.concat(tables)

    def stock(self, settings: Mapping[int, Setting]) -> dict[tuple[int, str], Floats]:
        """Under our orders: each period's closing stock, less any backlog, by item and node."""
        rig, policies = self._ours(settings)
        outputs = [
            ("site", n, field) for n in rig.network.nodes for field in ("on_hand", "backlog")
        ]
        traces = rig.run(policies, outputs, is_traced=True)
        nets = zip(rig.network.nodes, traces[::2] - traces[1::2], strict=True)
        return {
            (item, n): net[:, at] for n, net in nets for at, item in enumerate(rig.cohort.items)
        }

    def current(self, models: Sequence[Any]) -> Floats:
        items, own = self._cohort.items, self._cohort
        needs = self._rig(own).needs(self._economics.spans)
        out, is_whole = np.empty((len(self._fields), len(items))), [own.is_whole] * len(models)
        for cohort in cohorts_of({item: models[item] for item in items}, is_whole, own.dates):
            places, policies = np.searchsorted(items, cohort.items), dict[Any, Floats]()
            for name, node in cohort.network.nodes.items():
                rate, total, spread = (each[None, places, 0] for each in needs[name])
                numbers = {}
                if node.policy.follows_demand:
                    numbers = {"usual_demand": rate, "usual_need": total, "usual_spread": spread}
                elif getattr(node.policy, "initial_forecast", 0) is None:
                    numbers = {"initial_forecast": rate}
                policies |= {(name, field): values for field, values in numbers.items()}
            if cohort.network.sharing:
                return self._totals(self._rig(cohort), policies)
            out[:, places] = self._totals(self._rig(cohort), policies)
        return out

    def textbook(self) -> Floats:
        """The mean and deviation of all sales so far, a normal safety stock and an economic lot."""
        sales = self._sales[self._cohort.items]
        count = np.cumsum(~np.isnan(sales), axis=-1).clip(1)
        mean, square = (np.nancumsum(sales**power, axis=-1) / count for power in (1, 2))
        variance = (square - mean**2).clip(0) * count / (count - 1).clip(1)
        moments = mean[:, :, self.start :, None], variance[:, :, self.start :, None]
        needs = self._rig(self._cohort, moments).needs(self._economics.spans)
        brief, levels, lots = self._brief, {}, {}
        floors = [
            max(
                (b.limit for b in brief.own.get(n, brief.shared) if is_floor(b) and b.at_least),
                default=0,
            )
            for n in self._cohort.items
        ]
        for name, terms in self._economics.terms.items():
            ratio = np.maximum(
                terms.critical_ratio * (terms.is_priced | np.equal(floors, 0)), floors
            )
            factor = ndtri(ratio.clip(1e-3, 1 - 1e-6))[:, None]
            levels[name] = needs[name].total + factor * needs[name].spread
            alone = replace(terms, ordering=terms.ordering + terms.sharing)
            lots[name] = economic_lot(alone, needs[name].rate)
        return self._min_max(levels, lots)

    def up_to(self, levels: Floats) -> Floats:
        nodes, own = self._cohort.network.nodes, levels[self._cohort.items, :, self.start :]
        return self._min_max({n: own[:, at] for at, n in enumerate(nodes)}, dict.fromkeys(nodes, 0))

    def _min_max(self, levels: Mapping[str, Floats], lots: Mapping[str, Any]) -> Floats:
        policies, grain = dict[Any, Floats](), int(self._cohort.is_whole)
        for name, level in levels.items():
            ends = {"reorder_point": level.clip(0) - grain, "level": level.clip(0) + lots[name]}
            policies |= {
                (name, f): (np.floor(v + 0.5) if grain else v)[None] for f, v in ends.items()
            }
        return self._totals(
            self._rig(self._cohort, rule=MinMax(reorder_point=0, level=1)), policies
        )

    def foresight(self) -> Floats:
        """The same policy, told the sales to come. Beyond the last of them it has the forecast."""
        past = self._past.of(self._cohort.items, self._economics.ahead).since(self.start)
        sales = np.nan_to_num(self._sales[self._cohort.items, :, self.start :])
        coming = np.add.outer(np.arange(sales.shape[2]), np.arange(past.mean.shape[-1])) + 1
        mean = np.where(coming < sales.shape[2], sales.take(coming, axis=2, mode="clip"), past.mean)
        rig = self._rig(self._cohort, (mean, 0 * mean))
        needs = rig.needs(self._economics.spans)
        policies = opening(needs)
        usual = {n: Need(*(e.mean(axis=1, keepdims=True) for e in v)) for n, v in needs.items()}
        for name, terms in self._economics.terms.items():
            # With demand known, the factor acts only on doubt about supply.
            factor = ndtri(terms.critical_ratio.clip(0.5, 0.999))[None]
            policies |= {(name, "safety_factor"): factor, (name, "safety_stock"): 0 * factor}
        tried = []
        for lots in _LOTS:  # With hindsight, each item gets the lots that cost least.
            setting = Setting(
                lots=lots, pressure=_TYPICAL_FACTOR if self._brief.is_bound.any() else NO_PRESSURE
            )
            found = self._brief.policies(self._economics, usual, [setting])
            numbers = {key: v[..., 0] for key, v in found.items() if key not in policies}
            tried.append(self._totals(rig, policies | numbers))
            if not numbers:
                break
        costs = np.array(tried)[:, self._fields.index(("", "cost"))]
        best = (costs.sum(axis=1, keepdims=True) if rig.network.sharing else costs).argmin(axis=0)
        return np.take_along_axis(np.array(tried), best[None, None], axis=0)[0]


def current_models(planner: Planner) -> list[Any]:
    """Each item's model with today's rule. It is empty unless every good item has one."""
    models, known = planner.assortment.models, dict[int, Any]()
    for item in itertools.chain(*(each.cohort.items for each in planner.brief.cohorts)):
        if (key := id(models[item])) not in known:
            known[key] = current_model(models[item])
        if known[key] is None:
            return []
    return [known.get(id(model)) for model in models]


def levels_of(name: str, rival: Rival, assortment: Assortment, start: int) -> Floats:
    """A user's own rule's levels by item, node and period, each from the sales until then."""
    template, shape = assortment.template, assortment.sales.shape
    if len((template.sharing or template).nodes) > 1 or len(template.nodes) > shape[1]:
        raise refuse("rivals", "give one level for an item", "Use a model with one node")
    sales = np.where(assortment.is_out, np.nan, assortment.sales).reshape(-1, shape[2])
    names = [assortment.shown(n, node)[0] for n in range(shape[0]) for node in template.nodes]
    table = pd.DataFrame(sales, names, assortment.dates.to_pandas().index)
    levels = np.zeros_like(sales)
    for period in range(start, sales.shape[1]):
        found = np.asarray(rival(table.iloc[:, : period + 1]), dtype=float)
        if found.shape not in ((), (len(sales),)) or not np.isfinite(found).all():
            cause = f"{name!r} gave no level for some item in {assortment.dates.label(period)}"
            raise refuse("rivals", cause, "Return a finite number for each row of the sales")
        levels[:, period] = found
    return levels.reshape(shape)
