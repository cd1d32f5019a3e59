"""Decisions as an optimiser sees them: a row of numbers between bounds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from simkit.arrays import Array, Floats
from simkit.errors import Fault, InputError
from simkit.model.inputs import Input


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

    @classmethod
    def of(
        cls, name: str, found: Input, bounds: tuple[float, float] | None = None, whole: bool = False
    ) -> Decision:
        """The decision for a `Tune`. `bounds` and `whole` apply where it gives no bounds."""
        tune, allowed = found.value, found.allowed
        if tune.choose is not None:
            return cls(name, "choice", 0, len(tune.choose) - 1, tune.current, tuple(tune.choose))
        if tune.low is not None:
            whole = isinstance(tune.low, int) and isinstance(tune.high, int)
            return cls(name, "whole" if whole else "real", tune.low, tune.high, tune.current)
        if bounds is None or allowed is None:
            fix = "Give them, as in {tune: [0, 100]} or Tune(0, 100)"
            raise InputError(Fault("bounds can't be worked out for this field", fix, found.path))
        whole = whole or allowed.whole
        least = allowed.low + allowed.above * (1 if whole else 1e-6)
        known = [*bounds] if tune.current is None else [*bounds, tune.current]
        low, high = np.clip([min(known), max(known)], least, allowed.high).tolist()
        if whole:
            low, high = int(np.floor(low)), int(np.ceil(high))
        kind: Literal["whole", "real"] = "whole" if whole else "real"
        return cls(name, kind, low, high, tune.current, limits=(least, allowed.high))

    def value(self, number: float) -> Any:
        """The plain value that a number in a row stands for."""
        if self.kind == "real":
            return float(number)
        return self.choices[round(number)] if self.kind == "choice" else round(number)


@dataclass(frozen=True)
class Space:
    """A model's decisions, good places to start, and what makes a row of them a valid model."""

    decisions: tuple[Decision, ...]
    starts: Floats  # Rows worked out from the model, the most promising first. May be empty.
    # Mends rows that are rounded and within bounds, such as by making shares sum to 1.
    mend: Callable[[Floats, Space], Floats] | None = None

    @property
    def low(self) -> Floats:
        return np.array([each.low for each in self.decisions], dtype=float)

    @property
    def high(self) -> Floats:
        return np.array([each.high for each in self.decisions], dtype=float)

    def repair(self, rows: Floats) -> Floats:
        """The nearest valid rows."""
        is_real = np.array([each.kind == "real" for each in self.decisions])
        rows = np.clip(np.where(is_real, rows, np.rint(rows)), self.low, self.high)
        return self.mend(rows, self) if self.mend else rows

    def candidates(self, rows: Floats) -> dict[str, Array]:
        """Rows as the columns that a runner takes."""
        return {
            each.name: np.array(each.choices)[column.astype(int)] if each.choices else column
            for each, column in zip(self.decisions, rows.T, strict=True)
        }

    def values(self, row: Floats) -> dict[str, Any]:
        """One row as plain values, for `with_values`."""
        return {each.name: each.value(x) for each, x in zip(self.decisions, row, strict=True)}
