"""Keeping every node supplied when shares, links and suppliers are decisions."""

from __future__ import annotations

from itertools import islice, product

import numpy as np

from simkit.arrays import Array, Floats
from simkit.errors import Fault, InputError
from simkit.model import graph
from simkit.model.address import Address
from simkit.model.checks import SHARE_TOLERANCE
from simkit.model.network import Network
from simkit.space.decisions import Space
from simkit.space.slots import Columns, Slot, link_slot, slot_at

_MOST_COMBINATIONS = 100_000


class Supply:
    """Switches on what a node can't do without, and makes each node's shares sum to 1."""

    def __init__(self, network: Network, columns: Columns) -> None:
        self._network = network
        self._is_switched = any(each.field == "active" for each in columns)
        self._switches: list[list[Slot]] = []
        self._shares: dict[str, dict[int, Slot]] = {}
        if not self._is_switched and not any(each.field == "share" for each in columns):
            return
        for index, link in enumerate(network.links):
            source = network.suppliers.get(link.from_)
            switches = (
                link_slot(link, "active", columns),
                slot_at(source, Address("active", link.from_, "supplier"), columns),
            )
            self._switches.append([each for each in switches if each])
            if share := link_slot(link, "share", columns):
                self._shares.setdefault(link.to, {})[index] = share
        self._shares = {
            name: shares
            for name, shares in self._shares.items()
            if any(share.is_decision for share in shares.values())
        }

    def mend(self, rows: Floats, space: Space) -> None:
        if not self._switches:
            return
        if self._is_switched:
            self._open_routes(rows, space)
        for name, shares in self._shares.items():
            stuck = self._share_out(rows, space, shares)
            for index in shares:
                if stuck.any():
                    self._switch_on(rows, space, index, stuck)
                    stuck = self._share_out(rows, space, shares)
            if stuck.any():
                cause = f"no allowed shares of {name!r} sum to 1"
                fix = "Widen their bounds or choices, written with a decimal point as in [0.0, 1.0]"
                raise InputError(Fault(cause, fix, ("links", next(iter(shares)), "share")))
        if self._is_switched:
            # A supplier that was switched on for one node may now take a share at another.
            for shares in self._shares.values():
                self._share_out(rows, space, shares)

    def _is_on(self, rows: Floats, space: Space, link: int) -> Array:
        return np.all([switch.read(rows, space) for switch in self._switches[link]], axis=0)

    def _can_be_on(self, space: Space, link: int) -> bool:
        return all(max(switch.options(space)) for switch in self._switches[link])

    def _switch_on(self, rows: Floats, space: Space, link: int, where: Array) -> None:
        for switch in self._switches[link]:
            switch.raise_to(rows, space, where.astype(float))

    def _open_routes(self, rows: Floats, space: Space) -> None:
        network = self._network
        names = network.sites
        possible = [self._can_be_on(space, link) for link in range(len(self._switches))]
        while True:
            on = np.array([self._is_on(rows, space, link) for link in range(len(possible))]).T
            patterns, which = np.unique(on, axis=0, return_inverse=True)
            missing = {}
            for number, pattern in enumerate(patterns):
                used = [link for link, is_on in zip(network.links, pattern, strict=True) if is_on]
                supplied = graph.reachable(graph.buyers_of(names, used), network.suppliers)
                for index, link in enumerate(network.links):
                    is_route = link.from_ in supplied and not link.emergency
                    if possible[index] and is_route and link.to not in supplied:
                        missing[number] = index
                        break
            if not missing:
                return
            for number, index in missing.items():
                self._switch_on(rows, space, index, which.ravel() == number)

    def _share_out(self, rows: Floats, space: Space, shares: dict[int, Slot]) -> Array:
        """Make one node's shares sum to 1. Returns the rows where its active links can't."""
        slots = list(shares.values())
        values = np.column_stack([slot.read(rows, space) for slot in slots])
        is_real = np.array([slot.is_real(space) for slot in slots])
        ends = np.array([(min(slot.options(space)), max(slot.options(space))) for slot in slots])
        # A fixed share stays as written, and the engines pass it on to the active links.
        counts = np.column_stack(
            [self._is_on(rows, space, link) | (not s.is_decision) for link, s in shares.items()]
        )
        # So does one on a link that can never be on, where the others can't make up the whole.
        is_short = (ends[:, 1] * counts).sum(axis=1, keepdims=True) < 1 - SHARE_TOLERANCE
        counts |= is_short & [not self._can_be_on(space, link) for link in shares]
        low, high = ends[:, 0] * counts, ends[:, 1] * counts
        values = values.clip(low, high)
        if any(slot.is_decision and not slot.is_real(space) for slot in slots):
            options = [sorted({0.0, *s.options(space)}) for s in slots if not s.is_real(space)]
            values[:, ~is_real] = _nearest_listed(values, low, high, is_real, options)
        low, high = np.where(is_real, low, values), np.where(is_real, high, values)
        values = _summing_to_one(values, low, high)
        for slot, column in zip(slots, values.T, strict=True):
            slot.write(rows, space, column)
        written = np.sum([slot.read(rows, space) for slot in slots], axis=0)
        return np.abs(written - 1) > SHARE_TOLERANCE


def _nearest_listed(
    values: Floats,
    low: Floats,
    high: Floats,
    is_real: Array,
    options: list[list[float]],
) -> Floats:
    """The nearest values for shares that come from a list, leaving the real ones a possible sum."""
    combinations = np.array(list(islice(product(*options), _MOST_COMBINATIONS)))
    combinations = combinations[combinations.sum(axis=1) <= 1 + SHARE_TOLERANCE]
    rest = 1 - combinations.sum(axis=1)
    nearest = values[:, ~is_real]
    for index, (least, most) in enumerate(zip(low, high, strict=True)):
        fits = (least[is_real].sum() - SHARE_TOLERANCE <= rest) & (
            rest <= most[is_real].sum() + SHARE_TOLERANCE
        )
        fits &= ((least[~is_real] <= combinations) & (combinations <= most[~is_real])).all(axis=1)
        if fits.any():
            distances = np.abs(combinations[fits] - nearest[index]).sum(axis=1)
            nearest[index] = combinations[fits][distances.argmin()]
    return nearest


def _summing_to_one(values: Floats, low: Floats, high: Floats) -> Floats:
    """Shares scaled in proportion where their bounds allow, so that a share of 0 stays 0."""
    for may_lift in (False, True):
        gap = 1 - values.sum(axis=1, keepdims=True)
        room = np.where(may_lift & (gap > 0), high - values, values - low)
        total = room.sum(axis=1, keepdims=True)
        moves = (np.abs(gap) > 1e-12) & (total > 1e-12)
        values = (values + moves * gap * room / np.where(moves, total, 1)).clip(low, high)
    return values
