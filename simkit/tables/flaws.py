"""From dated amounts to demand by period, with every flaw treated as set and reported."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from simkit.arrays import Array, Floats, Ints
from simkit.errors import Fault, InputError
from simkit.tables.calendar import Calendar
from simkit.tables.settings import Reading
from simkit.tables.timeline import Timeline
from simkit.text import counted

# What is left when fractions cancel, as in 0.1 + 0.2 - 0.3.
_ROUNDING = 1e-12
_OUTLIER = 1000


@dataclass
class Tally:
    """The cells of one series. Each step of `timeline` treats one kind of flaw and yields notes."""

    days: Floats
    amounts: Floats  # NaN where a cell is blank.
    is_copy: Array  # Whether its row repeats an earlier one in every cell.
    place: Callable[[int], str]
    noun: str  # What one cell is in the table.
    calendar: Calendar
    reading: Reading
    source: str

    def __post_init__(self) -> None:
        self.unit = "period" if self.calendar.period == "number" else self.calendar.period
        self.positions = self.calendar.positions(self.days)
        self.counts = self.positions >= 0
        self.values = np.zeros(self.calendar.length)
        self.kept = 0, self.calendar.length

    def timeline(self) -> Timeline:
        steps = (self.repeats, self.outliers, self.returns, self.missing, self.blanks, self.ends)
        notes = tuple(note for step in steps for note in step())
        if np.isnan(self.values).all():
            fix = "Check the column, or set `blanks: zero` if a blank means that nothing sold"
            raise InputError(Fault("no period has a known demand", fix, source=self.source))
        (start, stop), calendar = self.kept, self.calendar
        return Timeline(self.values[start:stop], calendar.period, calendar.first + start, notes)

    def repeats(self) -> Iterator[str]:
        copies = self.is_copy & self.counts
        if self.reading.repeats == "refuse":
            _, firsts = np.unique(self.days, return_index=True)
            is_later = self.counts.copy()
            is_later[firsts] = False
            self._refuse(is_later, "repeats the date of an earlier row", "repeats")
        elif self.reading.repeats == "drop":
            self.counts &= ~copies
        if count := int(copies.sum()):
            fate = "dropped" if self.reading.repeats == "drop" else "each counted"
            what = counted(count, self.noun)
            yield f"{what} identical to an earlier one: {fate} (see `repeats`)."
        rows, periods = int(self.counts.sum()), int(np.count_nonzero(self._total(self.counts)))
        if rows > periods and not self.reading.count_rows:
            yield f"{counted(rows, self.noun)} added up into {counted(periods, self.unit)}."

    def outliers(self) -> Iterator[str]:
        sizes = np.abs(self.amounts) * self.counts
        if not (sizes > _OUTLIER).any():
            return
        usual = np.sort(sizes[sizes > 0])
        usual = usual[: -(len(usual) // 20 + 1)]
        # A few sales say little about how large one can be.
        is_far = sizes > usual.max(initial=0) * _OUTLIER ** (1 if len(usual) >= 10 else 2)
        if not len(usual) or not is_far.any():
            return
        what = f"over {_OUTLIER:,} times the usual quantities"
        if self.reading.outliers == "refuse":
            at = int(is_far.argmax())
            fix = "Correct it, or set `outliers: skip` or `outliers: keep`"
            raise InputError(Fault(f"{sizes[at]:.15g} is {what}", fix, source=self.place(at)))
        if self.reading.outliers == "skip":
            self.amounts = np.where(is_far, np.nan, self.amounts)
        fate = "treated as blank" if self.reading.outliers == "skip" else "kept"
        yield f"{counted(int(is_far.sum()), 'outlier')}, {what}: {fate}."

    def returns(self) -> Iterator[str]:
        amounts = np.nan_to_num(self.amounts)
        negative = self.counts & (amounts < 0)
        if self.reading.returns == "refuse":
            self._refuse(negative, "has a negative quantity", "returns")
        ignored = self.reading.returns == "ignore"
        net = self._total(self.counts & ~negative if ignored else self.counts, amounts)
        self.values = np.where(net > _ROUNDING, net, 0.0)
        if negative.any():
            what = f"{counted(int(negative.sum()), 'return')} (negative quantities, "
            what += f"{counted(-amounts[negative].sum(), 'unit')})"
            fate = f"subtracted from the same {self.unit}'s sales"
            if below := int((net < -_ROUNDING).sum()):
                fate += f", with {counted(below, self.unit)} below 0 counted as 0"
            yield f"{what}: {'left out' if ignored else fate} (see `returns`)."

    def missing(self) -> Iterator[str]:
        has_rows = self._total(self.counts) > 0
        is_open = np.zeros(len(has_rows), bool)
        is_open[self.calendar.used] = True
        if len(absent := np.flatnonzero(~is_open)):
            what = f"{counted(len(absent), 'missing ' + self.unit)} with no rows at all"
            what += f" ({self._some(absent)})"
            if self.reading.missing == "refuse":
                fix = "Add them, or set `missing` to zero or skip"
                raise InputError(Fault(f"has {what}", fix, source=self.source))
            if self.reading.missing == "skip":
                self.values[absent] = np.nan
                yield f"{what}: left out."
            else:
                yield f"{what}: counted as 0; `missing: skip` would leave them out."
        if quiet := int((is_open & ~has_rows).sum()):
            yield f"{counted(quiet, self.unit)} with rows only for other items: counted as 0."
            active = np.flatnonzero(has_rows)
            if len(active) and np.ptp(active) < 0.8 * len(has_rows) - 1:
                span = " to ".join(map(self.calendar.label, active[[0, -1]]))
                yield f"its rows run only from {span}; `start` and `end` can cut the rest."

    def blanks(self) -> Iterator[str]:
        blank = self.counts & np.isnan(self.amounts)
        if self.reading.blanks == "refuse":
            self._refuse(blank, "has a blank quantity", "blanks")
        has_blank, has_number = self._total(blank) > 0, self._total(self.counts & ~blank) > 0
        if len(empty := np.flatnonzero(has_blank & ~has_number)):
            what = f"{counted(len(empty), 'blank ' + self.unit)} ({self._some(empty)})"
            if self.reading.blanks == "zero":
                yield f"{what}: counted as 0."
            else:
                self.values[empty] = np.nan
                yield f"{what}: left out as unknown; `blanks: zero` would count them as 0."
        if len(mixed := np.flatnonzero(has_blank & has_number)):
            what = f"{counted(len(mixed), self.unit)} with blanks among the numbers"
            yield f"{what} ({self._some(mixed)}): only the numbers are added."

    def ends(self) -> Iterator[str]:
        partial, length = self.calendar.partial, self.calendar.length
        if not partial:
            return
        what = f"{counted(len(partial), self.unit)} covered only in part ({self._some(partial)})"
        if self.reading.part_periods == "keep" or len(partial) == length:
            yield f"{what}: kept as if whole."
            return
        units = counted(np.nansum(self.values[list(partial)]), "unit")
        self.values[list(partial)] = np.nan
        self.kept = int(0 in partial), length - (length - 1 in partial)
        yield f"{what}: left out with {units}; `part_periods: keep` would keep them."

    def _total(self, chosen: Array, amounts: Floats | None = None) -> Array:
        weights = None if amounts is None else amounts[chosen]
        return np.bincount(self.positions[chosen], weights, self.calendar.length)

    def _some(self, positions: Ints | tuple[int, ...]) -> str:
        shown = ", ".join(map(self.calendar.label, positions[:3]))
        return shown + (f" and {len(positions) - 3:,} more" if len(positions) > 3 else "")

    def _refuse(self, flawed: Array, cause: str, setting: str) -> None:
        if flawed.any():
            fix = f"Correct it, or change `{setting}: refuse`"
            raise InputError(Fault(cause, fix, source=self.place(int(flawed.argmax()))))
