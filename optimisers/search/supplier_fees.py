"""Which suppliers are worth their fixed cost, which no product can tell from its own books."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from optimisers.trials import Trials
from simkit.arrays import Array, Floats
from simkit.fields.numbers import Tune
from simkit.model.network import Network

_COUNTS_FEES = ("cost", "operating_cost", "service_cost", "profit")


class SupplierFees:
    """`family_at` gives the number of a node's family of products."""

    def __init__(
        self, trials: Trials, network: Network, family_at: Callable[[str], int], families: int
    ) -> None:
        is_counted = trials.goal.objectives[0].name in _COUNTS_FEES
        fees = {
            name: each.fixed_cost
            for name, each in network.suppliers.items()
            if is_counted and each.fixed_cost and not isinstance(each.fixed_cost, Tune)
        }
        self._fees, self._families = np.array([*fees.values()], float), families
        addresses = (each.address for each in trials.space.decisions)
        columns = {(at.part, at.field): column for column, at in enumerate(addresses)}
        # For each link: its family, its supplier, and the decisions that can shut it.
        self._links: list[tuple[int, int, list[int]]] = []
        for link in network.links:
            if link.from_ in fees and network.is_usable(link) and link.share != 0:
                shut_by = ((link.name, "share"), (link.name, "active"), (link.from_, "active"))
                switches = [columns[each] for each in shut_by if each in columns]
                self._links.append((family_at(link.to), list(fees).index(link.from_), switches))
        self._space = trials.space

    def used(self, rows: Floats) -> Array:
        """By row, family and supplier with a fee: whether the family may buy from it."""
        uses = np.zeros((len(rows), self._families, len(self._fees)), bool)
        values = list(self._space.candidates(rows).values()) if self._links else []
        for family, supplier, switches in self._links:
            uses[:, family, supplier] |= np.all([values[each] > 0 for each in switches], axis=0)
        return uses

    def ruled_out(self, uses: Array, losses: Floats) -> Array:
        """By row and family: whether it uses a supplier that is best done without."""
        if not uses.size:
            return np.zeros(losses.shape, bool)

        def total(is_open: Array) -> float:
            allowed = np.where(uses[..., ~is_open].any(axis=-1), np.inf, losses)
            return allowed.min(axis=0).sum() + self._fees @ is_open

        # Open, close or swap suppliers for as long as that pays.
        singles = np.eye(len(self._fees), dtype=bool)
        moves = [*singles, *(a | b for a, b in itertools.combinations(singles, 2))]
        best = min((uses[0].any(axis=0), np.ones(len(self._fees), bool)), key=total)
        while total(other := min((best ^ move for move in moves), key=total)) < total(best):
            best = other
        return np.asarray(uses[..., ~best].any(axis=-1))
