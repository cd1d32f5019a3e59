"""Each product's own part of a run's figures, so that one run tests a change to every product."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from optimisers.search.supplier_fees import SupplierFees
from optimisers.trials import Trials
from simkit.arrays import Array, Floats
from simkit.metrics.measures import Measure, Samples, Statistic
from simkit.metrics.network_metrics import RECIPES, added_up
from simkit.model import graph
from simkit.model.address import Address
from simkit.model.network import FlatNetwork
from simkit.model.products import Product, flat_name
from simkit.rules.arithmetic import UNLIMITED

_ROOMS = {"storage_capacity": "stock", "max_stock_value": "stock_value"}


@dataclass(frozen=True)
class Probes:
    """Figures by row and family. `uses` has a last axis for the limits that families share."""

    rows: Floats
    losses: Floats
    misses: Floats  # Of requirements on that family alone.
    uses: Floats
    suppliers: Array  # As `SupplierFees.used` gives them.

    def __add__(self, other: Probes) -> Probes:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Probes(*map(np.concatenate, pairs))


def adds_up(trials: Trials) -> bool:
    """Whether the goal is made of means that are sums, or ratios of sums, over the products."""
    objective, *required = trials.goal.measures
    if not isinstance(trials.model, FlatNetwork) or len(trials.goal.objectives) > 1:
        return False
    if not all(_is_mean_of_nodes(each) for each in (objective, *required)):
        return False
    total = cast(Statistic, objective)
    return not total.address.part and RECIPES[total.metric].per is None


def _is_mean_of_nodes(measure: Measure) -> bool:
    if not isinstance(measure, Statistic) or measure.form != "mean":
        return False
    return measure.address.kind != "supplier" and measure.address.field != "supplier_cost"


class ProductBooks:
    """A family is a product with any that it is made of or stands in for.

    Shared storage and caps on stock value are lifted in these runs, and given a price instead. Were
    they not, each product would gain by asking for more than it needs.
    """

    def __init__(self, trials: Trials) -> None:
        network = cast(FlatNetwork, trials.model)
        self._trials, self._network, self._sharing = trials, network, network.sharing
        self._family = _families(self._sharing.products)
        self.count = max(self._family.values()) + 1
        owners = {name: name for name in network.nodes} | {k.name: k.to for k in network.links}
        parts = (owners.get(each.address.part) for each in trials.space.decisions)
        # Review periods keep products in step on a shared link, which none of them can judge alone.
        joint = (index for k in self._sharing.links if k.joins_orders for index in k.members)
        in_step = {Address.in_policy(network.links[index].to, "review_period") for index in joint}
        is_own = [each.address not in in_step for each in trials.space.decisions]
        self.owners = np.where(is_own, [self._family_at(part) for part in parts], -1)
        objective = cast(Statistic, trials.goal.objectives[0])
        self._losses = {f"{p}.{objective.metric}": f for p, f in self._family.items()}
        self._rooms = [
            (name, field)
            for name, node in self._sharing.nodes.items()
            for field in _ROOMS
            if vars(node)[field] is not None
        ]
        self._in_rooms = [self._in_room(*room) for room in self._rooms]
        self._pieces = [self._pieces_of(each.measure) for each in trials.goal.requirements]
        is_shared = [len({family for _, family in pieces}) > 1 for pieces in self._pieces]
        self.shared_requirements = np.flatnonzero(is_shared)
        self.room_count = len(self._rooms)
        self.fees = SupplierFees(trials, network, self._family_at, self.count)

    def _family_at(self, node: str | None) -> int:
        return -1 if node is None else self._family[self._sharing.places[node][1]]

    def _pieces_of(self, measure: Measure) -> list[tuple[str, int]]:
        """The metrics of single nodes that a requirement adds up, each with its family."""
        at = cast(Statistic, measure).address
        members = self._sharing.groups().get(at.part) or (at.part,) if at.part else None
        field = RECIPES[at.field].amount
        nodes = added_up(self._network, members or tuple(self._network.nodes), field)
        return [(f"{node}.{at.field}", self._family_at(node)) for node in nodes]

    def _in_room(self, node: str, field: str) -> list[tuple[str, int, float]]:
        return [
            (f"{flat_name(node, name)}.{_ROOMS[field]}", self._family[name], weight)
            for name, product in self._sharing.products.items()
            if flat_name(node, name) in self._sharing.places
            for weight in [product.size if field == "storage_capacity" else 1]
        ]

    def probe(self, rows: Floats, scenarios: range, margins: Floats) -> Probes:
        """`margins` is added to the gap of each requirement."""
        trials, rooms = self._trials, self._in_rooms
        samples = self._samples(rows, scenarios)
        losses, misses = np.zeros((2, len(rows), self.count))
        for name, family in self._losses.items():
            losses[:, family] += trials.goal.signs[0] * samples[name].mean()
        uses = np.zeros((len(rows), self.count, len(rooms) + len(self.shared_requirements)))
        for index, room in enumerate(rooms):
            for name, family, weight in room:
                uses[:, family, index] += weight * samples[name].mean()
        shared = iter(range(len(rooms), uses.shape[-1]))
        for index, pieces in enumerate(self._pieces):
            gaps = self._gaps(index, samples, margins[index])
            if index in self.shared_requirements:
                uses[..., next(shared)] = gaps
            else:
                misses[:, pieces[0][1]] += gaps.sum(axis=1).clip(0)
        return Probes(rows, losses, misses, uses, self.fees.used(rows))

    def gaps_of(self, row: Floats, scenarios: range) -> Floats:
        """Each requirement's gap for one row, as these books see it."""
        samples = self._samples(row[None], scenarios)
        return np.array([self._gaps(i, samples, 0).sum() for i in range(len(self._pieces))])

    def _samples(self, rows: Floats, scenarios: range) -> Samples:
        trials = self._trials
        lifted = {f"{n}.{field}": np.full(len(rows), UNLIMITED**0.5) for n, field in self._rooms}
        limits: list[Any] = [*self._pieces, *self._in_rooms]
        names = [*self._losses, *(each[0] for pieces in limits for each in pieces)]
        trials.runs += len(rows) * len(scenarios)
        candidates = trials.space.candidates(rows) | lifted
        return trials.samples(candidates, scenarios, list(dict.fromkeys(names)))

    def _gaps(self, index: int, samples: Samples, margin: float) -> Floats:
        """Each family's part of a requirement's gap. A ratio's is what it lacks of its share."""
        requirement, pieces = self._trials.goal.requirements[index], self._pieces[index]
        amounts, pers = np.zeros((2, len(samples[pieces[0][0]].amount), self.count))
        for name, family in pieces:
            sample = samples[name]
            amounts[:, family] += sample.amount.mean(axis=-1)
            pers[:, family] += 1 / len(pieces) if sample.per is None else sample.per.mean(axis=-1)
        whole = pers.sum(axis=1, keepdims=True).clip(1e-12)
        lack = (requirement.limit * pers - amounts) * (1 if requirement.at_least else -1)
        return (lack / requirement.scale + margin * pers) / whole


def _families(products: Mapping[str, Product]) -> dict[str, int]:
    related: dict[str, list[str]] = {name: [] for name in products}
    for name, product in products.items():
        for other in (*product.components, *product.substitutes):
            related[name].append(other)
            related[other].append(name)
    families: dict[str, int] = {}
    for name in (each for each in products if each not in families):
        number = len(set(families.values()))
        families |= dict.fromkeys(sorted(graph.reachable(related, [name])), number)
    return families
