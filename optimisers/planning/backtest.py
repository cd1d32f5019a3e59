"""The rolling horizon on past demand: plan, carry out one period, observe, and plan again."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from optimisers.holdout import held_out
from optimisers.planning.min_max import min_max
from optimisers.planning.plan import OWN_METHODS, find
from simkit.arrays import Floats, Ints
from simkit.errors import Fault, InputError, listed, refuse, suggest
from simkit.model.numbers import whole_option
from simkit.spares.accounts import Flows, expected_flows
from simkit.spares.backtest import PlanBacktest, backtest_of
from simkit.spares.kernels.problem import Problem, problem_of
from simkit.spares.model import SpareParts
from simkit.spares.state import State, lead_times
from simkit.text import counted

# From a period's problem to its shipments and then the warehouse's order.
Decide = Callable[[Problem], Ints]


def backtest_plan(model: SpareParts, holdout: float, method: str, seed: int) -> PlanBacktest:
    """Replay the later part of the dealers' histories.

    The model's stock is taken as that at the start of the replay. Each period's forecast sees only
    earlier demand, except in the run that is told the true demand as its rates.
    """
    seed = whole_option("seed", seed, least=0)
    if method not in OWN_METHODS:
        cause = f"a rolling plan can't use {method!r}"
        raise refuse("algorithm", cause, suggest(method, OWN_METHODS))
    histories = _histories(model)
    replay = held_out(holdout, min(map(len, histories)), 2 * (model.season_length or 1))
    actual = np.array([history[-replay:] for history in histories])
    demand = _whole_demand(model, actual)
    forecasts = [
        model.forecast_from([history[: period - replay] for history in histories])
        for period in range(replay)
    ]
    # Past the end of the history there is no truth to tell, so the forecast takes over.
    truths = [
        np.hstack([demand[:, period:], forecast[:, replay - period :]])[:, : model.periods]
        for period, forecast in enumerate(forecasts)
    ]

    def first_period(problem: Problem) -> Ints:
        shipments = find(problem, method, np.random.default_rng(seed)).shipments
        return expected_flows(problem, shipments[None])["sent"][0, :, 0].astype(np.int64)

    runs = {
        "rule": _replayed(model, demand, forecasts, min_max),
        "plan": _replayed(model, demand, forecasts, first_period),
        "plan_with_perfect_rates": _replayed(model, demand, truths, first_period),
    }
    rates = pd.DataFrame([each[:, 0] for each in forecasts], columns=list(model.dealers))
    notes = tuple(_notes(model, actual))
    return backtest_of(model, runs, rates.rename_axis("period"), method, seed, notes)


def _replayed(model: SpareParts, demand: Ints, rates: list[Floats], decide: Decide) -> Flows:
    state, lead_time, periods = State.of(model), lead_times(model), []
    for asked, expected in zip(demand.T, rates, strict=True):
        sent = decide(problem_of(model, state, expected))
        # The most on hand: after the period's deliveries, and before anything leaves.
        peak = state.stock + state.due[:, 0] + np.where(lead_time == 0, sent, 0)
        state, wanted = state.after(lead_time, sent, asked), np.append(asked, 0)
        backlog = (-state.stock).clip(0)
        periods.append(
            {
                "sent": sent,
                "peak": peak,
                "demand": wanted,
                "stock": state.stock.clip(0),
                "backlog": backlog,
                "served": (wanted - backlog).clip(0),
                "in_stock": np.append(backlog[:-1] == 0, 0),
            }
        )
    return {name: np.array([each[name] for each in periods], float).T[None] for name in periods[0]}


def _histories(model: SpareParts) -> list[Floats]:
    histories = model.histories()
    if lacking := [name for name in model.dealers if name not in histories]:
        cause = f"there is no history to replay for {listed(lacking)}"
        fix = "Give every dealer a demand of kind: history"
        raise InputError(Fault(cause, fix, ("dealers", lacking[0], "demand")))
    reach = max(model.warehouse.lead_time, len(model.warehouse.in_transit) - 1)
    reach += lead_times(model)[:-1].max()
    if model.periods <= reach:
        cause = f"plans of {model.periods} periods end before an order can reach every dealer"
        raise refuse("periods", cause, f"Plan {reach + 1} periods or more")
    return list(histories.values())


def _whole_demand(model: SpareParts, actual: Floats) -> Ints:
    demand = np.nan_to_num(actual)
    for name, row in zip(model.dealers, demand, strict=True):
        if odd := row[row % 1 > 0].tolist():
            cause = f"has {odd[0]} in the periods to replay, and parts come in whole units"
            raise InputError(Fault(cause, "Round the history", ("dealers", name, "demand")))
    return demand.astype(np.int64)


def _notes(model: SpareParts, actual: Floats) -> list[str]:
    luck = "One replay is one run of luck, and stock left at its end earns no credit."
    notes = [*model.notes(), luck]
    if unknown := int(np.isnan(actual).sum()):
        notes.append(f"The replay has {counted(unknown, 'unknown value')}, taken as no demand.")
    if model.has_plan:
        notes.append("The model's own shipments play no part in a backtest.")
    return notes
