"""The figures that a report leads with."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import pandas as pd

from simkit.cli.report.page import Card
from simkit.cli.report.wording import RATES, in_sentence, label, shown, span


def metric_cards(
    names: Iterable[str],
    metrics: pd.DataFrame,
    today: pd.DataFrame | None = None,
    rates: Collection[str] = RATES,
    unit: str = "a period",
) -> list[Card]:
    cards = []
    for name in dict.fromkeys(names):
        is_rate = name in rates
        mean, low, high = metrics.loc[name, ["mean", "low", "high"]]
        title = "Service (fill rate)" if name == "fill_rate" else _per(label(name), name, unit)
        remark = "" if today is None else f"Today: {shown(today['mean'][name], is_rate)}"
        cards.append(Card(title, shown(mean, is_rate), span(low, high, is_rate), remark))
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
    if objective.endswith("cost"):
        title = _per("Extra cost" if is_worse else "Saving", objective, unit)
    else:
        title = f"{'Loss' if is_worse else 'Gain'} in {in_sentence(objective)}"
    remark = f"{mean / abs(before):.1%} of {shown(before)}" if before and not is_rate else ""
    figures = (f"{title}, against {against}", shown(mean, is_rate), span(low, high, is_rate))
    if mean == 0:
        return Card(*figures, "No difference")
    if low < 0:
        return Card(*figures, "Too small to tell from chance")
    return Card(*figures, remark, "bad" if is_worse else "good")


def no_saving_card(what: str) -> Card:
    return Card("Saving against today", "Not known", "", f"The model doesn't give today's {what}")


def _per(title: str, name: str, unit: str) -> str:
    is_money = name.endswith("cost") or name in ("profit", "revenue", "gross_margin")
    return f"{title} {unit}" if is_money and name != "total_cost" else title
