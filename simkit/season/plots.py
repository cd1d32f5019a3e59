"""Figures of a simulated season."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from simkit.fields.numbers import fixed
from simkit.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    canvas,
    is_narrow,
    legend_below,
    literal,
    shortened,
)
from simkit.season.model import Season

_MOST_SKUS = 60


def buy_plan(plan: pd.DataFrame) -> Figure:
    title = "Buy plan"
    if len(plan) > (most := _MOST_SKUS // (4 if is_narrow() else 1)):
        title += f": the largest {most} of {len(plan):,} SKUs"
        plan = plan.nlargest(most, "planned_units")
    figure, (units, service) = canvas(2, size=(10, 6), sharex=True, height_ratios=[3, 1])
    places = np.arange(len(plan))
    units.bar(places, plan["first_drop"], color=BLUE, label="First drop")
    units.bar(
        places, plan["reordered"], bottom=plan["first_drop"], color=SKY, label="Mean reorders"
    )
    units.plot(places, plan["planned_units"], "_", color="black", label="Planned units")
    units.set(title=title, ylabel="Units")
    legend_below(figure, columns=3)
    service.plot(places, plan["fill_rate"], "o", color=GREEN, markersize=4)
    service.set_ylabel("Fill rate")
    service.yaxis.set_major_formatter(PercentFormatter(1))
    labels = [literal(shortened(name)) for name in plan.index]
    service.set_xticks(places, labels, rotation=90, fontsize=7 if len(plan) > 20 else 9)
    return figure


def by_volume_error(figures: pd.DataFrame) -> Figure:
    titles = {"gmroi": "GMROI", "fill_rate": "Fill rate", "gross_margin": "Gross margin"}
    figure, panels = canvas(1, len(titles), size=(10, 3.6))
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        table = figures.xs(name, level="metric")
        mean, spread = table["mean"], table["sd"]
        axes.plot(table.index, mean, "o-", color=BLUE)
        highest = (mean + spread).clip(upper=1 if name == "fill_rate" else None)
        axes.fill_between(table.index, mean - spread, highest, color=BLUE, alpha=0.15, linewidth=0)
        axes.set(title=title, xlabel="True demand against the plan")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    panels[1].yaxis.set_major_formatter(PercentFormatter(1))
    figure.suptitle("Mean and one standard deviation between seasons")
    return figure


def weeks(table: pd.DataFrame, model: Season) -> Figure:
    figure, (stock, customers) = canvas(2, size=(9, 6), sharex=True)
    stock.bar(table.index, table["received"], color=SKY, label="Received")
    stock.plot(table.index, table["stock"], "o-", color=BLUE, label="Stock at the week's end")
    error = model.demand.volume_errors[0]
    stock.set(title=f"The first season, with a volume error of {100 * error:+g}%", ylabel="Units")
    bottom = 0
    for label, colour, counts in (
        ("First choice", GREEN, table["sales"] - table["substitutions"]),
        ("Second choice", ORANGE, table["substitutions"]),
        ("Lost", RED, table["lost_sales"]),
    ):
        customers.bar(table.index, counts, bottom=bottom, color=colour, label=label)
        bottom = bottom + counts
    most = max(table["customers"].max(), 1)
    customers.set(
        xlabel="Week", ylabel="Customers", xlim=(0.4, len(table) + 0.6), ylim=(0, 1.05 * most)
    )
    customers.xaxis.set_major_locator(MaxNLocator(integer=True))
    for index, markdown in enumerate(model.markdowns):
        start = fixed(markdown.start)
        end = len(table) + 1 if markdown.weeks is None else start + fixed(markdown.weeks)
        label = "" if index else "Markdown"
        customers.axvspan(start - 0.5, end - 0.5, color=GREY, alpha=0.15, label=label, zorder=0)
    legend_below(figure, columns=6)
    return figure
