"""The sections about a retail season."""

from __future__ import annotations

import dataclasses
from functools import partial

import simkit
from simkit.cli.report.labels import RATES, shown
from simkit.cli.report.page import Block, Page, Picture, Section
from simkit.cli.report.simulations import costs_by_kind
from simkit.cli.report.summaries import change_table, standing
from simkit.cli.report.tables import metrics_table, table_of
from simkit.results.advice import joined
from simkit.results.money import Money
from simkit.results.outcome import Outcome
from simkit.season import plots
from simkit.season.metrics import METRICS
from simkit.season.result import SeasonSimulation
from simkit.text import counted

GMROI = "GMROI is the gross margin earned for each unit of money held in stock."


def season_page(result: SeasonSimulation) -> Page:
    money = Money.of(result.model)
    outcome = Outcome(result.metrics, None, money, "gross_margin")
    poor = result.runs["gross_margin"].quantile(0.1)
    risk = f"One season in ten earns less than {money.amount(poor)}." * (result.replications >= 20)
    first = standing(buying_words(result), outcome, [risk], ["gmroi"])
    figures = metrics_table({"Average": result.metrics}, METRICS, RATES, money.unit)
    return Page(
        title="How the season performs",
        summary=first._replace(footnote=GMROI),
        sections=[
            buying_section(result),
            Section("Costs and service", [change_table(outcome, new="Average")]),
            Section("Where the money goes", costs_by_kind({"Cost": result.metrics}, money)),
            *course_sections(result),
            Section("All the figures", [figures]),
            skus_section(result),
        ],
    )


def buying_words(result: SeasonSimulation) -> str:
    bought, later = result.skus["first_drop"].sum(), result.metrics["mean"]["reordered"]
    first, *others = result.orders["vendor"]
    text = f"Buy {counted(bought, 'unit')} from {first} before the season"
    if not later:
        return f"{text}."
    week = result.orders["order_week"].iloc[1]
    times, vendors = counted(len(others), "reorder"), joined(dict.fromkeys(others))
    more = f"about {shown(round(later))} more" + f" from {vendors}" * (vendors != first)
    return f"{text}, and {more} in {times} from week {week}."


def buying_section(result: SeasonSimulation) -> Section:
    caption = "The first drop is bought before the season, which starts in week 1."
    picture = Picture("buy_plan", partial(plots.buy_plan, result.buy_plan), caption)
    return Section("What to buy", [table_of("", result.orders), picture], True)


def course_sections(result: SeasonSimulation) -> list[Section]:
    traced = result
    if result.trace is None:
        once = simkit.simulate(
            result.model, replications=1, seed=result.seed, engine=result.engine, trace=True
        )
        traced = dataclasses.replace(result, trace=once.trace)
    weeks = Picture("weeks", traced.plot, "One simulated season, week by week.")
    errors: list[Block] = []
    if len(set(result.model.demand.volume_errors)) > 1:
        caption = "The same policy, when demand turns out lower or higher than planned."
        draw = partial(plots.by_volume_error, result.by_volume_error)
        errors.append(Picture("by_volume_error", draw, caption))
    return [
        Section("Stock over time", [weeks], True),
        Section("If the forecast is wrong", errors, True),
    ]


def skus_section(result: SeasonSimulation) -> Section:
    caption = "Reorders, sales, leftovers and fill rates are averages over the seasons simulated."
    return Section("Every SKU", [table_of("", result.buy_plan, caption)], True)
