"""The margins in words: the nearest risks for the summary, and a table with its method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from simkit.cli.report.labels import in_sentence, sentence
from simkit.cli.report.margins.moves import Move
from simkit.cli.report.margins.rivals import FACTORS, SEARCH_RUNS
from simkit.cli.report.margins.runner_up import runner_up
from simkit.cli.report.margins.search import (
    SERVICE_LOST,
    SETTINGS,
    SUPPLIERS,
    TODAY,
    Aim,
    Edge,
    Margins,
    find_margins,
)
from simkit.cli.report.page import Block, Cell, Fold, PageTable, Section
from simkit.errors import SimkitError, listed
from simkit.results.advice import joined
from simkit.results.money import Money, rounded
from simkit.results.optimum import Optimum
from simkit.results.storage.models import missing_parts
from simkit.running.kinds import kind_of
from simkit.text import counted

TITLE = "When the advice changes"
_HEADS = {
    SUPPLIERS: "These suppliers stay best",
    TODAY: "It still beats today",
    SETTINGS: "These settings still serve",
}
_BY_HAND = "Use `simkit sweep` to move one input."


class Robustness(NamedTuple):
    section: Section
    risk: str = ""
    table: pd.DataFrame | None = None
    runner_up: str = ""


def robustness(optimum: Optimum, aim: Aim, used: Sequence[str]) -> Robustness:
    known = kind_of(optimum.model).metrics(optimum.model, parts=True)
    if names := sorted(set(missing_parts(optimum.model))):
        return _untested(f"a result file doesn't hold the model's Python code ({listed(names)}).")
    if aim.objective not in known and "(" not in aim.objective:
        return _untested(f"a result doesn't hold the formula for {aim.objective}. {_BY_HAND}")
    try:
        margins = find_margins(optimum, aim, used)
        second = runner_up(optimum, aim, used) if margins and margins.rivals else ""
    except SimkitError as error:
        return _untested(f"a run failed. {error}")
    if margins is None:
        return _untested(f"this model's runs are too slow. {_BY_HAND}")
    money = Money.of(optimum.model, optimum.horizon)
    blocks: list[Block] = [_unsettled(why) for why in margins.unsettled.values()]
    if margins.questions:
        blocks.append(_table(margins))
    blocks.append(Fold("What was tested", _method(optimum, margins, aim, money)))
    return Robustness(Section(TITLE, blocks), _nearest(margins), _frame(margins), second)


def _untested(reason: str) -> Robustness:
    return Robustness(Section(TITLE, [f"This was not tested, as {reason}"]))


def _unsettled(why: str) -> str:
    return f"Even with nothing moved, {why}. Search for longer, or allow more choices."


def _nearest(margins: Margins) -> str:
    """The smallest moves that change the suppliers or lose the saving, and the settings."""
    sentences = [_unsettled(why) for why in list(margins.unsettled.values())[:1]]
    name = SUPPLIERS if SUPPLIERS in margins.questions else TODAY
    if found := _failures(margins, name)[:2]:
        opening = "Other suppliers do better" if name == SUPPLIERS else "Today's way does better"
        sentences.append(f"{opening} if {', or if '.join(each.words for each in found)}.")
    # A move that leaves customers short matters most, so it is named first.
    if found := _failures(margins, SETTINGS):
        first = min(found, key=lambda each: (each.move.is_price, each.step < 0))
        sentences.append(f"If {first.words}, {first.why}.")
    return " ".join(sentences)


class _Failure(NamedTuple):
    move: Move
    step: float
    why: str

    @property
    def words(self) -> str:
        verb = "rises" if self.step > 0 else "falls"
        return f"{self.move.name} {verb} by {self.move.size(self.step)}"


def _failures(margins: Margins, question: str) -> list[_Failure]:
    """From the smallest move."""
    found = [
        _Failure(move, edge.failed, edge.why)
        for move in margins.moves
        for edge in margins.edges.get((move.name, question), ())
        if edge and edge.failed is not None
    ]
    return sorted(found, key=lambda each: _reach(each.move, each.step))


def _reach(move: Move, step: float) -> float:
    """As a share of the input. A lead time is tried up to about twice its length."""
    return abs(step) / move.steps[1][-1] if move.unit else abs(step)


def _table(margins: Margins) -> PageTable:
    rows = [
        [Cell(sentence(move.name.removeprefix("the ")), move.usual)]
        + [_cell(move, margins.edges[move.name, name]) for name in margins.questions]
        for move in margins.moves
    ]
    head = ["If this alone moves", *(_HEADS[name] for name in margins.questions)]
    caption = "Each range shows the moves for which that is true. Where no limit is named, the"
    caption += " range is all that was tried."
    return PageTable("", head, rows, len(head), caption, style="ranges")


def _cell(move: Move, edges: list[Edge | None]) -> Cell:
    ends = dict.fromkeys(move.signed(edge.held if edge else 0) for edge in edges)
    beyond = [f"At {move.signed(e.failed)}, {e.why}." for e in edges if e and e.failed is not None]
    failed = (move.signed(edge.failed) for edge in edges if edge and edge.failed is not None)
    text = " to ".join(ends) if len(ends) > 1 else f"Not at {' or '.join(failed)}"
    return Cell(text, " ".join(beyond), "bad" if beyond else "plain")


def _method(optimum: Optimum, margins: Margins, aim: Aim, money: Money) -> list[Block]:
    is_season, objective = optimum.model.kind == "season", in_sentence(aim.objective)
    unit = getattr(optimum.model, "period", None) or "period"
    length = f" of {counted(margins.periods, unit)}" if margins.periods else ""
    words = [
        f"One input was moved at a time, and ways of working were compared on {objective}. All ran"
        f" on the same {margins.scenarios} scenarios{length}, with the same random numbers at every"
        " move.",
        "Demand moves away from the buyer's plan, which stays as it is."
        if is_season
        else "Demand moves at every node at once. A lead time gains or loses whole periods. A price"
        " moves with its price breaks, while holding and shortage costs stay as they are. A policy"
        " that follows a forecast knows of the move.",
        "The largest move was tried first. If it failed, the limit was found by halving, in steps"
        " of 5% of demand, one period of lead time and 1% of price."
        if margins.is_thorough
        else "This model is slow to run, so each input was raised once, and no other settings or"
        " suppliers were tried.",
    ]
    if margins.rivals:
        words.append(
            f"Suppliers: the advice was set against {'; '.join(margins.rivals)}. Each was tuned by"
            f" a short search of {SEARCH_RUNS:,} runs with nothing moved. At each move, both sides"
            " took the best of their scaled settings, in further rounds before a loss on demand or"
            " lead time was counted. Another wins if the 95% interval of its gain is above 0."
            " A full search may switch sooner or later than this, so run one before you act."
        )
    if TODAY in margins.questions:
        words.append(
            "Today: the recommended settings against today's, with neither changed."
            + " Today's count only if they meet the requirements." * bool(aim.limits)
        )
    fails = [f"the fill rate falls by more than {100 * SERVICE_LOST:g} percentage point"]
    fails += ["a requirement is missed"] * bool(aim.limits and not aim.slack)
    if margins.tolerance is not None:
        is_money = aim.objective.endswith(("cost", "profit", "margin"))
        size = money.flow(margins.tolerance) if is_money else rounded(margins.tolerance)
        fails.append(f"scaled settings improve the {objective} by more than {size}")
    words.append(f"Settings: they no longer serve if {', or if '.join(fails)}.")
    if margins.tolerance is not None:
        groups = (
            ["the first drop", "safety stock"]
            if is_season
            else ["the nodes that buy from outside", "their faster suppliers", "the other nodes"]
        )
        words.append(
            f"Scaled settings: the levels, reorder points and safety stocks that were tuned, times"
            f" {min(FACTORS)} to {max(FACTORS)}, for {', for '.join(groups)}, or for all. Lot sizes"
            " stay as they are."
        )
    if aim.slack:
        words.append(
            f"Any other way had to match this point's {joined(map(in_sentence, aim.slack))}."
        )
    return [*words]


def _frame(margins: Margins) -> pd.DataFrame:
    rows = [
        (move.name, move.unit or "share", name, side, *edge)
        for move in margins.moves
        for name in margins.questions
        for side, edge in zip(("down", "up"), margins.edges[move.name, name], strict=True)
        if edge
    ]
    columns = ["input", "unit", "advice", "direction", "holds_to", "fails_at", "why"]
    return pd.DataFrame(rows, columns=columns)
