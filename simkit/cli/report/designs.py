"""What `policy: auto` chose, what it passed over, and the least that any policy can cost."""

from __future__ import annotations

import pandas as pd

from simkit.cli.report.labels import label, sentence, shown
from simkit.cli.report.page import Block, Cell, PageTable, Section
from simkit.floors.floor import floor_sentence
from simkit.model.decision_labels import place_labels
from simkit.results.kinds import seasonal_levels
from simkit.results.money import Money, rounded
from simkit.results.optimum import Optimum
from simkit.running.details import todays_model


def alternatives_section(optimum: Optimum, kinds: pd.DataFrame, money: Money) -> Section:
    blocks: list[Block] = []
    if floor := optimum.floor:
        in_span = floor | {"value": floor["value"] * money.periods}
        blocks.append(floor_sentence(in_span, money.unit, len(optimum.requirements) > 0))
    if len(kinds) > 1:
        blocks.append(_kinds_table(kinds, optimum, money))
    return Section("Could another policy do better?", blocks)


def _kinds_table(kinds: pd.DataFrame, optimum: Optimum, money: Money) -> PageTable:
    is_front, measure = "behind_share" not in kinds, optimum.objective
    places = place_labels(optimum.model)
    is_money = measure.endswith(("cost", "profit"))

    def show(value: float) -> str:
        if is_money:
            return rounded(value * money.periods, min(abs(value) * money.periods, 100))
        return shown(value, measure in optimum.rates, 2)

    rows = []
    for kind, row in kinds.iterrows():
        figure = [] if is_front else [Cell(show(row[kinds.columns[0]]))]
        share = "" if is_front else f"({row['behind_share']:+.1%})"
        behind = Cell(show(row["behind"]), share) if row["behind"] else Cell("–")
        words, at, where = str(kind).partition(" at ")
        first, more, count = where.partition(" and ")
        name = sentence(words.replace("_", " ")) + at + places.get(first, first) + more + count
        rows.append(
            [Cell(name, row["verdict"], is_total=row["verdict"] == "recommended"), *figure, behind]
        )
    unit = f"{money.heading}" * is_money
    head = [
        "Kind of policy",
        *[label(measure) + unit] * (not is_front),
        f"Worse by{unit * is_front}",
    ]
    caption = "Each kind was tuned, and all were then run on the same fresh scenarios."
    caption += " Their fronts are compared over many prices of service." * is_front
    return PageTable("", head, rows, 1, caption)


def ordering_section(optimum: Optimum) -> Section:
    """Of the nodes whose kind of policy was chosen."""
    places, blocks = place_labels(optimum.model), list[Block]()
    today = todays_model(optimum) if optimum.policies else None

    def words(name: str, orders: str) -> str:
        return orders.removeprefix(f"{name} ")

    rows = [
        [
            Cell(places[name]),
            Cell(
                sentence(words(name, each["orders"])),
                f"Today it {words(name, today.ordering_of(name))}" if today else "",
            ),
        ]
        for name, each in optimum.policies.items()
    ]
    if rows:
        blocks.append(PageTable("", ["Where", "How it orders"], rows, 2, style="worded"))
    if len(levels := seasonal_levels(optimum.model).reset_index()):
        rows = [
            [Cell(places[node]), Cell(when), *(Cell(shown(value)) for value in rest)]
            for node, _, when, *rest in levels.itertuples(index=False)
        ]
        head = ["Where", "Order placed", *map(label, levels.columns[3:])]
        blocks.append(PageTable("The same policy as a min-max by period", head, rows, 2))
    return Section("How each node orders", blocks, True)
