"""A table of candidates: its checks, and its rows in groups."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simkit.arrays import Array, Floats, Ints
from simkit.errors import Fault, InputError, listed, refuse
from simkit.fields.numbers import LARGEST, Allowed
from simkit.model.designs import RULES, auto_nodes
from simkit.model.inputs import Input, Model
from simkit.model.network import Network
from simkit.running.mixed_kinds import with_classic_kinds_merged
from simkit.running.runner import Candidates, candidate_count

# What is the same in all lanes runs faster, but each layout takes time to set up.
FEW_LAYOUTS = 4


def by_design(model: Model, table: pd.DataFrame) -> Iterator[tuple[Any, Model, pd.DataFrame]]:
    """The rows that choose the same kinds of rule: their positions, model and numbers."""
    designs = _designs(model, table)
    if isinstance(model, Network) and len(designs) > FEW_LAYOUTS:
        model, table = with_classic_kinds_merged(model, table)
        designs = _designs(model, table)
    if () in designs:  # No column chooses a kind.
        yield slice(None), model, table
        return
    for design, rows in designs.items():
        rules = [name for name, _ in design]
        numbers = table.iloc[rows].drop(columns=rules).dropna(axis="columns", how="all")
        yield rows, model.with_values(dict(design)), numbers.infer_objects()


def _designs(model: Model, table: pd.DataFrame) -> Mapping[tuple[Any, ...], Any]:
    open_rules = {f"{node}.{rule}" for node in auto_nodes(model) for rule in RULES}
    rules = [name for name in table if name in open_rules and len(table)]
    return alike({name: table[name].to_numpy(object) for name in rules}, rules)


def named_inputs(model: Model, names: list[str]) -> dict[str, Input]:
    """What the columns refer to. Every decision needs one."""
    inputs = model.inputs(names)
    if missing := [name for name in model.decisions() if name not in inputs]:
        cause = f"there is no column for {listed(missing)}"
        raise refuse(
            "candidates", cause, "Add one for each decision, or fix its value in the model"
        )
    return inputs


def checked_columns(
    inputs: dict[str, Input], candidates: Candidates, row_numbers: Any = None
) -> dict[str, Array]:
    """The columns as numbers that their fields allow. Bounds of decisions limit only searches."""
    columns = {}
    for name, found in inputs.items():
        column, allowed = np.asarray(candidates[name]), found.allowed
        if allowed is not None:
            suspects: Iterable[int] = range(len(column))
            if column.dtype.kind in "iuf" or (column.dtype.kind == "b" and allowed.switch):
                column = column.astype(float)
                suspects = _suspects(column, allowed)
            for row in suspects:
                try:
                    allowed.check(column[row].item() if column.dtype != object else column[row])
                except InputError as error:
                    fault = error.faults[0]
                    source = f"candidates, row {row if row_numbers is None else row_numbers[row]}"
                    raise InputError(Fault(fault.cause, fault.fix, (name,), source)) from None
            column = column.astype(float)
        columns[name] = column
    return columns


def alike(candidates: Candidates, names: Sequence[str]) -> dict[tuple[Any, ...], Ints]:
    """The rows that agree in the named columns, by their pairs of name and value."""
    if not names:
        return {(): np.arange(candidate_count(candidates))}
    members: dict[tuple[Any, ...], list[int]] = {}
    for row, values in enumerate(zip(*(candidates[n].tolist() for n in names), strict=True)):
        members.setdefault(tuple(zip(names, values, strict=True)), []).append(row)
    return {values: np.array(rows) for values, rows in members.items()}


def _suspects(column: Floats, allowed: Allowed) -> list[int]:
    """The first row that the field does not allow, if there is one."""
    is_inside = (column > max(allowed.low, -LARGEST)) & (column <= min(allowed.high, LARGEST))
    if np.isfinite(allowed.low) and not allowed.above:
        is_inside |= column == allowed.low
    if allowed.whole:
        is_inside &= column == np.floor(column)
    return [] if is_inside.all() else [int(is_inside.argmin())]
