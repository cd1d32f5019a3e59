"""A report's first screen, and the table that sets today against the recommendation."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from simkit.cli.report.labels import RATES, label, shown, with_span
from simkit.cli.report.page import TONES, Card, Cell, PageTable, Summary
from simkit.metrics.intervals import COLUMNS
from simkit.results.money import rounded
from simkit.results.outcome import Outcome

# Between them these make up the whole cost, of a network, a plan or a season.
_KINDS = ["purchase", "transport", "shipping", "order", "supplier", "holding", "waste", "shortage"]
_TOTALS = ("cost", "profit", "gross_margin")
# Other figures worth setting side by side: whether each adds up over time, and 1 if more is better.
_OTHERS = {
    "fill_rate": (False, 1),
    "stock_value": (False, -1),
    "stock": (False, -1),
    "lost_sales": (True, -1),
    "waste": (True, -1),
    "leftover": (False, -1),
    "truck_fill": (False, 1),
    "emissions": (True, -1),
}


def summary(
    lead: str, outcome: Outcome, risks: Iterable[str] = (), also: Iterable[str] = ()
) -> Summary:
    """Of a change. `risks` are further sentences, and `also` names metrics that need a card."""
    cards = (saving_card(outcome), *_figure_cards(outcome, also))
    risk = " ".join(filter(None, [outcome.losses(), *risks]))
    risk = (risk or "Nothing that was measured is worse.") + outcome.money.full_trucks(outcome.new)
    titles = ("Result" if outcome.gain is None else "Gain", "Risk")
    return Summary(lead, outcome.gains(), risk, cards, outcome.money.caveat, titles)


def standing(
    lead: str, outcome: Outcome, risks: Iterable[str] = (), also: Iterable[str] = ()
) -> Summary:
    """Of one way of working, with nothing to set it against."""
    cards = (_total_card(outcome), *_figure_cards(outcome, also))
    risk = " ".join(filter(None, [outcome.exposure(), *risks]))
    risk += outcome.money.full_trucks(outcome.new)
    return Summary(lead, outcome.standing(), risk, cards, outcome.money.caveat, ("Result", "Risk"))


def saving_card(outcome: Outcome) -> Card:
    """Or the total, where the saving is not known."""
    if (gain := outcome.gain) is None or outcome.old is None:
        return _total_card(outcome)
    money, sign = outcome.money, -1 if gain.mean < 0 else 1
    mean, *ends = (sign * money.periods * each for each in gain)
    words = ("Gain", "Loss") if outcome.is_earned else ("Saving", "Extra cost")
    title = f"{words[sign < 0]} against {outcome.against}"
    card = Card(title, rounded(mean), _span(mean, *sorted(ends)), unit=money.unit)
    if not gain.is_clear:
        return card._replace(remark="Too small to tell from chance" if mean else "No difference")
    old, new = (
        each["mean"][outcome.measure] * money.periods for each in (outcome.old, outcome.new)
    )
    totals = f"{label(outcome.measure)}: {rounded(old, mean)} → {rounded(new, mean)}"
    return card._replace(remark=totals, tone=TONES[sign])


def _total_card(outcome: Outcome) -> Card:
    mean, *ends = outcome.new.loc[outcome.measure].reindex(COLUMNS) * outcome.money.periods
    return Card(label(outcome.measure), rounded(mean), _span(mean, *ends), unit=outcome.money.unit)


def _span(mean: float, low: float, high: float) -> str:
    ends = dict.fromkeys(rounded(each, mean) for each in (low, high))
    return " to ".join(ends) if len(ends) > 1 else ""


def _figure_cards(outcome: Outcome, also: Iterable[str]) -> Iterable[Card]:
    titles = {"fill_rate": "Service (fill rate)", "stock_value": "Cash tied up in stock"}
    names = dict.fromkeys(["fill_rate", outcome.held, *also])
    for name in (n for n in names if n in outcome.new.index and n != outcome.measure):
        mean, low, high = outcome.new.loc[name].reindex(COLUMNS)
        old = None if outcome.old is None else outcome.old["mean"].get(name)
        unit = {"stock_value": outcome.money.currency or "", "stock": "units"}.get(name, "")
        is_rate = name in RATES
        texts = with_span(mean, low, high, is_rate)
        before = shown(old, is_rate)
        if name == outcome.held:
            texts, before = (rounded(mean), _span(mean, low, high)), rounded(old or 0)
        remark = (
            "" if old is None else f"For {outcome.against}: {before}".replace("For today", "Today")
        )
        yield Card(titles.get(name, label(name)), *texts, remark, unit, TONES[outcome.tone(name)])


def cost_kinds(means: pd.DataFrame) -> pd.DataFrame:
    """Of a table with a column for each metric, those that add up to the cost and are not 0."""
    # A network's transport cost includes the price of the goods, so its parts are shown.
    parts = ["unit", "truck", "transit"] if "unit_cost" in means else ["transport"]
    kinds = [each for kind in _KINDS for each in (parts if kind == "transport" else [kind])]
    costs = means[[f"{kind}_cost" for kind in kinds if f"{kind}_cost" in means]]
    return costs.loc[:, costs.fillna(0).any()]


def change_table(outcome: Outcome, old: str = "Today", new: str = "Recommended") -> PageTable:
    """Money by kind, and then service and stock, each marked as better or worse."""
    tables = {old: outcome.old, new: outcome.new}
    means = pd.DataFrame(
        {name: each["mean"] for name, each in tables.items() if each is not None}
    ).T
    money, used = outcome.money, means.columns[means.fillna(0).any()]
    kinds = dict.fromkeys([*cost_kinds(means), "cost"], (True, -1))
    if "revenue" in used:
        kinds |= dict.fromkeys(["revenue", "profit", "gross_margin"], (True, 1))
    rows = []
    for name, (adds_up, better) in (kinds | _OTHERS).items():
        if name in used:
            values = means[name] * (money.periods if adds_up else 1)
            unit = f"units {money.span}" * (adds_up and name not in kinds)
            unit = {
                "stock_value": money.currency or "",
                "stock": "units",
                "emissions": money.span,
            }.get(name, unit)
            title = "Total cost" if name == "cost" else label(name)
            rows.append(
                [
                    Cell(title, unit, is_total=name in _TOTALS),
                    *_changed(list(values), name in RATES, better),
                ]
            )
    head = [money.unit if money.currency else f"Money {money.span}", *means.index]
    # Three columns of millions don't fit beside their names on a phone.
    is_wide = len(means) > 1 and means["cost"].max() * money.periods >= 1e6
    return PageTable(
        "", head + ["Change"] * (len(means) > 1), rows, style="stacks" if is_wide else ""
    )


def _changed(values: list[float], is_rate: bool, better: int) -> list[Cell]:
    size = max(abs(each) for each in values if each == each)

    def show(value: float) -> str:
        return shown(value, True) if is_rate else rounded(value, min(size, 100))

    cells = [Cell(show(each)) for each in values]
    if len(values) == 1:
        return cells
    change = values[1] - values[0]
    text = f"{100 * abs(change):.2f} points" if is_rate else show(abs(change))
    if change != change or not text.strip("0. points"):
        return [*cells, Cell("–")]
    is_better = better * change > 0
    sign, verdict = "+" if change > 0 else "−", "better" if is_better else "worse"
    return [*cells, Cell(sign + text, verdict, TONES[1 if is_better else -1])]
