"""The default search for one objective: start well, evolve with restarts, polish, then race."""

from __future__ import annotations

import numpy as np

from optimisers.genetic import Genetic
from optimisers.ranking import Scored
from optimisers.search import starting
from optimisers.search.climbing import Climber
from optimisers.search.evolving import evolve
from optimisers.search.polishing import polish, settle
from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.space.decisions import distinct

_RUNS, _GENERATIONS, _STALL, _LEAST_GAIN = 3, 40, 6, 3e-4
_STRUCTURES = 3
_MANY = 30  # Decisions.


def default_search(trials: Trials) -> tuple[Floats, bool]:
    """The best row, and whether its requirements hold."""
    if (rows := starting.listed_rows(trials)) is not None:
        return settle(trials, rows)
    limits, decisions = trials.effort.limits, len(trials.space.decisions)
    population = limits.population or min(16 + 4 * decisions, 60)
    # Breeding finds the right valley among a few decisions. Among many, climbing gains more.
    until = (
        0.7
        if limits.generations
        else 0.15
        if decisions > _MANY
        else 0.3
        if decisions <= 12
        else 0.4
    )
    candidates = population * (limits.generations or _RUNS * 20)
    # Given generations enough, breeding gains more from them than from further scenarios.
    breeds = limits.generations or trials.left(until) > 20 * population
    choose = trials.effort.affordable if breeds else trials.effort.steady
    count = choose(trials.left(until) / candidates, usually=32)
    if limits.generations and not limits.search_replications:
        until = max(until, 1.01 * (candidates + 100) * count / trials.effort.runs)
    rivals = _explore(trials, population, trials.effort.searching(count), min(until, 0.9))

    until = 0.75 if trials.goal.requirements else 0.9
    rivals = _compare(trials, rivals, count, until)
    climber = Climber(trials, rivals[0], stride=0.5 if decisions <= 12 else 1)
    count = trials.effort.steady(trials.left(until) / climber.cost / 30, usually=4 * count)
    finalists = polish(
        trials, climber, count, max(until, 1 - trials.left() / trials.effort.runs / 3)
    )
    # On few scenarios a search can do harm, so where it began runs in the race too.
    began = trials.space.known_rows()[:2]
    return settle(trials, distinct(np.vstack([finalists[:1], rivals, began, finalists[1:]])))


def _explore(trials: Trials, population: int, scenarios: range, until: float) -> Floats:
    """The best row of each run of the GA, best first. Later runs start further afield."""
    limits, known = trials.effort.limits, trials.space.known_rows()
    room = int(trials.left(until) / len(scenarios))
    if room < 1:
        return known[:1]
    starts = trials.score(known[: max(room // 3, min(room, 4))], scenarios)
    starts = starts[starts.order()]
    trials.record("start", scenarios, starts[:1])

    def watch(newcomers: Scored, members: Scored) -> None:
        trials.record("evolve", scenarios, (trials.steps[-1].best + newcomers).best())

    decisions = len(trials.space.decisions)
    recipe = Genetic(
        population=population,
        generations=limits.generations or max(_GENERATIONS, 5 * min(decisions, _MANY)),
        stall=None if limits.generations else max(_STALL, min(decisions, _MANY) // 2),
    )
    winners = starts[:1]
    # Among many decisions, a run from random rows never catches up with the analytic starts.
    is_large = decisions > _MANY and len(trials.space.starts)
    for run in range(1 if limits.generations or is_large else _RUNS):
        if not limits.generations and trials.left(until) < 4 * population * len(scenarios):
            break
        near = population * 3 // 4 if run == 0 and len(trials.space.starts) else 0
        first = starting.random_rows(trials, population - near)
        if run == 0:
            around = starting.rows_around(trials, starts.rows[: max(near // 3, 1)], max(near, 1))
            first = np.vstack([around, first])[:population]
        last = evolve(trials, recipe, first, scenarios, until, watch, _LEAST_GAIN)
        if last is not None:
            winners = last.best() if run == 0 else winners + last.best()
            trials.widen(last.best().rows)
    return distinct(np.vstack([winners.rows[winners.order()], _best_structures(trials, starts)]))


def _best_structures(trials: Trials, starts: Scored) -> Floats:
    """The best start of each of the best few structures. One may only need tuning to win."""
    group_of = {row.tobytes(): n for n, rows in enumerate(trials.space.structures) for row in rows}
    firsts: dict[int, int] = {}
    for index, row in enumerate(starts.rows):
        if (group := group_of.get(row.tobytes())) is not None:
            firsts.setdefault(group, index)
    return starts.rows[list(firsts.values())[:_STRUCTURES]]


def _compare(trials: Trials, rivals: Floats, count: int, until: float) -> Floats:
    """The rivals in order, after those in valleys of their own have had a short climb."""
    effort = trials.effort
    scenarios = effort.searching(max(count, min(4 * count, effort.most)))
    apart = [
        row
        for index, row in enumerate(rivals)
        if (np.abs(rivals[:index] - row) > trials.space.scale).any(axis=1).all()
    ]
    climbers = [Climber(trials, row, stride=0.5) for row in apart]
    rounds = min(int(trials.left(until) / 4 / len(scenarios) / climbers[0].cost / len(apart)), 8)
    if len(apart) < 2 or rounds < 2:
        return rivals
    for climber in climbers:
        for _ in range(rounds):
            if not climber.settled:
                climber.climb(lambda rows: trials.score(rows, scenarios), climber.cost)
    climbed = trials.score(np.array([climber.row for climber in climbers]), scenarios)
    trials.record("polish", scenarios, climbed.best())
    return distinct(climbed.rows[climbed.order()])
