"""Each item's safety stock and lot from its own costs, moved by a few numbers that all share."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from optimisers.replenishment.cohort import Cohort, Need
from optimisers.replenishment.joint_lots import JointLot, groups_of
from optimisers.replenishment.order_model import changed
from optimisers.replenishment.terms import DEFAULT_SERVICE, LONGEST_LOT, Terms
from simkit.arrays import Floats
from simkit.errors import refuse
from simkit.fields.numbers import fixed
from simkit.horizon.unit_values import Valuation
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Layout
from simkit.model.outlook import Outlook
from simkit.rules.arithmetic import TINY, UNLIMITED

NO_PRESSURE = -9.0
_WAREHOUSE_RISK = 0.3  # The shops hold most of the safety stock.
_HIGH_FACTOR, _HIGHEST_FACTOR, _NEXT_TO_NONE = 2.5, 3.5, 0.25
_YEAR, _LONGEST_SPAN = 400, 1000


class Setting(NamedTuple):
    """All zeros would be the textbook's answer, were it not for `pressure`."""

    shift: float = 0.0  # Added to the safety factor where there are customers.
    units: float = 0.0  # Further safety stock there, which matters to slow items alone.
    upstream: float = 0.0  # Added to the safety factor at other nodes.
    lots: float = 0.0  # Lots are 2 to this power times the economic ones.
    filling: float = 0.0  # Trucks are filled as if the lots were 2 to this power times as large.
    patience: float = 0.0  # A joint order waits for 4 to this power times the usual urgency.
    # Buys service by raising every shortage cost alike. Alone, it is a typical safety factor.
    pressure: Any = NO_PRESSURE


class Lots(NamedTuple):
    own: Floats  # What it would order beyond its needs if it shared no cost.
    threshold: Floats | None  # As in a `JointLot`.
    numbers: dict[str, Floats]  # The policy's.


class Economics:
    """What a cohort's models say about how much to hold."""

    def __init__(self, cohort: Cohort) -> None:
        self.cohort, network = cohort, changed(cohort.network, periods=_YEAR, warmup=0)
        outlook, layout = Outlook(network), Layout(network)
        numbers, count = Numbers(layout), len(cohort.items)
        rows = numbers.rows(cohort.columns, count)
        sites, links = numbers.split(rows)
        paid = np.broadcast_to(Valuation(numbers).of(rows).at_site[0], (len(layout.sites), count))
        self.terms: dict[str, Terms] = {}
        self.groups = list(groups_of(network, outlook))
        shared = {name: each.link for each in self.groups for name in each.truckloads}
        self._on_few_trucks = {name for name, link in shared.items() if link.max_trucks}
        depths: dict[str, int] = {}
        for index, site in reversed(list(enumerate(layout.sites))):
            if (node := site.node) is None:
                continue
            windows = [each for each in outlook.windows(site.name) if each.is_open]
            longest = max((each.last for each in windows), default=_LONGEST_SPAN)
            if longest >= _LONGEST_SPAN:
                cause = "an order would have to cover too many periods to forecast"
                raise refuse(site.name, cause, "Check its lead_time and review_period")
            sellers = (layout.routes[link].link.from_ for link in site.inbound)
            depths[site.name] = longest + max(depths.get(each, 0) for each in sellers)

            def own(field: str, row: int = index) -> Floats:
                return rows[:, numbers.others["policy", row, field, None]]

            loses = site.has_customers and node.shortage == "lost"
            stated, price, cost = (
                sites["shortage_cost"][:, index],
                sites["price"][:, index],
                paid[index],
            )
            is_margin = loses & (stated + price <= cost) & (stated > 0)
            uncounted = np.where(is_margin, cost, np.maximum(price, cost - stated)) * loses
            slowest = outlook.slowest_link(site.name)
            main = layout.link_index[slowest.name]
            used = links["share"][:, site.inbound] > 0
            if not node.sourcing_spec.keeps_parts and node.sourcing != "split":
                used = np.equal(site.inbound, main)
            has_own = [layout.routes[k].link.truck_size is not None for k in site.inbound]
            charges = links["truck_cost"][:, site.inbound] * has_own
            charges = charges + links["order_cost"][:, site.inbound]
            joint = shared.get(site.name)
            sizes = [own("min_order"), own("pack_size")]
            sizes += [
                links[f][:, main] / links["units"][:, main] for f in ("min_order", "pack_size")
            ]
            breaks = slowest.price_breaks if slowest.breaks_apply == "all_units" else {}
            kept = node.policy.model_fields_set & {"safety_factor", "safety_stock", "cover"}
            self.terms[site.name] = Terms(
                span=round(np.mean([each.last for each in windows])),
                cycle=float(np.mean([max(each.last - each.first + 1, 1) for each in windows])),
                life=fixed(node.shelf_life or UNLIMITED),
                has_customers=site.has_customers,
                loses_sales=loses,
                holding=sites["holding_cost"][:, index],
                shortage=stated + uncounted - cost * loses,
                uncounted=uncounted,
                is_margin=is_margin,
                spoiling=(sites["waste_cost"][:, index] + cost) * bool(node.shelf_life),
                ordering=(charges * used).sum(axis=1),
                sharing=fixed(joint.order_cost) + fixed(joint.truck_cost) if joint else 0,
                least=np.max(sizes, axis=0),
                prices={0: links["unit_cost"][:, main]}
                | {s: np.full(count, p) for s, p in breaks.items()},
                kept={field: own(field) for field in kept},
            )
        self.spans = {name: each.span for name, each in self.terms.items()}
        # How long a change takes to pass through the network, and how far it must see.
        self.depth = max(depths.values())
        has_lots = any(each.has_lots or "cover" in each.kept for each in self.terms.values())
        self.ahead = self.depth + (has_lots or bool(self.groups)) * max(self.depth, 14)

    def lots(self, needs: Mapping[str, Need], times: Any = 1.0, zeal: Any = 1.0) -> dict[str, Lots]:
        joint: dict[str, JointLot] = {}
        for group in self.groups:
            joint |= group.lots(self.terms, needs, times, zeal)
        found = {}
        for name, terms in self.terms.items():
            rate, numbers, part = needs[name].rate, {}, joint.get(name)
            root = np.sqrt(rate + TINY)  # The run takes the usual demand to be 1.
            lot = own = economic_lot(terms, rate, times)
            if part:
                lot, numbers = (
                    np.maximum(own, part.lot),
                    {"joint_cover": part.lot / root, "fills": part.fills},
                )
            if "cover" in terms.kept:
                lot = own = terms.kept["cover"][:, None] * rate
            if terms.has_lots or part or "cover" in terms.kept:
                numbers["cover"] = lot / root
            found[name] = Lots(own, part.threshold if part else None, numbers)
        return found

    def policies(
        self,
        needs: Mapping[str, Need],
        settings: Sequence[Setting],
        scale: float,
        is_bound: Any,
        bound_nodes: Collection[str],
    ) -> dict[tuple[str, str], Floats]:
        """The projected-stock policy's numbers, by setting, item and period.

        `scale` is a typical holding cost. Items that `is_bound` have a service level to meet, at
        the `bound_nodes`.
        """
        shape = len(settings), len(self.cohort.items)
        by_field = (
            [np.broadcast_to(v, shape[1]) for v in each] for each in zip(*settings, strict=True)
        )
        shift, units, upstream, lots, filling, patience, pressure = (
            np.array(e)[..., None] for e in by_field
        )
        dearer = scale * ndtr(pressure) / ndtr(-pressure) * (pressure > NO_PRESSURE)
        found, sizes = {}, self.lots(needs, 2.0**lots, 2.0**filling)
        for name, terms in self.terms.items():
            need, kept = needs[name], {field: each[:, None] for field, each in terms.kept.items()}
            (lot, threshold, numbers), counts = sizes[name], name in bound_nodes
            added, is_pressed = dearer * counts, is_bound[:, None] & counts & terms.has_customers
            over, under = unit_costs(terms, need, scale, is_pressed)
            factor = safety_factor(terms, need, lot, over, under + added)
            # Past a point, only units can help: some items sell that were not expected to at all.
            spare = (factor - _HIGH_FACTOR).clip(0) * (added > 0) * terms.has_customers
            spare = spare + units * np.minimum(need.total / _NEXT_TO_NONE, 1) * terms.has_customers
            factor = np.minimum(factor, np.where(added > 0, _HIGHEST_FACTOR, np.inf))
            factor = factor + (shift if terms.has_customers else upstream)
            if kept.keys() - {"cover"}:
                factor, spare = (
                    kept.get(f, np.zeros(1)) for f in ("safety_factor", "safety_stock")
                )
            elif threshold is not None:
                per = (1 if terms.loses_sales else terms.cycle) / (threshold * 4.0**patience + TINY)
                numbers |= {"overage": over * per, "underage": (under + added) * per}
            if name in self._on_few_trucks:
                numbers |= {"gain_if_sold": under + added, "loss_if_left": over}
            numbers |= {"safety_factor": factor, "safety_stock": spare}
            for field, values in numbers.items():
                found[name, field] = np.broadcast_to(values, (*shape, need.rate.shape[1]))
        return found


def economic_lot(terms: Terms, rate: Floats, times: Any = 1.0) -> Floats:
    """What an order buys beyond the demand until the next one could be placed."""
    holding, ordering = terms.holding[:, None] + TINY, terms.ordering[:, None]
    most = rate * min(terms.life, LONGEST_LOT)
    # Were `times` applied first, a short life would leave a tuning no smaller lot to try.
    size = np.minimum(times * np.minimum(np.sqrt(2 * ordering * rate / holding), most), most)
    size = np.maximum(size, terms.cycle * rate + TINY)
    lot = size - terms.cycle * rate

    def cost(quantity: Any) -> Floats:
        price = np.min(
            [np.where(quantity >= s, p[:, None], np.inf) for s, p in terms.prices.items()], 0
        )
        return (price + ordering / quantity) * rate + holding * quantity / 2

    for least in list(terms.prices)[1:]:
        is_better = (least <= most) & (cost(np.full_like(size, least)) <= cost(size))
        size = np.where(is_better, least, size)
        lot = np.where(is_better, least, lot)  # The shortfall that it adds to may be next to none.
    return lot * (lot > 2 * TINY)


def unit_costs(terms: Terms, need: Need, scale: float, is_bound: Any) -> tuple[Floats, Floats]:
    """What a unit left over costs, and a unit short."""
    over = terms.holding[:, None] * (terms.cycle if terms.loses_sales else 1)
    if terms.life < UNLIMITED:  # A unit that is left over spoils unless later demand takes it.
        left, spread = max(terms.life - terms.cycle, 0), need.spread + TINY
        gap = need.rate * left - (spread + 1) / 2
        spoils = ndtr(-gap / (spread * (left / terms.span) ** 0.5 + TINY))
        over = over + terms.spoiling[:, None] * spoils
    over = np.where(terms.carrying[:, None] > 0, over, scale)
    usual = over * DEFAULT_SERVICE / (1 - DEFAULT_SERVICE) * np.logical_not(is_bound)
    return over, np.where(terms.is_priced[:, None], terms.shortage[:, None], usual)


def safety_factor(terms: Terms, need: Need, lot: Floats, over: Floats, under: Floats) -> Floats:
    """The newsvendor's, on average over the cycle of a lot."""
    spread, risk = need.spread + TINY, np.array(_WAREHOUSE_RISK)
    if terms.has_customers:
        risk = (over / (over + under + TINY**2)).clip(1e-15, 0.999)
    swing = np.maximum(lot, terms.least[:, None] - 1)
    swing = (swing + (terms.cycle - 1) * need.rate * (not terms.loses_sales)) / spread
    high = -ndtri(risk) + 0 * swing
    if not swing.any():
        return high
    swing = swing.clip(1e-3, 1e3)
    low = high - swing
    for _ in range(14):
        middle = (low + high) / 2
        is_low = _excess(middle) - _excess(middle + swing) > risk * swing
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return high


def _excess(z: Floats) -> Floats:
    """The standard normal loss function."""
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)
