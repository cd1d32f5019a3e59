"""The pages for today's orders, and for their backtest."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from simkit.cli.report.labels import RATES, bound_in_words, sentence, shown
from simkit.cli.report.page import (
    TONES,
    Block,
    Card,
    Cell,
    ItemChart,
    Page,
    PageTable,
    Picture,
    Section,
)
from simkit.cli.report.summaries import saving_card, standing, summary
from simkit.cli.report.tables import figure_cell, table_of
from simkit.plots.orders import item_course, promised_and_delivered
from simkit.results.advice import joined
from simkit.results.money import Money, rounded
from simkit.results.order_backtest import OURS, RULES, OrderBacktest
from simkit.results.orders import EXPIRY_HEADINGS, Orders
from simkit.results.outcome import Outcome
from simkit.space.requirements import read_limits
from simkit.text import counted, percent

_LIKELY, _WORST_SHOWN, _MOST_NAMED = 0.5, 10, 3
_MOST_LINES = 5000


def orders_page(orders: Orders) -> Page:
    money, lines = Money.by(orders.unit, orders.currency), orders.lines
    metrics = orders.metrics
    if orders.saving:  # The card then has the same fill rate as the sentence.
        metrics = metrics[["mean"]].copy()
        metrics.loc["fill_rate"] = orders.saving["fill_rate"]
    outcome, value = Outcome(metrics, None, money), lines["value"].sum()
    first = standing(_what_to_order(orders, money), outcome)
    size = Card("To order now", rounded(lines["quantity"].sum()), unit="units")
    if value:
        size = Card("To spend now", _exact(value), unit=orders.currency or "")
    cards = (
        size._replace(remark=counted(len(lines), "line")),
        *_saving_cards(orders, money),
        *(card._replace(remark="On the recent past") for card in first.cards[1:]),
    )
    gains = outcome.standing().replace("It", "On the recent past, ordering this way", 1)
    gains += " To know the saving, give more past sales."
    if orders.saving:
        gains = orders._against_other_rule()
        words = "The orders were tuned on those same sales, so simkit backtest is a stricter test."
        first = first._replace(footnote=f"{words} {first.footnote}".strip())
    first = first._replace(gains=gains, risks=_order_risks(orders), cards=cards)
    keys = list(zip(orders.positions["item"], orders.positions["node"], strict=True))
    caption = (
        "Each past forecast was made one period before. Stock is what is left at each close, less"
        " what is owed, with these orders and later ones by the same rule."
    )
    return Page(
        "What to order now",
        first,
        [
            *failures(orders.failed),
            Section("Suppliers", _suppliers(orders)),
            Section("Needs attention", _attention(orders)),
            Section("Purchase list", _purchase_list(orders)),
            Section("Stock that expires", _expiry(orders)),
            Section(
                "Forecast and stock", _item_chart(orders.course, keys, _remarks(orders), caption)
            ),
        ],
    )


def _saving_cards(orders: Orders, money: Money) -> list[Card]:
    if not (saving := orders.saving):
        return []
    new, old = (pd.DataFrame({"mean": {"cost": saving[n]}}) for n in ("cost", "other_cost"))
    card = saving_card(Outcome(new, old, money, against=RULES[saving["against"]]))
    return [card._replace(remark=f"From the last {counted(saving['periods'], orders.unit)}")]


def _exact(value: float) -> str:
    return f"{value:,.{2 * (value < 1000)}f}".removesuffix(".00")


def _what_to_order(orders: Orders, money: Money) -> str:
    lines, when = orders.lines, f"at the close of {_dated(orders, orders.date)}"
    if not len(lines):
        days = orders.positions["next_order"].loc[lambda day: day != ""]
        later = f" The next order is for {_dated(orders, _in_order(days)[0])}." if len(days) else ""
        return f"Order nothing {when}.{later}"
    parts, currency = [], f"{money.currency or ''} ".lstrip()
    for name, each in orders.suppliers.iterrows():
        part = f"{counted(round(each['units'], 2), 'unit')} from {name}"
        part += f" for {currency}{_exact(each['value'])}" if each["value"] else ""
        if each.get("trucks", 0) > 0:
            part += f" ({counted(each['trucks'], 'truck')}, {each['truck_fill']:.0%} full)"
        parts.append(part)
    first, last = (_dated(orders, each) for each in _in_order(lines["arrives"]))
    due = f"{'on' if orders.unit == 'day' else 'in'} {first}"
    due = due if first == last else f"between {first} and {last}"
    return f"Order {joined(parts, 'other supplier')}, {when}. Delivery is due {due}."


def _dated(orders: Orders, date: str) -> str:
    """Such as `Monday 2026-03-09`, `the week of 2026-03-09` or `week 12`."""
    if date.count("-") < 2:
        return f"{orders.unit} {date}" if date.isdecimal() else date
    day = datetime.date.fromisoformat(date)
    return f"{day:%A} {date}" if orders.unit == "day" else f"the {orders.unit} of {date}"


def _in_order(dates: pd.Series) -> list[str]:
    """The first and the last. Periods may be numbers, which don't sort as text does."""
    ordered = sorted(dates, key=lambda date: (len(date), date))
    return [ordered[0], ordered[-1]]


def _order_risks(orders: Orders) -> str:
    positions, risks = orders.positions, orders._warnings()
    if len(short := positions[positions["risk_before"] >= _LIKELY]):
        names = [item or node for item, node in zip(short["item"], short["node"], strict=True)]
        some = (
            joined(names)
            if len(names) <= _MOST_NAMED
            else f"{len(names):,} items, led by {names[0]},"
        )
        risks.append(f"{some} will probably run out before an order can arrive.")
    for text, figure in orders.promised.items():
        (limit,) = read_limits(text, "require")
        if figure is not None and limit.shortfall(figure) > 1e-9:
            best = shown(figure, limit.name in RATES)
            risks.append(f"A {bound_in_words(None, limit)} can't be promised: the best is {best}.")
    if orders.failed:
        risks.append(f"{counted(len(orders.failed), 'item')} got no order, because of bad data.")
    if flagged := len(orders.attention):
        risks.append(f"{counted(flagged, 'item')} {'need' + 's' * (flagged == 1)} attention.")
    if len(positions) and not len(short):
        worst = positions.loc[positions["risk"].idxmax()]
        risks.append("Nothing is likely to run out before an order can arrive.")
        if worst["risk"] >= 0.01:
            name = worst["item"] or worst["node"]
            risks.append(f"After that, the highest risk is {worst['risk']:.0%}, for {name}.")
    return " ".join(risks)


def _suppliers(orders: Orders) -> list[Block]:
    table = orders.suppliers.rename_axis("supplier")
    table["Due"] = orders.lines.groupby("from")["arrives"].agg(
        lambda d: " to ".join(dict.fromkeys(_in_order(d)))
    )
    table = table.rename(
        columns={"value": f"Value, {orders.currency}" if orders.currency else "Value"}
    )
    return [table_of("", table.loc[:, table.fillna(0).astype(bool).any()])] * bool(len(table))


def _names(orders: Orders, table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The table by those of the columns that tell its rows apart."""
    varied = [name for name in columns if table[name].nunique() > 1]
    usual = "item" if orders.by else columns[-1]
    return table.set_index([name for name in columns if name in (*varied, usual)])


def _attention(orders: Orders) -> list[Block]:
    table = _names(orders, orders.attention, ["item", "node"])
    shown_table = table[["quantity", "attention"]].rename(
        columns={"quantity": "Order", "attention": "Why"}
    )
    return [table_of("", shown_table, style="worded")] * bool(len(table))


def _purchase_list(orders: Orders) -> list[Block]:
    table = _names(orders, orders.lines, ["item", "from", "to"])
    columns = [
        "quantity",
        *["value"] * bool(table["value"].any()),
        "on_hand",
        "on_order",
        "forecast",
    ]
    figures = table[[*columns, "projected_stock", "risk"]].copy()
    for name, places in (("forecast", 1), ("projected_stock", 1), ("value", 2)):
        if name in figures:
            figures[name] = figures[name].map(f"{{:,.{places}f}}".format, na_action="ignore")
    caption = (
        "The forecast is for the periods from this delivery until the next. The projected stock is"
        " what will be left when it arrives, and the risk is that of running out in those periods."
        " Each line's reason is under its chart below."
    )
    return [table_of("", figures, caption, most=_MOST_LINES)] * bool(len(table))


def _expiry(orders: Orders) -> list[Block]:
    table = _names(orders, orders.expiry, ["item", "node"])[["on_hand", *EXPIRY_HEADINGS]]
    table = table.loc[:, table.astype(bool).any()]
    table = table.rename(columns={name: sentence(text) for name, text in EXPIRY_HEADINGS.items()})
    return [table_of("", table, "The order already allows for this.")] * bool(len(table))


def _remarks(orders: Orders) -> dict[tuple[str, str], str]:
    remarks = {
        (item, node): f"Order nothing. {why}" if not quantity else why
        for item, node, quantity, why in orders.positions[
            ["item", "node", "quantity", "attention"]
        ].to_numpy()
    }
    for item, node, seller, quantity, why in orders.lines[
        ["item", "to", "from", "quantity", "reason"]
    ].to_numpy():
        remarks[item, node] = f"Order {shown(quantity)} from {seller}. {why} {remarks[item, node]}"
    return remarks


def order_backtest_page(result: OrderBacktest) -> Page:
    money = Money.by(result.unit, result.currency)
    rival = "current" if "current" in result.comparison.index else "textbook"
    old, new = result.metrics_of(rival), result.metrics
    paired = {"cost": list(old.loc["saving_share"] * old["mean"]["cost"])}
    # An interval over the items says how they differ, not how sure a total is.
    outcome = Outcome(new[["mean"]], old, money, paired=paired, against=RULES[rival])
    gain: Any = outcome.gain
    dates = f"on the real sales from {result.first} to {result.last}"
    lead = f"simkit's orders and {RULES[rival]} would have cost about the same {dates}."
    if gain.is_clear:
        cheaper, dearer = [RULES[OURS], RULES[rival]][:: 1 if gain.mean > 0 else -1]
        lead = f"Use {cheaper}: that would have cost less than {dearer} {dates}."
    extra = result.items[f"{OURS}: cost"] - result.items[f"{rival}: cost"]
    risks = [_promise(result)]
    if len(extra) > 1 and (worse := int((extra > 1e-9).sum())):
        risks.append(f"{worse:,} of the {len(extra):,} items would have cost more.")
    if result.failed:
        risks.append(f"{counted(len(result.failed), 'item')} could not be replayed.")
    first = summary(lead, outcome, risks)
    basis = f"Yearly figures are at the rate of those {result.unit}s. " * (money.periods > 1)
    basis += "The model gives no rule for today. " * (rival != "current")
    rank = extra.rank(ascending=False, method="first")
    keys = sorted({key[:2] for key in result.course.index}, key=lambda key: (rank[key[0]], key[1]))
    caption = (
        "Each forecast was made one period before. Stock is what simkit's orders would have left at"
        f" each close, less what is owed. Items that did worst against {RULES[rival]} come first."
    )
    remarks = {key: _item_outcome(result.items.loc[key[0]], rival, money) for key in keys}
    return Page(
        "Orders replayed on the real sales",
        first._replace(footnote=(basis + first.footnote).strip()),
        [
            Section("Rules compared", [_rules_table(result, money)]),
            Section("Promised and delivered", _service(result)),
            Section("Forecast and stock", _item_chart(result.course, keys, remarks, caption)),
            Section("Items that did worse", _worst_items(result, rival, extra, money)),
            *failures(result.failed),
        ],
    )


def _promise(result: OrderBacktest) -> str:
    promised, delivered = result.service.loc["fill_rate", ["promised", "delivered"]]
    word = "but only" if delivered < promised - 0.0005 else "and"
    return (
        f"The fill rate promised was {percent(promised)}, {word} {percent(delivered)} was reached."
    )


def _item_outcome(figures: Any, rival: str, money: Money) -> str:
    return " ".join(
        f"With {RULES[rule]}: {money.flow(figures[f'{rule}: cost'])}, at a fill rate of"
        f" {shown(figures[f'{rule}: fill_rate'], True)}."
        for rule in (OURS, rival)
    )


def _rules_table(result: OrderBacktest, money: Money) -> PageTable:
    rows = []
    for rule in result.comparison.index:
        metrics = result.metrics_of(rule)
        name = RULES.get(rule, rule)
        rows.append(
            [
                Cell(sentence(name) if rule in RULES and rule != OURS else name),
                Cell(rounded(metrics["mean"]["cost"] * money.periods, 100)),
                figure_cell(*metrics.loc["fill_rate"], is_rate=True),
                Cell(rounded(metrics["mean"]["stock"])),
                figure_cell(*metrics.loc["saving_share"], is_rate=True),
            ]
        )
    head = ["Rule", f"Cost{money.heading}", "Fill rate", "Units in stock", "simkit saves"]
    caption = "Perfect foresight is told the sales to come, so no real rule can follow it."
    return PageTable("", head, rows, 1, caption, "stacks")


def _service(result: OrderBacktest) -> list[Block]:
    rows, rates = [], dict[str, Any]()
    for text, figures in result.service.iterrows():
        own = str(text).removeprefix("own ")
        limit = None if own == "fill_rate" else read_limits(own, "require")[0]
        name = sentence(bound_in_words(None, limit)) if limit else "Expected fill rate"
        name += ", for items that ask for it" * (own != text)
        is_rate = limit is None or limit.name in RATES
        rates |= {name: figures} if is_rate else {}
        delivered = figure_cell(*figures[["delivered", "low", "high"]], is_rate=is_rate)
        is_met = limit is None or limit.shortfall(figures["delivered"]) <= 0
        met = Cell(shown(bool(is_met)), tone=TONES[1 if is_met else -1]) if limit else Cell("–")
        rows.append([Cell(name), Cell(shown(figures["promised"], is_rate)), delivered, met])
    caption = (
        "A promise is what replaying the earlier sales gave. Bars are 95% intervals over items."
    )
    draw = partial(promised_and_delivered, pd.DataFrame(rates).T)
    return [
        PageTable("", ["", "Promised", "Delivered", "Met"], rows),
        Picture("service", draw, caption),
    ]


def _worst_items(result: OrderBacktest, rival: str, extra: pd.Series, money: Money) -> list[Block]:
    rows = [
        [Cell(str(item)), Cell(rounded(more * money.periods), tone="bad")]
        + [
            Cell(shown(result.items.loc[item, f"{rule}: fill_rate"], True))
            for rule in (OURS, rival)
        ]
        for item, more in extra[extra > 1e-9].nlargest(_WORST_SHOWN).items()
    ]
    head = ["Item", f"Extra cost{money.heading}", "Fill rate", f"With {RULES[rival]}"]
    caption = f"Up to {_WORST_SHOWN} are shown. items.csv has every item."
    return [PageTable("", head, rows, 1, caption)] * (len(extra) > 1 and bool(rows))


def _item_chart(
    course: pd.DataFrame, keys: list[Any], remarks: Mapping[Any, str], caption: str
) -> list[Block]:
    if not len(course):  # It was stored before results kept these.
        return []
    series: dict[Any, dict[str, Any]] = {key: {} for key in keys}
    values = course.round(1).astype(object).where(course.notna(), None).to_numpy().tolist()
    for (item, node, figure), row in zip(course.index, values, strict=True):
        series[item, node][figure] = [each and (each if each % 1 else int(each)) for each in row]
    has_nodes = len({node for _, node in keys}) > 1
    names = {(i, n): f"{i} at {n}" if i and has_nodes else i or n for i, n in keys}
    items = [{"name": names[key], "remark": remarks[key].strip(), **series[key]} for key in keys]
    first = pd.DataFrame(series[keys[0]], course.columns, dtype=float).T
    still = Picture("item", partial(item_course, first, names[keys[0]]), remarks[keys[0]])
    return [ItemChart({"dates": list(course.columns), "items": items}, still), caption]


def failures(failed: Mapping[str, str]) -> list[Section]:
    rows = [[Cell(str(item)), Cell(error)] for item, error in failed.items()]
    table = PageTable("", ["Item", "Why"], rows, 2, style="worded")
    return [Section("Items that failed", [table])] * bool(rows)
