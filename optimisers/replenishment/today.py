"""One cohort's orders from today's state, and what its forecasts say will follow."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from optimisers.replenishment.buffers import Economics, Setting
from optimisers.replenishment.cohort import Rig
from optimisers.replenishment.joint_lots import truckloads
from optimisers.replenishment.order_model import changed
from optimisers.replenishment.past import Past, scenarios
from optimisers.replenishment.stock_file import Position
from optimisers.replenishment.tune import Brief, opening
from simkit.arrays import Floats
from simkit.fields.numbers import fixed
from simkit.model.network import Network
from simkit.model.outlook import Outlook
from simkit.model.parts import Link
from simkit.rules.arithmetic import TINY, UNLIMITED
from simkit.text import readable

_RUNS, _SCENARIOS = 200_000, (64, 1024)  # In all, and the least and most for an item.
_CALENDAR_SLACK = 14
_READ = (
    *(("site", field) for field in ("in_stock", "demanded", "filled", "on_hand", "backlog")),
    ("site", "wasted"),
    *(("policy", field) for field in ("at_arrival", "headroom", "urgency")),
)


class Today:
    """A run whose period 0 is the history's last, with its customers already served.

    A node that has no position orders nothing.
    """

    def __init__(
        self,
        brief: Brief,
        economics: Economics,
        past: Past,
        setting: Setting,
        positions: Sequence[dict[str, Position]],
    ) -> None:
        self._economics, self._positions, cohort = economics, positions, economics.cohort
        self._today = today = past.first + past.sales.shape[2] - 1
        self._anchor = today if brief.anchor is None else brief.anchor
        self._waits = {name: self._wait(name) for name in cohort.network.nodes}
        periods = 1 + max(self._waits.values()) + economics.depth
        periods += _CALENDAR_SLACK * any(cohort.network.calendar.listed_days())
        network, state = self._with_state(cohort.dated(today, periods, 0, brief.anchor))
        latest = past.cut(today, today).of(cohort.items, periods + economics.ahead)
        steps = np.add.outer(np.arange(periods), np.arange(economics.ahead))
        steps = steps.clip(max=latest.mean.shape[-1] - 1)
        mean, variance = (each[:, :, 0, steps] for each in latest.forecasts)
        count = int(np.clip(_RUNS // (brief.count * len(network.nodes)), *_SCENARIOS))
        coming, spread = (np.tile(each[:, :, :-1, 0], (count, 1, 1)) for each in (mean, variance))
        rng = np.random.default_rng([brief.run.seed, cohort.items[0]])
        sales = np.pad(scenarios(rng, coming, spread, cohort.is_whole), ((0, 0), (0, 0), (1, 0)))
        self._rig = rig = Rig(cohort, network, sales, (mean, variance), brief.run)
        needs = rig.needs(economics.spans)
        self._policies = policies = brief.policies(economics, needs, [setting])
        for name, wait in self._waits.items():
            # A run reviews in its period 0, so a node with no review today is kept from ordering.
            is_idle = (np.arange(periods) < wait) | [[name not in each] for each in positions]
            policies[name, "safety_stock"] = policies[name, "safety_stock"] - UNLIMITED * is_idle
        outputs = [("link", k.name, f) for k in network.links for f in ("ordered", "left_off")]
        outputs += [(table, name, field) for name in network.nodes for table, field in _READ]
        traces = rig.run(policies | opening(needs), outputs, state, is_traced=True)
        shaped = traces.reshape(len(outputs), periods, count, -1)
        self._traces = {key[1:]: each for key, each in zip(outputs, shaped, strict=True)}
        self._outlook, self._truckloads = Outlook(rig.network), truckloads(network)

    def _wait(self, name: str) -> int:
        """The periods until a node can next order."""
        cohort = self._economics.cohort
        review: Any = cohort.network.nodes[name].policy.review_period or 1
        network = cohort.dated(self._today, 400 + 7 * int(review))
        calendar = network.calendar
        days = [calendar.is_on(calendar.without_orders(k)) for k in network.routine_links(name)]
        is_due = (np.arange(network.periods) + self._today - self._anchor) % review == 0
        return int(np.argmax(np.any(days, axis=0) & is_due))

    def _with_state(self, network: Network) -> tuple[Network, dict[Any, Floats]]:
        """The network with room for the state, and that state by item."""
        state: dict[Any, Floats] = defaultdict(lambda: np.zeros(len(self._positions)))
        outlook, never, nodes = Outlook(network), network.periods + 1, dict(network.nodes)
        for name, node in network.nodes.items():
            usual, keeps_parts = [outlook.slowest_link(name)], node.sourcing_spec.keeps_parts
            usual = network.routine_links(name) if keeps_parts else usual
            served = [k for k in network.links if k.from_ == name and not k.emergency]
            life = min(int(fixed(node.shelf_life or 0)), never + max(self._oldest(name), 0))
            nodes[name] = changed(node, initial_stock_by_age=(0,) * life)
            for item, at in enumerate(each.get(name, Position()) for each in self._positions):
                state["site", name, "initial_stock", None][item] = at.on_hand
                if node.demand is not None:
                    state["site", name, "initial_backlog", None][item] = at.backlog
                elif served:  # What its buyers don't claim is taken to be owed to them equally.
                    claimed = sum(self._positions[item].get(k.to, Position()).owed for k in served)
                    shares = np.linspace(0, max(at.backlog - claimed, 0), len(served) + 1)
                    for link, share in zip(served, np.diff(shares.round()), strict=True):
                        state["link", link.name, "initial_owed", None][item] += share
                ages = at.ages | {0: at.on_hand - sum(v for age, v in at.ages.items() if age)}
                for age, units in ages.items() if life else ():
                    state["site", name, "initial_stock_by_age", min(age, life - 1)][item] += units
                for link in usual:
                    state["link", link.name, "initial_owed", None][item] += at.owed * fixed(
                        link.units
                    )
                for (seller, ahead), units in at.due.items():
                    named = [k for k in network.links if (k.from_, k.to) == (seller, name)]
                    for link in sorted(named, key=lambda k: k.emergency)[:1] or usual:
                        key = "link", link.name, "initial_transit", min(ahead, never)
                        state[key][item] += units * (1 if named else fixed(link.units))
        links = []
        for link in network.links:
            slots = [key[3] for key in state if key[1:3] == (link.name, "initial_transit")]
            is_idle = self._waits[link.to] > 0
            level = None if is_idle else link.expedite_level
            if is_idle and link.expedite_level is not None:
                state["link", link.name, "expedite_level", None][:] = -UNLIMITED
            room = (0,) * (max(slots, default=-1) + 1)
            links.append(changed(link, in_transit=room, expedite_level=level))
        return changed(network, nodes=nodes, links=tuple(links)), state

    def _oldest(self, name: str) -> int:
        return max(
            (age for p in self._positions for age in p.get(name, Position()).ages), default=0
        )

    def rows(self) -> Iterator[dict[str, Any]]:
        """One for each item and node, with the `lines` that it orders."""
        network, cohort, waiting = self._rig.network, self._economics.cohort, self._waiting()
        for name in network.nodes:
            wait, terms = self._waits[name], self._economics.terms[name]
            window, (mean, _) = self._outlook.windows(name)[0], self._rig.expected[name]
            mean = np.broadcast_to(mean, (len(cohort.items), *mean.shape[-2:]))
            if is_due := window.is_open and not wait:
                first, last, gap = window.first, window.last, window.first
                forecast = mean[:, 0, first - 1 : last].sum(axis=1)
            else:  # The stock must last until the next order arrives.
                gap = max(wait + terms.span - round(terms.cycle) + 1, 2)
                first, last, forecast = 1, gap - 1, mean[:, : gap - 1, 0].sum(axis=1)
            is_short = self._traces[name, "in_stock"] < 0.5
            unfilled = self._traces[name, "demanded"] - self._traces[name, "filled"]
            figures: dict[str, Any] = {
                "forecast": forecast,
                "projected_stock": np.where(is_due, self._first(name, "at_arrival"), np.nan),
                "needed": -self._first(name, "headroom") * (is_due and name not in waiting),
                "risk": is_short[first : last + 1].any(axis=0).mean(axis=0),
                "risk_before": is_short[1:gap].any(axis=0).mean(axis=0),
                "short_before": unfilled[1:gap].sum(axis=0).mean(axis=0),
                "expired": self._first(name, "wasted"),
                "expiring": self._traces[name, "wasted"][1:gap].sum(axis=0).mean(axis=0),
                "left_off": sum(
                    self._first(k.name, "left_off") for k in network.links if k.to == name
                ),
            }
            net = (self._traces[name, "on_hand"] - self._traces[name, "backlog"])[: last + 1]
            low, stock, high = np.quantile(net, (0.1, 0.5, 0.9), axis=1)
            ahead = {"stock": stock, "stock_low": low, "stock_high": high}
            ahead["forecast"] = np.pad(
                mean[:, :last, 0].T, ((1, 0), (0, 0)), constant_values=np.nan
            )
            links = [link for link in network.links if link.to == name]
            links = links[:1] if self._is_made(links[0]) else links
            ordered = [self._first(link.name, "ordered") for link in links]
            for place, item in enumerate(cohort.items):
                row: dict[str, Any] = {key: float(each[place]) for key, each in figures.items()}
                row |= {"item": item, "node": name, "next_order": self._date(wait) if wait else ""}
                row["waits_for"] = waiting.get(name)
                row["covers"] = " to ".join(dict.fromkeys(map(self._date, (first, last))))
                row["ahead"] = {key: each[:, place] for key, each in ahead.items()}
                pairs = zip(links, ordered, strict=True)
                lines = [(k, float(each[place])) for k, each in pairs if each[place] > TINY]
                row["lines"] = [self._line(k, place, quantity, row) for k, quantity in lines]
                yield row

    def _waiting(self) -> dict[str, str]:
        """The nodes whose joint order is not yet worth placing, each with that link's name."""
        found: dict[str, str] = {}
        for group in self._economics.groups:
            due = [name for name in group.truckloads if self._first(name, "headroom")[0] < -0.5]
            if due and sum(self._first(name, "urgency")[0] for name in due) < 1:
                found |= dict.fromkeys(due, group.link.name)
        return found

    def _is_made(self, link: Link) -> bool:
        """Whether it stands for a component in a bill of materials."""
        places = sharing.places if (sharing := self._rig.network.sharing) else {}
        return link.from_ in places and places[link.from_][0] == places[link.to][0]

    def _first(self, part: str, field: str) -> Floats:
        """In period 0, where scenarios differ only if a supplier fails by chance."""
        return np.quantile(self._traces[part, field][0], 0.5, axis=0, method="lower")

    def _date(self, ahead: int) -> str:
        return self._economics.cohort.dates.label(self._today + ahead)

    def _line(self, link: Link, place: int, quantity: float, row: dict[str, Any]) -> dict[str, Any]:
        network, columns = self._rig.network, self._economics.cohort.columns
        index, policy = network.links.index(link), network.nodes[link.to].policy
        own = {str(p[2]): v[place] for p, v in columns.items() if p[:2] == ("links", index)}
        limits = {str(p[3]): v[place] for p, v in columns.items() if p[1:3] == (link.to, "policy")}
        link, policy = changed(link, **own), changed(policy, **limits)
        spare = row["projected_stock"] + quantity / fixed(link.units) - row["forecast"]
        is_joint = (link.to, "joint_cover") in self._policies
        reason = (
            f"Demand of {_amount(row['forecast'])} is expected for {row['covers']}, with"
            f" {_amount(row['projected_stock'])} in stock before this order"
        )
        slowest = self._outlook.slowest_link(link.to)
        if link.emergency:
            reason = "Customers are waiting"
        elif link.expedite_level is not None and (math.isnan(spare) or link.name != slowest.name):
            reason = f"Too little is due in time, for an expedite_level of {link.expedite_level:g}"
        elif len(network.routine_links(link.to)) > 1:
            reason += ". This is that supplier's part"
        elif is_joint and row["needed"] <= 0.5:
            reason += ". It isn't due yet, and goes with the other products' order"
        elif spare >= 0.05:
            is_lot = quantity / fixed(link.units) > row["needed"] + 1
            reason += f". It leaves {_amount(spare)} as safety stock{' and for later' * is_lot}"
        if quantity in (link.min_order, policy.min_order):
            reason += ". It is the smallest order allowed"
        elif quantity == policy.max_order:
            reason += ". It is the largest order allowed"
        elif pack := link.pack_size or policy.pack_size:
            reason += f". It comes in packs of {pack:g}"
        if self._is_made(link):
            reason, quantity = (
                f"{reason}. It is made from its components",
                quantity / fixed(link.units),
            )
        return {
            "truckloads": quantity * self._truckloads.get(link.name, math.nan),
            "units": quantity / (1 if self._is_made(link) else fixed(link.units)),
            "from": link.from_,
            "quantity": round(quantity) if math.isclose(quantity, round(quantity)) else quantity,
            "value": link.price_of(quantity),
            "arrives": self._date(self._outlook.arrival(link)),
            "reason": reason + ".",
        }


def _amount(units: float) -> str:
    return readable(round(units)) if abs(units) >= 20 else f"{round(units, 1) + 0.0:g}"
