"""Tuning on the earlier part of a history, then replaying the later part."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from optimisers.api.optimise import find_optimum, single_goal
from optimisers.holdout import held_out
from optimisers.options import Checkpoint, SearchOptions
from simkit.arrays import Ints
from simkit.errors import Fault, InputError, listed, refuse
from simkit.horizon.choice import horizon_of
from simkit.horizon.time_scales import time_scales
from simkit.model.history import History
from simkit.model.network import Network
from simkit.results.replay import Replay
from simkit.running.network_kind import simulate_on
from simkit.running.network_runner import NetworkRunner
from simkit.spares.model import SpareParts
from simkit.tables.timeline import DAYS_AFTER_MONDAY, Timeline, first_day
from simkit.text import counted

if TYPE_CHECKING:
    from optimisers.replenishment.rival_rules import Rival
    from simkit.results.order_backtest import OrderBacktest
    from simkit.spares.backtest import PlanBacktest
    from simkit.tables.reader import Source

_FEWEST_TO_TUNE_ON = 2
_OF_SEARCH = (
    *("algorithm", "objective", "budget", "replications", "time_limit"),
    *("generations", "population", "search_replications", "antithetic"),
)
_OF_ROLLING = (
    *("in_stock", "attributes", "by", "keep", "reading"),
    *("rivals", "executor", "checkpoint"),
)
_UNSET: tuple[Any, ...] = ((), [], {}, "", "default", "auto")


def backtest(
    model: Network | SpareParts,
    objective: Any = None,
    require: str | Iterable[str] | None = (),
    *,
    holdout: float = 0.3,
    items: Source | None = None,
    rolling: bool = False,
    in_stock: Source | None = None,
    attributes: Source | None = None,
    by: str | Sequence[str] | None = None,
    keep: str | Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
    rivals: Mapping[str, Rival] | None = None,
    algorithm: Any = None,
    seed: int = 0,
    replications: int | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int | None = None,
    search_replications: int | None = None,
    antithetic: bool = False,
    engine: str = "auto",
    threads: int | None = None,
    executor: Any = None,
    checkpoint: Checkpoint = None,
    progress: bool | None = None,
) -> Replay | PlanBacktest | OrderBacktest:
    """Optimise on the earlier part of each history, and replay the rest as it happened.

    The replay warms up on the real periods just before it, and pays for the stock that it uses up.
    A spare-parts model is instead planned afresh in each later period, and compared with a simple
    rule. `algorithm` is then a method of `plan`, and the settings of a search don't apply.

    With `items` or `rolling`, each later period gets the orders that `orders` would have placed
    then. They are compared with the model's current rule, a textbook rule and perfect foresight.

    Args:
        model: A network with a history as demand, or a spare-parts model.
        objective: A metric, a risk measure or a `Formula`. For a network the default is `cost`.
        require: Bounds such as `fill_rate >= 0.95`.
        holdout: The later part, which the search never sees: a share below 1, or periods.
        items: Sales and any inputs by item, as for `batch`.
        rolling: Replay `orders` on the model's own histories.
        in_stock: As for `orders`.
        attributes: As for `orders`.
        by: The columns that tell items apart.
        keep: Columns of `items` to leave unused.
        reading: The settings of `History`, such as `quantity`, for `items`.
        rivals: Further rules for a rolling backtest, by name. Each is a function from the sales so
            far, with a row for each item, to each item's order-up-to level.
        algorithm: A preset's name, a `Genetic` or a pymoo algorithm. None is the default search.
        seed: The same seed gives the same numbers, on any number of threads.
        replications: How many fresh scenarios to report from.
        budget: The most runs that a search simulates.
        time_limit: The most seconds to search for. The answer then depends on the machine.
        generations: As for `optimise`.
        population: As for `optimise`.
        search_replications: As for `optimise`.
        antithetic: Run the scenarios in mirrored pairs.
        engine: "auto", "numba" or "simpy".
        threads: How many cores to use. None is all of them.
        executor: A Dask client or a `concurrent.futures` executor, for a rolling backtest.
        checkpoint: A file that keeps a rolling backtest's finished work, so that it resumes.
        progress: Show a progress bar. None shows one in a terminal or a notebook.
    """
    given = locals()
    if items is not None or rolling:
        from optimisers.backtests.order_backtest import backtest_orders
        from optimisers.replenishment.assortment import read_assortment

        _refuse_any(given, _OF_SEARCH, "has no effect on a rolling backtest", "Leave it out")
        assortment = read_assortment(model, items, in_stock, attributes, by, keep, reading or {})
        options = SearchOptions.among(given)
        return backtest_orders(assortment, require, holdout, rivals or {}, options)
    _refuse_any(given, _OF_ROLLING, "is for a rolling backtest", "Give items, or add rolling")
    if isinstance(model, SpareParts):
        from optimisers.spares_plan.backtest import backtest_plan

        unused = ("require", *_OF_SEARCH[1:], "engine", "threads", "progress")
        _refuse_any(given, unused, "has no effect on a rolling plan", "Leave it out")
        method = "prices" if algorithm in (None, "default") else algorithm
        return backtest_plan(model, holdout, method, seed)
    given_model, model = model, model.flat if isinstance(model, Network) else model
    histories = _histories(model)
    split = _Split.of({name: each.timeline for name, each in histories.items()}, holdout)
    earlier = {name: split.earlier(each) for name, each in histories.items()}
    # What is tuned on the past to be used later is a standing policy, however the past is drawn.
    resampled = {name: History(values=(1,)) for name in histories}
    standing = model
    if is_forecast := any(each.is_forecast for each in histories.values()):
        # Tuning and replay both cover the periods that are forecast from the earlier part.
        count, first = len(split.later), int(first_day(split.later[0], split.calendar.period))
        is_dated = model.start and split.calendar.period != "number"
        model = standing = _with_demand(model, earlier).replace(
            periods=count,
            warmup=0,
            horizon="fixed",
            start=str(np.datetime64(first, "D")) if is_dated else model.start,
        )
    elif horizon_of(_with_demand(model, resampled)).is_long_run:
        standing = model.replace(horizon="long_run")
    options, tuning = SearchOptions.among(locals()), _with_demand(standing, earlier)
    tuned = find_optimum(tuning, single_goal(tuning, objective, require), options)
    warmup = model.warmup
    if tuned.horizon == "long_run":
        warmup = max(warmup, min(math.ceil(time_scales(tuned.model).settling), len(split.before)))
    lead_in = split.lead_in(warmup, any(each.weekdays for each in histories.values()))
    lead_in = lead_in[:0] if is_forecast else lead_in
    played = np.concatenate([lead_in, split.later])
    later = {name: _replay_of(each.timeline, played) for name, each in histories.items()}
    actual = _with_demand(model, later).replace(periods=len(played), warmup=len(lead_in))
    if model.start and split.calendar.period == "day":  # Order days and holidays keep their dates.
        actual = actual.replace(start=split.label(split.later[0] - len(lead_in)))

    def run(network: Network) -> Any:
        # A policy that follows demand must expect what the past showed, not what is replayed.
        past, settings = _with_demand(network, earlier), options.settings
        nodes = {
            n: v.replace(policy=v.policy.settled_on(past, n)) for n, v in network.nodes.items()
        }
        runner = NetworkRunner(network.replace(nodes=nodes), settings, pays_for_stock=True)
        return simulate_on(runner, settings, replications, trace=True)

    today = None
    with suppress(InputError):  # Some decision has no current value.
        today = actual.at_current()
    return Replay(
        seed=seed,
        notes=tuple(dict.fromkeys((*_reading(histories), *split.notes(), *tuned.notes))),
        model=given_model.with_values(tuned.decisions),
        tuned=tuned,
        replayed=run(actual.with_values(tuned.decisions)),
        current=run(today) if today else None,
        first=split.label(split.later[0]),
        last=split.label(split.later[-1]),
    )


def _refuse_any(given: Mapping[str, Any], names: Iterable[str], cause: str, fix: str) -> None:
    for name in names:
        value = given[name]
        is_plain = isinstance(value, str | tuple | list | dict)
        if value is not None and value is not False and not (is_plain and value in _UNSET):
            raise refuse(name, cause, fix)


def _histories(model: Network) -> dict[str, History]:
    nodes = model.nodes if isinstance(model, Network) else {}
    found = {name: node.demand for name, node in nodes.items() if isinstance(node.demand, History)}
    if not found:
        fix = "Give a network in which some node has demand of kind: history"
        raise refuse("model", "there is no history to replay", fix)
    return found


def _reading(histories: Mapping[str, History]) -> Iterator[str]:
    for name, history in histories.items():
        yield from (f"Demand at {name}: {note}" for note in history.timeline.notes)


def _with_demand(model: Network, demands: Mapping[str, History]) -> Network:
    changed = {name: model.nodes[name].replace(demand=each) for name, each in demands.items()}
    return model.replace(nodes={**model.nodes, **changed})


def _replay_of(timeline: Timeline, periods: Ints) -> History:
    return History.from_data({"values": timeline.values[periods - timeline.first], "use": "replay"})


@dataclass(frozen=True)
class _Split:
    """The periods known at every location, cut at one date so that none sees another's future."""

    calendar: Timeline
    before: Ints
    later: Ints

    @classmethod
    def of(cls, timelines: Mapping[str, Timeline], holdout: float) -> _Split:
        calendar, *others = timelines.values()
        if any(each.period != calendar.period for each in others):
            cause = f"the histories of {listed(timelines)} count different kinds of period"
            raise InputError(Fault(cause, "Give them dates, and the same `period`", ("nodes",)))
        shared = _known(calendar)
        for each in others:
            shared = np.intersect1d(shared, _known(each))
        if len(shared) <= _FEWEST_TO_TUNE_ON:
            cause = f"the histories have only {counted(len(shared), 'known period')} in common"
            raise InputError(Fault(cause, "Give longer ones that overlap", ("nodes",)))
        cut = len(shared) - held_out(holdout, len(shared), _FEWEST_TO_TUNE_ON)
        return cls(calendar, shared[:cut], shared[cut:])

    def earlier(self, history: History) -> History:
        timeline = history.timeline
        values = timeline.values[: self.later[0] - timeline.first]
        return history.inlined(replace(timeline, values=values, notes=()))

    def lead_in(self, warmup: int, from_monday: bool) -> Ints:
        """Where weekdays are kept, reviews must fall on the same days as they did in tuning."""
        if from_monday:
            is_dated = self.calendar.period == "day"
            weekday = self.later[0] + (DAYS_AFTER_MONDAY if is_dated else -self.calendar.first)
            warmup += int(weekday - warmup) % 7
        return self.before[np.arange(-warmup, 0) % len(self.before)]

    def label(self, period: int) -> str:
        return self.calendar.label(int(period) - self.calendar.first)

    def notes(self) -> Iterator[str]:
        unit = self.calendar.unit
        yield (
            f"Tuned on the demand up to {self.label(self.later[0] - 1)}, and replayed on"
            f" {counted(len(self.later), unit)} after it. Those sales are only one scenario, "
            "so small differences may be chance."
        )
        if skipped := int(np.ptp(self.later)) + 1 - len(self.later):
            yield f"The replay skips {counted(skipped, unit)} of unknown demand."


def _known(timeline: Timeline) -> Ints:
    return timeline.first + np.flatnonzero(~np.isnan(timeline.values))
