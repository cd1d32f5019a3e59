"""For each input, the largest move down and up at which each part of the advice still holds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simkit.arrays import Floats
from simkit.cli.report.labels import bound_in_words, in_sentence
from simkit.cli.report.margins.bench import Bench, Scores, Way
from simkit.cli.report.margins.moves import Move, moves_of
from simkit.cli.report.margins.rivals import FACTORS, other_suppliers, rescaled
from simkit.metrics.intervals import interval
from simkit.metrics.measures import parse_measure
from simkit.results.optimum import Optimum
from simkit.running.details import todays_model
from simkit.running.kinds import kind_of
from simkit.space.requirements import Limit, read_limits
from simkit.text import percent

SUPPLIERS, TODAY, SETTINGS = "suppliers", "today", "settings"
SERVICE_LOST = 0.01
# The most estimated seconds for one step of: the full test, one with no other suppliers, and any.
_FULL, _PLAIN, _ANY = 0.06, 0.15, 4.0
_ROWS = 1 + 3 * len(FACTORS)
_ONLY_STEP, _FURTHER_ROUNDS = 0.2, 3
_WORTH_RETUNING, _WORTH_RETUNING_EARNINGS = 0.05, 0.01


class Aim(NamedTuple):
    """What makes one way better than another. The advice may miss a limit by its `slack`."""

    objective: str
    limits: Sequence[Limit] = ()
    slack: Mapping[str, float] = {}

    @classmethod
    def of(cls, optimum: Optimum) -> Aim:
        return cls(optimum.objective, read_limits(list(optimum.requirements.index), "require"))


class Edge(NamedTuple):
    """The last step that `held`, and why the next one `failed`, if any did."""

    held: float
    failed: float | None = None
    why: str = ""


@dataclass(frozen=True)
class Margins:
    """`edges` are by move and question, down and then up. None is a side that was not tried."""

    moves: list[Move]
    edges: dict[tuple[str, str], list[Edge | None]]
    questions: list[str]
    unsettled: dict[str, str]  # The questions that fail with nothing moved, and why.
    rivals: list[str]
    tolerance: float | None  # None where no other settings were tried.
    is_thorough: bool
    scenarios: int
    periods: int | None


def bench_for(optimum: Optimum, aim: Aim) -> Bench:
    known = kind_of(optimum.model).metrics(optimum.model, parts=True)
    names = dict.fromkeys([aim.objective, *(each.name for each in aim.limits), "fill_rate"])
    bench = Bench(optimum, [parse_measure(name, known, "report") for name in names])
    if not is_quick(bench):
        bench.use_fewest_scenarios()
    return bench


def is_quick(bench: Bench) -> bool:
    """Whether other suppliers can be tried in a few seconds."""
    return bench.seconds(_ROWS) <= _FULL


def rivals_of(optimum: Optimum, aim: Aim, used: Sequence[str]) -> dict[str, Optimum]:
    return other_suppliers(optimum, tuple(used), aim.objective, tuple(map(str, aim.limits)))


def find_margins(optimum: Optimum, aim: Aim, used: Sequence[str]) -> Margins | None:
    """None if the model is too slow. `used` are the suppliers that the optimum buys from."""
    bench = bench_for(optimum, aim)
    if bench.seconds(1) > _ANY:
        return None
    is_full, is_thorough = is_quick(bench), bench.seconds(_ROWS) <= _PLAIN
    ours = bench.way(optimum.model, rescaled(optimum) if is_thorough else {})
    found = rivals_of(optimum, aim, used) if is_full else {}
    judge = _Judge(optimum, aim, bench, ours, found)
    asked: dict[str, Callable[[Move | None, float], str]] = {}
    if found:
        asked[SUPPLIERS] = judge.suppliers
    if judge.today is not None and judge.beats_today_clearly():
        asked[TODAY] = judge.against_today
    asked[SETTINGS] = judge.settings
    unsettled = {name: why for name, ask in asked.items() if (why := ask(None, 0))}
    judge.allow_for_the_start()
    questions = [name for name, ask in asked.items() if not ask(None, 0)]
    moves = moves_of(bench.model, is_full or len(getattr(bench.model, "suppliers", ())) == 1)
    if not is_thorough:
        moves = [move._replace(steps=((), [_one_step(move)])) for move in moves]
    edges = {
        (move.name, name): [_edge(asked[name], move, steps) for steps in move.steps]
        for move in moves
        for name in questions
    }
    tolerance = judge.tolerance if ours.columns else None
    basis = tolerance, is_thorough, bench.count, bench.periods
    return Margins(moves, edges, questions, unsettled, list(found), *basis)


def _one_step(move: Move) -> float:
    longer = move.steps[1]
    return max(round(_ONLY_STEP * longer[-1]), 1) if move.unit else _ONLY_STEP


def _edge(ask: Callable[[Move, float], str], move: Move, steps: Sequence[float]) -> Edge | None:
    """By halving, so it takes a move that is too large to stay so as it grows."""
    if not len(steps):
        return None
    held, failed = -1, len(steps) - 1
    if not (why := ask(move, steps[failed])):
        return Edge(steps[failed])
    while failed - held > 1:
        middle = (held + failed) // 2
        if reason := ask(move, steps[middle]):
            failed, why = middle, reason
        else:
            held = middle
    return Edge(steps[held] if held >= 0 else 0, steps[failed], why)


class _Judge:
    """Each question gives why the advice fails at a step, or nothing if it holds."""

    def __init__(
        self,
        optimum: Optimum,
        aim: Aim,
        bench: Bench,
        ours: Way,
        rivals: dict[str, Optimum],
    ) -> None:
        self._aim, self._sign, self._bench, self._ours = aim, bench.sign, bench, ours
        self._rivals = {
            n: (each, bench.way(each.model, rescaled(each))) for n, each in rivals.items()
        }
        self._optimum, today = optimum, todays_model(optimum)
        self.today = None if today is None else bench.way(today)
        self._reported = reported = optimum.metrics["mean"]
        # These scenarios are fewer than the report's, so their luck is taken out of each figure.
        self._luck = {
            name: scores[0].mean() - reported[name] if name in reported else 0
            for name, scores in bench.scores(ours).items()
        }
        self.tolerance = _tolerance(optimum, aim.objective, bench)

    def allow_for_the_start(self) -> None:
        """What scaled settings gain with nothing moved is not the doing of any move."""
        scores = self._bench.scores(self._ours)
        if (best := self._best(scores)[1]) is not None:
            gain = self._gain(scores[self._aim.objective][0], best)[0]
            self.tolerance += 2 * gain if gain > self.tolerance else 0

    def beats_today_clearly(self) -> bool:
        return bool(self._gain_on_today(None, 0)[1] > 0)

    def against_today(self, move: Move | None, step: float) -> str:
        if self.today is None or self._gain_on_today(move, step)[0] > 0:
            return ""
        is_allowed = self._best(self._bench.scores(self.today, move, step))[1] is not None
        return "today's way does better" if is_allowed else ""

    def settings(self, move: Move | None, step: float) -> str:
        scores = self._bench.scores(self._ours, move, step)
        for limit in self._aim.limits:
            figure, slack = self._figure(scores, limit.name)[0], self._aim.slack.get(limit.name, 0)
            if limit.shortfall(figure) > slack + 1e-9:
                if not slack:
                    return f"the required {bound_in_words(self._optimum, limit)} is missed"
                if limit.name != "fill_rate":
                    return f"{in_sentence(limit.name)} gets worse"
        service = self._figure(scores, "fill_rate")[0]
        if service < self._reported["fill_rate"] - SERVICE_LOST:
            return f"the fill rate falls to {percent(service)}"
        row, best = self._best(scores)
        if best is None:
            return ""
        gain, least, _ = self._gain(scores[self._aim.objective][0], best)
        if gain <= self.tolerance or least <= 0:
            return ""
        return f"{'less' if FACTORS[(row - 1) % len(FACTORS)] < 1 else 'more'} stock does better"

    def suppliers(self, move: Move | None, step: float) -> str:
        """A rival must win twice: at once, and after both sides are tuned further to the move."""
        names = list(self._rivals)
        for rounds in (0,) if move and move.is_price else (0, _FURTHER_ROUNDS):
            ours, gains = (
                self._tuned(self._optimum, self._ours, move, step, rounds),
                dict[str, float](),
            )
            for name in names:
                if (theirs := self._tuned(*self._rivals[name], move, step, rounds)) is not None:
                    gain, least, _ = (1, 1, 1) if ours is None else self._gain(ours, theirs)
                    gains |= {name: gain} if least > 0 else {}
            if ours is not None and not gains:
                return ""
            names = list(gains) or names
        if ours is None:
            return "no setting tried meets the requirements"
        return f"{max(gains, key=gains.__getitem__)} does better"

    def _tuned(
        self, optimum: Optimum, way: Way, move: Move | None, step: float, rounds: int
    ) -> Floats | None:
        """The objective of the best row. Each further round scales the last round's best."""
        row, best = self._best(self._bench.scores(way, move, step))
        for _ in range(rounds):
            if row:
                start = {name: column[row] for name, column in way.columns.items()}
                way = Way(way.model, rescaled(optimum, start))
                row, best = self._best(self._bench.scores(way, move, step))
        return best

    def _gain_on_today(self, move: Move | None, step: float) -> Floats:
        ways: Any = self.today, self._ours
        return self._gain(
            *(self._bench.scores(w, move, step)[self._aim.objective][0] for w in ways)
        )

    def _gain(self, old: Floats, new: Floats) -> Floats:
        return interval(self._sign * (old - new), self._bench.group)

    def _figure(self, scores: Scores, name: str) -> Floats:
        return scores[name].mean(axis=1) - self._luck[name]

    def _best(self, scores: Scores) -> tuple[int, Floats | None]:
        """The best row that meets every limit, and its objective in each scenario."""
        losses = np.nan_to_num(self._sign * scores[self._aim.objective].mean(axis=1), nan=np.inf)
        for limit in self._aim.limits:
            losses[limit.shortfall(self._figure(scores, limit.name)) > 1e-9] = np.inf
        row = int(losses.argmin())
        return row, scores[self._aim.objective][row] if np.isfinite(losses[row]) else None


def _tolerance(optimum: Optimum, objective: str, bench: Bench) -> float:
    """A share of what a policy can change. Most purchases would be made under any."""
    means = optimum.metrics["mean"]
    if optimum.model.kind == "network" and objective in ("cost", "operating_cost", "profit"):
        return float(_WORTH_RETUNING * max(means["cost"] - bench.unavoidable_cost(), 0))
    share = (
        _WORTH_RETUNING if "cost" in objective or "stock" in objective else _WORTH_RETUNING_EARNINGS
    )
    return float(share * abs(means[objective]))
