"""Gathering the items' outcomes into the tables of a `Batch`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from optimisers.catalogue.item_search import Brief
from optimisers.catalogue.item_table import Catalogue
from simkit.results.batch import Batch
from simkit.text import counted

_COMMON_NOTES = 5


def collect(
    brief: Brief, catalogue: Catalogue, outcomes: Mapping[str, dict[str, Any] | None]
) -> Batch:
    """`outcomes` has every item by name, with None for those that were never run."""
    solved = {name: each for name, each in outcomes.items() if each and "decisions" in each}
    # Under `policy: auto`, items differ in the decisions that they have.
    chosen = (name for each in solved.values() for name in each["decisions"])
    decisions = list(dict.fromkeys([*chosen, *brief.template.decisions()]))
    items = _items(outcomes, decisions, catalogue.labels)
    measure = brief.stock_measure or "stock"
    figures = ["item", measure, "fill_rate", "cost"]
    rows = [
        dict(zip([*figures, *each["decisions"]], [name, *point], strict=True))
        for name, each in solved.items()
        for point in each["points"]
    ]
    points = pd.DataFrame(rows, columns=[*figures, *decisions])
    notes = [*catalogue.notes, *_common_notes(outcomes), *_warnings(items)]
    if brief.stock_measure and (left_out := len(items) - points["item"].nunique()):
        notes.append(f"The catalogue's front leaves out {counted(left_out, 'item')}.")
    return Batch(
        seed=brief.options.settings.seed,
        notes=tuple(notes),
        model=brief.template,
        items=items,
        item_fronts=points,
        stock_measure=measure,
        objective=brief.objective.name,
    )


def _items(
    outcomes: Mapping[str, dict[str, Any] | None], decisions: list[str], labels: Mapping[str, Any]
) -> pd.DataFrame:
    rows = [_row(each) for each in outcomes.values()]
    table = pd.DataFrame(rows, pd.Index(list(outcomes), name="item"))
    first = ["status", *decisions, "cost", "fill_rate", "in_stock_rate", "stock", "demand"]
    last = ["error", "notes"]
    table = table.reindex(
        columns=[*first, *sorted(set(table) - {*first, *last}, key=_order), *last]
    )
    for name in decisions:
        # Left to pandas, a failed item's gap would turn the others' whole numbers into floats.
        table[name] = pd.array([row.get(name) for row in rows])
    for name, texts in labels.items():
        table[f"{name} (given)" if name in {*table, "item"} else name] = texts
    return table


def _order(column: str) -> tuple[bool, str, bool]:
    return column == "require", column.removesuffix("_low").removesuffix("_high"), "_high" in column


def _row(outcome: dict[str, Any] | None) -> dict[str, Any]:
    if outcome is None:
        return {"status": "not run", "error": "", "notes": ""}
    if "error" in outcome:
        return {"status": "failed", "error": outcome["error"], "notes": ""}
    row = {"status": "ok", **outcome["decisions"], **outcome["means"]}
    for name, (mean, low, high) in outcome["intervals"].items():
        row |= {name: mean, f"{name}_low": low, f"{name}_high": high}
    optional = ("saving", "current_fill_rate", "current_stock", "current_stock_value", "require")
    row |= {name: outcome[name] for name in optional if outcome.get(name) not in (None, "")}
    return row | {"error": "", "notes": " ".join(outcome["notes"])}


def _common_notes(outcomes: Mapping[str, dict[str, Any] | None]) -> Iterator[str]:
    """The most frequent notes of the items. Flaws of a few histories are summed up on reading."""
    notes = Counter(note for each in outcomes.values() for note in (each or {}).get("notes", ()))
    common = [
        (note, count)
        for note, count in notes.most_common()
        if 2 * count > len(outcomes) or not note.startswith("Demand at ")
    ]
    for note, count in common[:_COMMON_NOTES]:
        yield f"For {counted(count, 'item')}: {note}"
    if len(common) > _COMMON_NOTES:
        yield "Other notes are in the items' own rows."


def _warnings(items: pd.DataFrame) -> Iterator[str]:
    if unserved := int((items["fill_rate"] == 0).sum()):
        yield (
            f"For {counted(unserved, 'item')} the best policy serves nobody from stock. If that is "
            "wrong, raise the shortage_cost or require a fill_rate."
        )
    if waiting := int((items["status"] == "not run").sum()):
        yield f"Interrupted with {counted(waiting, 'item')} still to do."
