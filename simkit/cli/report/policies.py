"""The pages that recommend a policy: an optimum, a front and a replay."""

from __future__ import annotations

import dataclasses
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from simkit.cli.report import fronts, seasons, simulations
from simkit.cli.report.decisions import labels_of, leading_table, whole_tables
from simkit.cli.report.designs import alternatives_section, ordering_section
from simkit.cli.report.labels import bound_in_words, in_sentence, label, sentence, shown
from simkit.cli.report.margins.search import Aim
from simkit.cli.report.margins.section import Robustness, robustness
from simkit.cli.report.page import TONES, Block, Cell, Page, PageTable, Picture, Section, Summary
from simkit.cli.report.products import product_risk, products_section, truck_rhythm
from simkit.cli.report.summaries import change_table, summary
from simkit.cli.report.suppliers import suppliers_section, supply_by_point, supply_risk
from simkit.cli.report.tables import figure_cell, metrics_table
from simkit.errors import SimkitError, listed
from simkit.metrics.intervals import COLUMNS, interval
from simkit.model.decision_labels import Label
from simkit.plots.canvas import literal
from simkit.results.advice import joined, number_of, suggested, what_to_do
from simkit.results.base import money_unit
from simkit.results.front import Front
from simkit.results.money import Money
from simkit.results.optimum import Optimum
from simkit.results.outcome import Outcome
from simkit.results.replay import Replay
from simkit.results.simulation import Simulation
from simkit.results.storage.models import missing_parts
from simkit.running.details import in_detail, todays_model
from simkit.running.kinds import kind_of
from simkit.season.result import SeasonSimulation
from simkit.space.requirements import read_limits
from simkit.text import percent

# The tables of suppliers under a recommendation, and today.
_Supplies = tuple[pd.DataFrame | None, pd.DataFrame | None]


class _Detail(NamedTuple):
    """The simulations of a recommendation and of today's way, or else `why_not`."""

    own: Any = None
    today: Any = None
    why_not: str = ""

    @property
    def supplies(self) -> _Supplies:
        return getattr(self.own, "suppliers", None), getattr(self.today, "suppliers", None)

    @property
    def used(self) -> list[str]:
        supply = self.supplies[0]
        return [] if supply is None else list(supply.index[supply["volume"] > 0])


def optimum_page(optimum: Optimum) -> Page:
    detail, aim = _detail(optimum), Aim.of(optimum)
    margins = robustness(optimum, aim, detail.used) if optimum.model.kind != "spare_parts" else None
    return _page(optimum, detail, margins, optimum.kinds, _convergence(optimum))


def front_page(front: Front, picked: Optimum | None = None) -> Page:
    number, reason = suggested(front)
    if picked is not None:
        number, reason = number_of(front, picked), "the one that was asked for"
    points = [front.point(each) for each in range(len(front))]
    chosen = points[number]
    detail, search = _detail(chosen), list[Block]()
    if len(front.history):
        caption = (
            "Hypervolume measures how much ground the trade-offs found so far cover. Once it"
            " flattens, a longer search is unlikely to help."
        )
        search.append(Picture("convergence", partial(fronts.progress, front), caption))
    margins = None
    if chosen.model.kind != "spare_parts":
        margins = robustness(chosen, fronts.aim_of(front, number), detail.used)
    page = _page(chosen, detail, margins, front.kinds, search, list(front.objectives))
    among = f"Of the {len(front)} policies found, this is {reason}. " * (len(front) > 1)
    page = dataclasses.replace(page, summary=_footnoted(page.summary, among))
    supplies: list[Any] = [None] * len(front)
    if isinstance(detail.own, Simulation) and not any(missing_parts(chosen.model)):
        with suppress(SimkitError):  # The other points then say that their suppliers are not known.
            supplies = list(supply_by_point(front, points))
    views, labels = list[tuple[Summary, list[Section]]](), labels_of(chosen)
    for place, (point, supply) in enumerate(zip(points, supplies, strict=True)):
        if place == number:
            views.append((page.summary, []))
            continue
        pair = supply, detail.supplies[1]
        first = _summary(point, pair, "", [], list(front.objectives))
        aside = f"This is point {place}, chosen on the chart. Point {number} is recommended. "
        views.append((_footnoted(first, aside), _advice(point, pair, labels, f"Point {place}")))
    chart = fronts.front_section(front, number, points, views)
    return dataclasses.replace(
        page, sections=[chart, *page.sections, fronts.points_section(front, number)]
    )


def replay_page(replay: Replay) -> Page:
    tuned, today = replay.tuned, replay.current
    as_replayed = dataclasses.replace(
        tuned,
        metrics=replay.metrics,
        current_metrics=None if today is None else today.metrics,
        objective="cost",
        floor=None,
        saving=None,
    )
    if today is not None:
        gains = (today.runs["cost"] - replay.replayed.runs["cost"]).to_numpy()
        saving = dict(zip(COLUMNS, interval(gains), strict=True))
        as_replayed = dataclasses.replace(as_replayed, saving=saving)
    detail, search = _Detail(replay.replayed, today), _convergence(tuned)
    page = _page(as_replayed, detail, None, tuned.kinds.iloc[:0], search, expected=tuned)
    promised, delivered = (each["mean"]["fill_rate"] for each in (tuned.metrics, replay.metrics))
    service = f" Tuning promised a fill rate of {percent(promised)},"
    service += f" and {percent(delivered)} was delivered."
    words = (
        f"The policy was tuned on earlier sales only. These figures replay the real sales from"
        f" {replay.first} to {replay.last}. That is one history, so no interval covers the luck of"
        " demand. "
    )
    first = page.summary._replace(risks=page.summary.risks + service * bool(delivered == delivered))
    outcome = Outcome.of(as_replayed)
    is_dearer = outcome.gain is not None and outcome.gain.is_clear and outcome.gain.mean < 0
    if is_dearer and outcome.tone("fill_rate") <= 0:
        verdict = "Keep today's settings: they did better on the real sales."
        first = first._replace(lead=f"{verdict} The advice that was tested: {first.lead}")
    return dataclasses.replace(
        page,
        title="How the recommended policy would have done",
        summary=_footnoted(first, words),
        recommended=replay.model,
        tables={},
    )


def _footnoted(first: Summary, words: str) -> Summary:
    return first._replace(footnote=(words + first.footnote).strip())


def _summary(
    optimum: Optimum, supplies: _Supplies, buying: str, risks: list[str], objectives: list[str]
) -> Summary:
    outcome = Outcome.of(optimum)
    lead = f"{buying} {what_to_do(optimum, *supplies)}".strip()
    if optimum.model.kind == "network":
        risks = [supply_risk(optimum.model, *supplies, outcome.money), *risks]
    requirements = optimum.requirements
    if len(requirements) and len(missed := requirements.index[~requirements["met"]]):
        words = (bound_in_words(optimum, each) for each in read_limits(list(missed), "require"))
        risks = [f"It misses the required {joined(words)}.", *risks]
    # Parts of the cost are in the table below, where they can't be taken for the whole.
    also = [n for n in (optimum.objective, *objectives) if not n.endswith(("cost", "stock"))]
    return summary(lead, outcome, risks, also)


def _advice(
    optimum: Optimum, supplies: _Supplies, labels: dict[str, Label], head: str = "Recommended"
) -> list[Section]:
    """The sections that follow the point that is chosen on a front."""
    outcome = Outcome.of(optimum)
    suppliers = Section("Suppliers", [])
    if optimum.model.kind == "network":
        suppliers = suppliers_section(optimum.model, *supplies, outcome.money)
    title = "Costs and service" if outcome.old is None else "Today against the recommendation"
    return [
        suppliers,
        Section(title, [change_table(outcome, new=head)]),
        Section("What to set", [leading_table(optimum, labels, head)]),
    ]


def _page(
    optimum: Optimum,
    detail: _Detail,
    margins: Robustness | None,
    kinds: pd.DataFrame,
    search: list[Block],
    objectives: list[str] = [],  # noqa: B006
    expected: Optimum | None = None,
) -> Page:
    model, own, labels = optimum.model, detail.own, labels_of(optimum)
    money, risks, buying = Money.of(model, optimum.horizon), [margins.risk if margins else ""], ""
    versions = {"Today": optimum.current_metrics, "Recommended": optimum.metrics}
    costs = Section("Where the money goes", simulations.costs_by_kind(versions, money), True)
    if expected is not None:
        versions["Expected when tuned"] = expected.metrics
    unit = money_unit(model)
    figures = metrics_table(
        versions, kind_of(model).metrics(model, parts=True), optimum.rates, unit
    )
    suppliers, change, settings = _advice(optimum, detail.supplies, labels)
    change.blocks.extend(_requirements(expected or optimum, expected is not None))
    body, parts, tables = [costs], [], {}
    if isinstance(own, Simulation):
        costs.blocks.extend(simulations.costs_by_node(own, money))
        risks.insert(0, product_risk(own, detail.today))
        products = products_section(own, detail.today, money)._replace(is_of_advice=True)
        products.blocks.extend(_fewer_runs(own, optimum) if products.blocks else [])
        body = [products, simulations.network_section(own), costs, simulations.stock_section(own)]
        parts = [simulations.nodes_section(own)]
        tables = {
            n: each
            for n, each in own.tables().items()
            if n in ("nodes", "links", "suppliers", "products")
        }
    elif isinstance(own, SeasonSimulation):
        buying, suppliers = seasons.buying_words(own), seasons.buying_section(own)
        body = [costs, *seasons.course_sections(own)]
        parts, tables = [seasons.skus_section(own)], {"skus": own.skus}
    else:
        costs.blocks.append(detail.why_not)
    first = _summary(optimum, detail.supplies, buying, risks, objectives)
    if isinstance(own, Simulation):
        first = first._replace(lead=f"{first.lead} {truck_rhythm(own)}".strip())
    if "gmroi" in " ".join([optimum.objective, *objectives]):
        first = _footnoted(first, f"{seasons.GMROI} ")
    if margins and margins.table is not None:
        first = first._replace(gains=f"{first.gains} {margins.runner_up}".strip())
        tables["margins"] = margins.table
    return Page(
        title="Recommended policy",
        summary=first,
        sections=[
            suppliers,
            change,
            *([margins.section._replace(is_of_advice=True)] if margins else []),
            settings,
            alternatives_section(optimum, kinds, money),
            *body,
            Section("How the search went", search),
            Section("All the figures", [figures], True),
            Section("Every setting", [*whole_tables(optimum, labels)], True),
            ordering_section(optimum),
            *parts,
        ],
        recommended=model,
        tables=tables,
    )


def _fewer_runs(own: Simulation, optimum: Optimum) -> list[Block]:
    if abs(own.metrics["mean"]["cost"] / (optimum.metrics["mean"]["cost"] or 1) - 1) < 1e-6:
        return []
    return [
        "These come from fewer or shorter runs than the summary, so the totals differ a little."
    ]


def _detail(optimum: Optimum) -> _Detail:
    if optimum.details:
        return _Detail(optimum.details.get("recommended"), optimum.details.get("today"), _NOT_KEPT)
    missing = "The network, costs by node and stock over time are left out"
    if names := sorted(set(missing_parts(optimum.model))):
        return _Detail(
            why_not=f"{missing}, as a result file holds no Python code ({listed(names)})."
        )
    try:
        own, today = in_detail(optimum, optimum.model), todays_model(optimum)
        is_wanted = today is not None and optimum.model.kind == "network"
        return _Detail(own, in_detail(optimum, today) if is_wanted else None)
    except SimkitError as error:
        return _Detail(why_not=f"{missing}. {error}")


_NOT_KEPT = (
    "A result file holds no Python code, so it keeps the network and its stock for the recommended"
    " point alone. Leave out --pick to see those."
)


def _requirements(optimum: Optimum, is_past: bool) -> list[Block]:
    rows = []
    for text, figures in optimum.requirements.iterrows():
        (limit,) = read_limits(str(text), "require")
        reached = figure_cell(*figures[COLUMNS], is_rate=limit.name in optimum.rates)
        met = Cell(shown(figures["met"]), tone=TONES[1 if figures["met"] else -1])
        rows.append([Cell(sentence(bound_in_words(optimum, limit))), reached, met])
    head = ["Requirement" + ", when tuned" * is_past, "Reached", "Met"]
    return [PageTable("", head, rows)] * bool(rows)


def _convergence(optimum: Optimum) -> list[Block]:
    def draw() -> Figure:
        figure = optimum.plot()
        figure.axes[0].set_ylabel(literal(label(optimum.objective)))
        return figure

    caption = (
        f"The best {in_sentence(optimum.objective)} found as the search went on. Once it flattens,"
        " a longer search is unlikely to help. The answer was then measured on scenarios that the"
        " search never saw."
    )
    return [Picture("convergence", draw, caption)] * bool(len(optimum.history))
