"""What the columns of a table of items mean, other than names and demand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from simkit.errors import Fault, InputError, listed, suggest
from simkit.fields.numbers import Tune
from simkit.model.network import Network
from simkit.tables import numerals
from simkit.tables.cells import as_text, heading
from simkit.tables.table import Table

_SERVICE = ("service_target", "target_service", "service", "service_level", "target")
_TARGETS = dict.fromkeys(_SERVICE, "fill_rate") | {
    spelling.format(metric): metric
    for metric in ("fill_rate", "in_stock_rate")
    for spelling in ("{}", "{}_target", "target_{}")
}
# A table of sales uses these for demand, so as inputs they need their full names.
_DEMAND_WORDS = ("quantity", "units", "demand")
_SWITCHES = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class Meaning:
    """An input's value, a decision's value today, a floor on a metric, or any requirements."""

    role: Literal["input", "current", "target", "require"]
    name: str = ""

    def __str__(self) -> str:
        return {
            "input": self.name,
            "current": f"the current {self.name}",
            "target": f"the least {self.name}",
            "require": "the requirements",
        }[self.role]


class Vocabulary:
    """The headings that mean something for one template."""

    def __init__(self, template: Network) -> None:
        self._spellings: dict[str, list[Meaning]] = {}
        for name, found in template.all_inputs().items():
            steps = name.split(".")
            for short in (".".join(steps[cut:]) for cut in range(len(steps))):
                if short not in _DEMAND_WORDS:
                    self._add(short, Meaning("input", name))
                if isinstance(found.value, Tune):
                    self._add(f"current_{short}", Meaning("current", name))
        for spelling, metric in _TARGETS.items():
            self._add(spelling, Meaning("target", metric))
        self._add("require", Meaning("require"))

    def meanings(self, table: Table, columns: list[str]) -> dict[str, Meaning]:
        """The meaning of each of the columns that has one."""
        known: dict[str, list[Meaning]] = {}
        for spelling, meanings in self._spellings.items():
            known.setdefault(heading(spelling), []).extend(meanings)
        found: dict[Meaning, str] = {}
        for column in columns:
            meanings = self._spellings.get(column) or known.get(heading(column), [])
            if len(meanings) > 1:
                cause = f"the column {column!r} could be {listed(map(str, meanings))}"
                raise _refusal(table, column, cause, "Head it with one full name")
            if meanings and found.setdefault(meanings[0], column) != column:
                cause = f"the columns {found[meanings[0]]!r} and {column!r} both set {meanings[0]}"
                raise _refusal(table, column, cause, "Keep one")
        return {column: meaning for meaning, column in found.items()}

    def unknown(self, table: Table, column: str) -> Fault:
        hint = suggest(column, self._spellings)
        if heading(column) in ("cost", "costs"):
            hint = "Say which cost, such as holding_cost, unit_cost or order_cost."
        elif not hint.startswith("Did"):
            hint = "Head it with an input, such as holding_cost, lead_time or service_target."
        cause = f"the column {column!r} is not a period, an input of the model or a target"
        fix = f"{hint} To copy it to the results unused, name it in `keep`"
        return Fault(cause, fix, source=table.header_place(column))

    def _add(self, spelling: str, meaning: Meaning) -> None:
        self._spellings.setdefault(spelling, []).append(meaning)


def _refusal(table: Table, column: str, cause: str, fix: str) -> InputError:
    return InputError(Fault(cause, fix, source=table.header_place(column)))


class OwnColumn:
    """One column of the items' own values."""

    def __init__(self, table: Table, name: str, meaning: Meaning) -> None:
        self.name, self.meaning, self._table = name, meaning, table
        self._cells = table.cells(name)
        self._decimal = "point" if meaning.role == "require" else table.decimal([name])

    def value(self, rows: list[int]) -> Any:
        """The one value in an item's rows, or None if they are blank."""
        firsts = {self._cells[row]: row for row in reversed(rows)}
        found = {self._read(row): row for c, row in firsts.items() if not numerals.is_blank(c)}
        if len(found) > 1:
            cause = f"this item has several values for {self.name!r}: {listed(sorted(found), 3)}"
            fix = "Give it one, or name the column in `keep` to leave it unused"
            raise InputError(Fault(cause, fix, source=self._place(max(found.values()))))
        return next(iter(found), None)

    def _read(self, row: int) -> Any:
        cell = self._cells[row]
        if self.meaning.role == "require":
            return as_text(cell)
        if self.meaning.role != "target" and as_text(cell).lower() in _SWITCHES:
            return _SWITCHES[as_text(cell).lower()]
        number = numerals.number(cell, self._decimal)
        if number is None:
            raise InputError(self._table.not_a_number(row, self.name))
        if self.meaning.role == "target" and not 0 <= number <= 1:
            cause = f"{self.name!r} is a share from 0 to 1, so {number:g} is out of range"
            raise InputError(Fault(cause, "Write it as 0.95 or 95%", source=self._place(row)))
        return int(number) if number.is_integer() else number

    def _place(self, row: int) -> str:
        return self._table.place(row, self.name)
