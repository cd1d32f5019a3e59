"""The page about a policy for each item of a catalogue."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from simkit.cli.report.labels import label, sentence
from simkit.cli.report.orders import failures
from simkit.cli.report.page import Block, Page, Picture, Section, Summary
from simkit.cli.report.summaries import summary
from simkit.cli.report.tables import table_of
from simkit.model.decision_labels import decision_labels
from simkit.results.batch import Batch
from simkit.results.money import Money
from simkit.results.outcome import Outcome
from simkit.text import counted, percent

_TITLE, _NOTICEABLE = "A policy for each item", 0.01


def batch_page(batch: Batch) -> Page:
    done, failed = batch.items[batch.items["status"] == "ok"], failures(batch.failed.to_dict())
    if not len(done):
        return Page(_TITLE, Summary(batch.headline()), failed)
    money, totals = Money.of(batch.model), pd.Series(batch.totals)
    if "stock_value" in done:
        totals["stock_value"] = done["stock_value"].sum()
    settings = list(batch.item_fronts.columns[4:]) or list(done.loc[:, "status":"cost"])[1:-1]
    labels = decision_labels(batch.model, settings)
    is_one_place = len({each.place for each in labels.values()}) == 1
    heads = {n: sentence(each.setting) if is_one_place else str(each) for n, each in labels.items()}
    today, risks = (_today(done, totals) if batch.objective == "cost" else None), []
    if today is not None:
        falls = (done["current_fill_rate"] - done["fill_rate"]).loc[lambda fall: fall > _NOTICEABLE]
        risks += [f"Service falls by more than a point for {counted(len(falls), 'item')}."] * bool(
            len(falls)
        )
    if len(selling := done[done["demand"] > 0]) > 1:
        worst = selling["fill_rate"].idxmin()
        risks.append(f"{worst} is served worst, at {percent(selling['fill_rate'][worst])}.")
    if lacking := len(batch.items) - len(done):
        risks.append(f"{counted(lacking, 'item')} got no policy.")
    lead = f"Use the settings below for {counted(len(done), 'item')}."
    first = summary(lead, Outcome(totals.to_frame("mean"), today, money), risks)
    flows = {"cost": f"Cost{money.heading}", "saving": f"Saving{money.heading}"}
    shown = [*settings, "cost", *["saving"] * (today is not None), "fill_rate", "stock", "demand"]
    table = done.sort_values("cost", ascending=False, kind="stable")[shown]
    table = table.assign(**{name: table[name] * money.periods for name in flows if name in table})
    caption = "The dearest come first. Stock is the average on hand, and demand is for one period."
    items: list[Block] = [table_of("", table.rename(columns=heads | flows), caption)]
    items.append(Picture("items", lambda: _labelled(batch.plot_items()), ""))
    return Page(_TITLE, first, [*failed, Section("Each item", items), _budget(batch, heads)])


def _today(done: pd.DataFrame, totals: pd.Series) -> pd.DataFrame | None:
    """Known only if every item has its current values."""
    if "saving" not in done or done["saving"].isna().any():
        return None
    served = (done["current_fill_rate"] * done["demand"]).sum()
    rate = served / totals["demand"] if totals["demand"] else 1
    means = {"cost": totals["cost"] + done["saving"].sum(), "fill_rate": rate}
    held = (name for name in ("stock", "stock_value") if f"current_{name}" in done)
    return pd.DataFrame({"mean": means | {name: done[f"current_{name}"].sum() for name in held}})


def _budget(batch: Batch, heads: dict[str, str]) -> Section:
    blocks: list[Block] = []
    if len(batch.item_fronts):
        blocks.append(Picture("front", lambda: _labelled(batch.plot()), ""))
        title = "The best fill rate for each stock budget"
        blocks.append(
            table_of(
                "", batch.overview()[title].reset_index(drop=True), "Costs here are for one period."
            )
        )
    if batch.stock_budget is not None:
        table = batch.within(batch.stock_budget).rename(columns=heads)
        blocks += [
            batch.headline().rpartition(". ")[2],
            table_of("The policies for that budget", table),
        ]
    return Section("What a stock budget buys", blocks)


def _labelled(figure: Figure) -> Figure:
    def words(text: str) -> str:
        name, comma, rest = text.partition(",")
        return sentence(label(name)) + comma + rest

    for axes in figure.axes:
        axes.set(xlabel=words(axes.get_xlabel()), ylabel=words(axes.get_ylabel()))
    return figure
