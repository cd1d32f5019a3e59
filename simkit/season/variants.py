"""Sorting candidates into those that can share customers, and refusing those that can't run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from simkit.arrays import Ints
from simkit.errors import dotted
from simkit.season.candidate_values import Values


def variants(values: Values) -> Iterator[tuple[Ints, Values]]:
    """Groups of rows, each with a model whose customers suit all its candidates."""
    columns = values.candidates
    names = [name for name in columns if _changes_customers(name)]
    if not names:
        yield np.arange(len(values)), values
        return
    settings, groups = np.unique([columns[name] for name in names], axis=1, return_inverse=True)
    for group, setting in enumerate(settings.T):
        rows = np.flatnonzero(groups == group)
        model = values.model.with_values(dict(zip(names, setting.tolist(), strict=True)))
        yield rows, Values(model, values[rows].candidates)


def _changes_customers(name: str) -> bool:
    """Whether an input changes what customers want, rather than only how many of them come."""
    if name.startswith("skus."):
        return name.endswith((".share", ".planned_units"))
    return name == "weeks" or name.startswith("demand.")


def check_candidates(values: Values) -> None:
    """Raise the model's own error for a candidate that overruns the season or has a bad name."""
    model = values.model
    overruns = [values.markdown_overrun(index) for index in range(len(model.markdowns))]
    overruns += [values.reorder_overrun(), values.first_drop_delay() + 1 - model.weeks]
    is_wrong = np.max(overruns, axis=0) > 0
    for path, known in model.choices().items():
        if dotted(path) in values.candidates:
            is_wrong |= ~np.any([values.is_named(name, *path) for name in known], axis=0)
    for row in np.flatnonzero(is_wrong):
        model.with_values({name: each[row] for name, each in values.candidates.items()})
