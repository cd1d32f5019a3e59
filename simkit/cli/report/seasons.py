"""The sections about a retail season."""

from __future__ import annotations

import dataclasses

import simkit
from simkit.cli.report.cards import metric_cards
from simkit.cli.report.labels import RATES, shown
from simkit.cli.report.page import Block, Page, Picture, Section
from simkit.cli.report.simulations import costs_by_kind
from simkit.cli.report.tables import metrics_table, table_of
from simkit.season import plots
from simkit.season.metrics import METRICS
from simkit.season.result import SeasonSimulation
from simkit.text import counted

UNIT = "a season"
GMROI = "GMROI is the gross margin earned for each unit of money held in stock."


def season_page(result: SeasonSimulation) -> Page:
    return Page(
        title="How the season performs",
        lead=buying_words(result),
        cards=metric_cards(["gross_margin", "gmroi", "fill_rate"], result.metrics, unit=UNIT),
        opening=[GMROI],
        sections=[
            buying_section(result),
            Section("Costs", costs_by_kind({"Cost": result.metrics}, UNIT)),
            *course_sections(result),
            Section(
                "All the figures", [metrics_table({"Average": result.metrics}, METRICS, RATES)]
            ),
            skus_section(result),
        ],
    )


def buying_words(result: SeasonSimulation) -> str:
    bought, later = result.skus["first_drop"].sum(), result.metrics["mean"]["reordered"]
    reorders = f", and expect to reorder about {shown(round(later))}" if later else ""
    return f"Buy {counted(bought, 'unit')} before the season{reorders}."


def buying_section(result: SeasonSimulation) -> Section:
    caption = "The first drop is bought before the season, which starts in week 1."
    picture = Picture("buy_plan", plots.buy_plan(result), caption)
    return Section("What to buy", [picture, table_of("Orders", result.orders)])


def course_sections(result: SeasonSimulation) -> list[Section]:
    traced = result
    if result.trace is None:
        once = simkit.simulate(
            result.model, replications=1, seed=result.seed, engine=result.engine, trace=True
        )
        traced = dataclasses.replace(result, trace=once.trace)
    weeks = Picture("weeks", plots.weeks(traced), "One simulated season, week by week.")
    errors: list[Block] = []
    if len(set(result.model.demand.volume_errors)) > 1:
        caption = "The same policy, when demand turns out lower or higher than planned."
        errors.append(Picture("by_volume_error", plots.by_volume_error(result), caption))
    return [Section("Stock over time", [weeks]), Section("If the forecast is wrong", errors)]


def skus_section(result: SeasonSimulation) -> Section:
    caption = "Reorders, sales, leftovers and fill rates are averages over the seasons simulated."
    return Section("Every SKU", [table_of("", result.buy_plan, caption)])
