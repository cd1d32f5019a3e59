"""A season's values for many candidates at once, without building a model for each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkit.arrays import Array, Floats, Ints
from simkit.errors import dotted
from simkit.fields.numbers import fixed
from simkit.running.runner import Candidates, candidate_count
from simkit.season.checks import last_arrival
from simkit.season.fields import SeasonFields


@dataclass(frozen=True)
class Values:
    """Each value comes from the candidates' column of that name, or else from the model."""

    model: SeasonFields
    candidates: Candidates

    def __len__(self) -> int:
        return candidate_count(self.candidates)

    def __getitem__(self, rows: Ints | slice) -> Values:
        return Values(self.model, {name: each[rows] for name, each in self.candidates.items()})

    def given(self, *path: str | int) -> Any:
        """A column, one value for all, or None where the field is unset."""
        if (name := dotted(path)) in self.candidates:
            return self.candidates[name]
        value: Any = self.model
        for step in path:
            if value is None:
                return None
            if isinstance(step, int):
                value = value[step]
            else:
                value = value.get(step) if isinstance(value, Mapping) else getattr(value, step)
        return fixed(value)

    def number(self, *path: str | int, default: Any = 0) -> Floats:
        value = self.given(*path)
        return np.full(len(self), default if value is None else value, dtype=float)

    def by_sku(self, names: list[str], *path: str, default: Any) -> Floats:
        """A row for each SKU, whose name takes the place of `*` in the path."""
        rows = np.full((len(names), len(self)), default, dtype=float)
        at = path.index("*")
        if self.given(*path[:at]):
            for row, name in zip(rows, names, strict=True):
                if (value := self.given(*path[:at], name, *path[at + 1 :])) is not None:
                    row[:] = value
        return rows

    def is_named(self, name: str, *path: str) -> Array:
        return np.broadcast_to(np.asarray(self.given(*path) == name), len(self))

    def uses(self, part: str, vendor: str) -> Array:
        """Which candidates buy the `first_drop`, or `reorders`, from a vendor."""
        if len(self.model.vendors) == 1:
            return np.ones(len(self), dtype=bool)
        return self.is_named(vendor, part, "vendor")

    def of_vendor(self, part: str, field: str) -> Floats:
        """A field of the vendor that each candidate uses for that part."""
        chosen = np.zeros(len(self))
        for name in self.model.vendors:
            chosen = np.where(self.uses(part, name), self.number("vendors", name, field), chosen)
        return chosen

    def first_drop_delay(self) -> Floats:
        ahead = self.number("first_drop", "weeks_ahead", default=np.inf)
        return np.maximum(self.of_vendor("first_drop", "lead_time") - ahead, 0)

    def reorder_overrun(self) -> Floats:
        """By how many weeks the last reorder misses the season. 0 or less means that it fits."""
        count = self.number("reorders", "count")
        first_week = self.number("reorders", "first_week")
        every = self.number("reorders", "every", default=1)
        arrival = last_arrival(count, first_week, every, self.of_vendor("reorders", "lead_time"))
        return np.where(count > 0, arrival - self.model.weeks, 0)

    def markdown_overrun(self, index: int) -> Floats:
        weeks = self.number("markdowns", index, "weeks", default=1)
        return self.number("markdowns", index, "start") + weeks - 1 - self.model.weeks
