"""A number in a model, read and moved in many rows at once, whether or not it is a decision."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from simkit.arrays import Floats
from simkit.fields.by_period import entries
from simkit.model.address import Address
from simkit.model.parts import Link
from simkit.space.decisions import Space

Columns = dict[Address, int]  # The place of each decision in a row.


@dataclass(frozen=True)
class Slot:
    """A decision's `column` in a row, or else a fixed `value`."""

    column: int | None = None
    value: float = 0.0

    @property
    def is_decision(self) -> bool:
        return self.column is not None

    def read(self, rows: Floats, space: Space) -> Floats:
        if self.column is None:
            return np.full(len(rows), float(self.value))
        choices, numbers = space.decisions[self.column].choices, rows[:, self.column]
        return np.array(choices, dtype=float)[numbers.astype(int)] if choices else numbers.copy()

    def write(self, rows: Floats, space: Space, values: Floats) -> None:
        """Set the values, or for a choice the nearest ones."""
        if self.column is not None:
            if choices := space.decisions[self.column].choices:
                values = np.abs(values[:, None] - np.array(choices, dtype=float)).argmin(axis=1)
            rows[:, self.column] = values

    def options(self, space: Space) -> list[float]:
        """The values that it can take or, for a real decision, its two bounds."""
        if self.column is None:
            return [self.value]
        decision = space.decisions[self.column]
        return sorted(map(float, decision.choices or {decision.low, decision.high}))

    def is_real(self, space: Space) -> bool:
        return self.column is not None and space.decisions[self.column].kind == "real"

    def lower_to(self, rows: Floats, space: Space, ceiling: Floats) -> None:
        """Bring values above the ceiling down to it, as far as they can go."""
        self._push(rows, space, ceiling, 1)

    def raise_to(self, rows: Floats, space: Space, floor: Floats) -> None:
        self._push(rows, space, floor, -1)

    def _push(self, rows: Floats, space: Space, limit: Floats, sign: int) -> None:
        if self.column is None:
            return
        decision, values, limit = space.decisions[self.column], self.read(rows, space), sign * limit
        if decision.choices:
            options = np.sort(sign * np.array(decision.choices, dtype=float))
            nearest = options[(np.searchsorted(options, limit, side="right") - 1).clip(0)]
        else:
            # Automatic bounds give way to the model's own rules.
            end = min(sign * each for each in decision.limits or (decision.low, decision.high))
            nearest = np.maximum(limit if decision.kind == "real" else np.floor(limit), end)
        self.write(rows, space, np.where(sign * values > limit, sign * nearest, values))


def slot_at(owner: object, address: Address, columns: Columns) -> Slot | None:
    """The field of `owner` at that address, if it holds a number or a decision."""
    if address in columns:
        return Slot(column=columns[address])
    value = getattr(owner, address.field, None)
    value = value if address.entry is None else entries(value)[address.entry]
    return Slot(value=value) if isinstance(value, int | float) else None


def link_slot(link: Link, field: str, columns: Columns) -> Slot | None:
    return slot_at(link, Address(field, link.name, "link"), columns)
