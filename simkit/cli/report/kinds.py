"""Which page suits which result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from networks.fitting.result import Fit
from simkit.cli.report import plans, policies, seasons, simulations
from simkit.cli.report.page import Block, Page, Picture, Section
from simkit.cli.report.tables import table_of
from simkit.results.base import Result
from simkit.results.comparison import Comparison, Sweep
from simkit.results.front import Front
from simkit.results.optimum import Optimum
from simkit.results.replay import Replay
from simkit.results.simulation import Simulation
from simkit.results.study import Study
from simkit.season.result import SeasonSimulation
from simkit.spares.backtest import PlanBacktest
from simkit.spares.result import Plan

_PAGES: dict[type, Callable[[Any], Page]] = {
    Simulation: simulations.simulation_page,
    Optimum: policies.optimum_page,
    Replay: policies.replay_page,
    SeasonSimulation: seasons.season_page,
    Plan: plans.plan_page,
    PlanBacktest: plans.plan_backtest_page,
}
_TITLES: dict[type, str] = {
    Comparison: "Models compared",
    Sweep: "What one input changes",
    Study: "Search methods compared",
    Fit: "What the sales history shows",
}


def page_of(result: Result, picked: Optimum | None = None) -> Page:
    """`picked` is the point of a front to recommend."""
    if isinstance(result, Front):
        return policies.front_page(result, picked)
    return _PAGES.get(type(result), _general_page)(result)


def _general_page(result: Result) -> Page:
    pictures: list[Block] = [Picture(name, each, "") for name, each in result.figures().items()]
    sections = [
        # A study's ranking has a column for each of the user's cases.
        Section(title, [table_of("", table, ours=table.columns.name in (None, "metric"))])
        for title, table in result.overview().items()
    ]
    title = _TITLES.get(type(result), "Results")
    return Page(title, result.headline(), sections, opening=pictures)
