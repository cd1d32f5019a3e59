"""Decisions as an optimiser sees them: a row of numbers between bounds."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, Literal

import numpy as np

from simkit.arrays import Array, Floats
from simkit.errors import Fault, InputError
from simkit.model.address import Address
from simkit.model.inputs import Input

# Automatic bounds stop well short of the largest number that a model takes.
_FARTHEST = 1e12


@dataclass(frozen=True)
class Decision:
    """One decision. A choice is held as its position in `choices`."""

    name: str
    kind: Literal["whole", "real", "choice"]
    low: float
    high: float
    current: Any = None
    choices: tuple[Any, ...] = ()
    # How far automatic bounds may be widened. A user's own bounds have no limits and stay put.
    limits: tuple[float, float] | None = None
    address: Address = Address("")  # noqa: RUF009

    @classmethod
    def of(
        cls, name: str, found: Input, bounds: tuple[float, float] | None = None, whole: bool = False
    ) -> Decision:
        """The decision for a `Tune`. `bounds` and `whole` apply where it gives no bounds."""
        tune, allowed, new = found.value, found.allowed, partial(cls, name, address=found.address)
        if tune.choose is not None:
            return new("choice", 0, len(tune.choose) - 1, tune.current, tuple(tune.choose))
        if tune.low is not None:
            whole = isinstance(tune.low, int) and isinstance(tune.high, int)
            return new("whole" if whole else "real", tune.low, tune.high, tune.current)
        if bounds is None or allowed is None:
            example = f"{int(bool(allowed and (allowed.above or allowed.low > 0)))}, 100"
            fix = f"Give them, as in {{tune: [{example}]}} or Tune({example})"
            place = found.path[found.path[0] == "shared" :]  # As it is written, for all products.
            raise InputError(Fault("bounds can't be worked out for this field", fix, place))
        whole = whole or allowed.whole
        least = max(allowed.low + allowed.above * (1 if whole else 1e-6), -_FARTHEST)
        most = min(allowed.high, _FARTHEST)
        known = [*bounds] if tune.current is None else [*bounds, tune.current]
        low, high = np.clip([min(known), max(known)], least, most).tolist()
        if whole:
            low, high = int(np.floor(low)), int(np.ceil(high))
        kind: Literal["whole", "real"] = "whole" if whole else "real"
        return new(kind, low, high, tune.current, limits=(least, most))

    def value(self, number: float) -> Any:
        """The plain value that a number in a row stands for."""
        if self.kind == "real":
            return float(number)
        return self.choices[round(number)] if self.kind == "choice" else round(number)

    def number(self, value: Any) -> float:
        """The number in a row that comes nearest to standing for a plain value."""
        if self.kind != "choice":
            return float(value)
        if value in self.choices:
            return self.choices.index(value)
        if isinstance(value, str):
            return 0
        return int(np.abs(np.array(self.choices, dtype=float) - value).argmin())

    def nearest(self, value: float) -> Any:
        """The allowed value nearest to a number. Automatic bounds don't stand in the way."""
        low, high = self.limits or (self.low, self.high)
        return self.value(min(max(self.number(value), low), high))

    def reaching(self, numbers: Floats) -> Decision:
        """Automatic bounds that are wide enough for those starts."""
        if self.limits is None or numbers.max() <= self.high:
            return self
        return replace(self, high=min(math.ceil(1.2 * numbers.max()), self.limits[1]))

    def widened(self, least: float, most: float) -> Decision:
        """Automatic bounds that reach twice as far wherever `least` or `most` touches them."""
        if self.limits is None:
            return self
        span = max(self.high - self.low, 1)
        low = max(self.low - span, self.limits[0]) if least <= self.low else self.low
        high = min(self.high + span, self.limits[1]) if most >= self.high else self.high
        return replace(self, low=low, high=high)


@dataclass(frozen=True)
class Space:
    """A model's decisions, good places to start, and what makes a row of them a valid model."""

    decisions: tuple[Decision, ...]
    starts: Floats  # Rows worked out from the model, the most promising first. May be empty.
    # Mends rows that are rounded and within bounds, such as by making shares sum to 1.
    mend: Callable[[Floats, Space], Floats] | None = None
    # Hints for local search. `steps` is a change in each decision that is worth trying, with NaN
    # for a tenth of its range. `pairs` lists decisions that are best moved together: their two
    # positions, then 1 to move them the same way or -1 to trade one for the other.
    steps: Floats | None = None
    pairs: tuple[tuple[int, int, int], ...] = ()
    # The least change that is sure to matter, where the model rounds a real decision to units.
    grains: Floats | None = None
    # Starts grouped by what no small step changes, such as the supplier used.
    structures: tuple[Floats, ...] = ()
    # From a row, others that change several decisions at once, such as every review period.
    jumps: Callable[[Floats, Space], Floats] | None = None

    @cached_property
    def low(self) -> Floats:
        return np.array([each.low for each in self.decisions], dtype=float)

    @cached_property
    def high(self) -> Floats:
        return np.array([each.high for each in self.decisions], dtype=float)

    @cached_property
    def is_real(self) -> Array:
        return np.array([each.kind == "real" for each in self.decisions])

    @cached_property
    def is_choice(self) -> Array:
        return np.array([each.kind == "choice" for each in self.decisions])

    @cached_property
    def is_free(self) -> Array:
        """Whether each has room to move, or bounds that may be widened."""
        return (self.high > self.low) | [each.limits is not None for each in self.decisions]

    @cached_property
    def scale(self) -> Floats:
        """A change in each decision that is worth trying."""
        span = self.high - self.low
        steps = span / 10
        if self.steps is not None:
            steps = np.where(np.isnan(self.steps), steps, np.minimum(self.steps, span / 4))
        return np.where(self.is_real, steps, np.maximum(steps, 1))

    def known_rows(self) -> Floats:
        """The analytic starts with the current values among them or, failing both, the middle."""
        rows = self.starts if len(self.starts) else ((self.low + self.high) / 2)[None]
        current = [
            start if each.current is None else each.number(each.current)
            for each, start in zip(self.decisions, rows[0], strict=True)
        ]
        return distinct(self.repair(np.vstack([rows[:1], current, rows[1:]])))

    def typical_rows(self) -> Floats:
        """The first start, the current values, and the first start of each other structure."""
        return np.vstack([self.known_rows()[:2], *(rows[:1] for rows in self.structures[1:])])

    def size(self) -> float:
        """How many rows there are at most: infinitely many if a real decision is free."""
        counts = np.where(self.is_real & (self.high > self.low), np.inf, self.high - self.low + 1)
        return math.prod(counts.tolist())

    def every_row(self) -> Floats:
        """Each valid row of a finite space, once."""
        axes = [np.arange(each.low, each.high + 0.5) for each in self.decisions]
        return distinct(self.repair(np.array(list(product(*axes)), dtype=float)))

    def random_rows(self, count: int, rng: np.random.Generator) -> Floats:
        """Rows spread evenly between the bounds, not yet mended."""
        extra = np.where(self.is_real, 0, 1)
        rows = self.low + rng.random((count, len(extra))) * (self.high - self.low + extra)
        return np.where(self.is_real, rows, np.floor(rows))

    def widened(self, rows: Floats) -> Space:
        """The space with more room wherever one of the rows touches an automatic bound."""
        ends = zip(self.decisions, rows.min(axis=0), rows.max(axis=0), strict=True)
        decisions = tuple(each.widened(least, most) for each, least, most in ends)
        return self if decisions == self.decisions else replace(self, decisions=decisions)

    def repair(self, rows: Floats) -> Floats:
        """The nearest valid rows."""
        rows = np.clip(np.where(self.is_real, rows, np.rint(rows)), self.low, self.high)
        # Adding 0 turns -0.0 into 0.0, so that equal rows have equal bytes.
        return (self.mend(rows, self) if self.mend else rows) + 0.0

    def candidates(self, rows: Floats) -> dict[str, Array]:
        """Rows as the columns that a runner takes."""
        return {
            each.name: np.array(each.choices)[column.astype(int)] if each.choices else column
            for each, column in zip(self.decisions, rows.T, strict=True)
        }

    def values(self, row: Floats) -> dict[str, Any]:
        """One row as plain values, for `with_values`."""
        return {each.name: each.value(x) for each, x in zip(self.decisions, row, strict=True)}


def distinct(rows: Floats) -> Floats:
    """The rows without repeats, in their own order."""
    return rows[first_of_each(rows)]


def first_of_each(rows: Floats) -> list[int]:
    """Where each different row first appears."""
    firsts: dict[bytes, int] = {}
    for index, row in enumerate(rows):
        firsts.setdefault(row.tobytes(), index)
    return list(firsts.values())
