"""The figures that a report leads with."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import pandas as pd

from simkit.cli.report.labels import RATES, in_sentence, label, shown, with_span
from simkit.cli.report.page import Card
from simkit.metrics.intervals import COLUMNS


def metric_cards(
    names: Iterable[str],
    metrics: pd.DataFrame,
    today: pd.DataFrame | None = None,
    rates: Collection[str] = RATES,
    unit: str = "a period",
    against: str = "Today",
) -> list[Card]:
    cards = []
    for name in dict.fromkeys(names):
        is_rate = name in rates
        mean, low, high = metrics.loc[name].reindex(COLUMNS)
        title = "Service (fill rate)" if name == "fill_rate" else label(name)
        remark = "" if today is None else f"{against}: {shown(today['mean'][name], is_rate)}"
        cards.append(Card(title, *with_span(mean, low, high, is_rate), remark, _unit(name, unit)))
    return cards


def saving_card(
    gain: Iterable[float],
    before: float,
    objective: str = "cost",
    is_rate: bool = False,
    unit: str = "a period",
    against: str = "today",
) -> Card:
    """`gain` is the paired mean, low and high, above 0 where the recommendation is better."""
    mean, low, high = gain
    is_worse = mean < 0
    if is_worse:
        mean, low, high = -mean, -high, -low
    words = ("Saving", "Extra cost") if objective.endswith("cost") else ("Gain", "Loss")
    card = Card(
        f"{words[int(is_worse)]} against {against}",
        *with_span(mean, low, high, is_rate),
        unit=_unit(objective, unit),
    )
    if mean == 0 or low < 0:
        return card._replace(remark="Too small to tell from chance" if mean else "No difference")
    remark = f"In {in_sentence(objective)}"
    if before and not is_rate:
        remark = f"{mean / abs(before):.1%} of {against}'s {in_sentence(objective)}"
    return card._replace(remark=remark, tone="bad" if is_worse else "good")


def no_saving_card(what: str) -> Card:
    return Card("Saving against today", "Not known", "", f"The model doesn't give today's {what}")


def _unit(name: str, unit: str) -> str:
    is_money = name.endswith("cost") or name in ("profit", "revenue", "gross_margin")
    return unit if is_money and name != "total_cost" else ""
