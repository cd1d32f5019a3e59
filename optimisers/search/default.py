"""The default search for one objective: start well, evolve with restarts, polish, then race."""

from __future__ import annotations

import numpy as np

from optimisers.genetic import Genetic
from optimisers.scored import Scored
from optimisers.search import first_rows
from optimisers.search.by_product import search_by_product
from optimisers.search.generations import evolve
from optimisers.search.local_search import LocalSearch
from optimisers.search.product_books import ProductBooks, adds_up
from optimisers.search.refinement import polish, settle
from optimisers.trials import Trials
from simkit.arrays import Floats
from simkit.space.decisions import distinct

# The GA: its runs, the generations of each, and how many without this share of gain end one.
_GA_RUNS, _GENERATIONS, _STALL, _LEAST_GAIN = 3, 40, 6, 3e-4
_GENERATIONS_BEFORE_A_STALL = 20
_SMALLEST_POPULATION, _MEMBERS_FOR_EACH_DECISION, _LARGEST_POPULATION = 16, 4, 60
_USUAL_SCENARIOS = 32
# Among few decisions the GA finds the right region. Among many, local search gains more.
_FEW, _MANY = 12, 30
# The share of the effort that is spent by the end of the GA.
_GA_SHARE_FOR_FEW, _GA_SHARE, _GA_SHARE_FOR_MANY = 0.3, 0.4, 0.15
_GA_SHARE_IF_ASKED, _LARGEST_GA_SHARE = 0.7, 0.9
_ROOM_FOR_STARTS = 100  # Candidates.
# And by the end of local search. Requirements leave more for the race.
_LOCAL_SHARE, _LOCAL_SHARE_WITH_REQUIREMENTS = 0.9, 0.75
# Local search from many starts: its share of what the GA leaves, and the steps between starts.
_MULTI_START_SHARE, _FAR_APART, _MOST_STARTS, _ROUNDS_FOR_A_START = 0.3, 2, 20, 10
_SECOND_GA_SHARE, _MOST_RUGGED_SCENARIOS = 0.5, 8
_SETS_A_CYCLE = ("reorder_point", "quantity", "review_period", "min_order", "cover")
_LOCAL_ROUNDS, _ROUNDS_FOR_A_RIVAL, _STRUCTURES = 30, 8, 3


def default_search(trials: Trials) -> tuple[Floats, bool]:
    """The best row, and whether its requirements hold."""
    if (rows := first_rows.listed_rows(trials)) is not None:
        return settle(trials, rows)
    decisions, limits = len(trials.space.decisions), trials.effort.limits
    is_free = decisions > _FEW and not (limits.generations or limits.population)
    if is_free and adds_up(trials) and (books := ProductBooks(trials)).count > 1:
        return search_by_product(trials, books)
    population = trials.effort.limits.population or min(
        _SMALLEST_POPULATION + _MEMBERS_FOR_EACH_DECISION * decisions, _LARGEST_POPULATION
    )
    count, until = _plan_the_ga(trials, population)
    rivals = _explore(trials, population, trials.effort.searching(count), until)

    until = _LOCAL_SHARE_WITH_REQUIREMENTS if trials.goal.requirements else _LOCAL_SHARE
    rivals = _compare(trials, rivals, count, until)
    local_search = LocalSearch(trials, rivals[0], stride=0.5 if decisions <= _FEW else 1)
    affordable = trials.left(until) / local_search.cost / _LOCAL_ROUNDS
    count = trials.effort.steady(affordable, usually=4 * count)
    # The race keeps at least a third of what is left.
    until = max(until, 1 - trials.left() / trials.effort.runs / 3)
    finalists = polish(trials, local_search, count, until)
    # On few scenarios a search can do harm, so where it began runs in the race too.
    began = trials.space.known_rows()[:2]
    return settle(trials, distinct(np.vstack([finalists[:1], rivals, began, finalists[1:]])))


def _plan_the_ga(trials: Trials, population: int) -> tuple[int, float]:
    """The scenarios for each candidate, and the share of the effort at which the GA ends."""
    effort, decisions = trials.effort, len(trials.space.decisions)
    generations = effort.limits.generations
    if generations:
        until = _GA_SHARE_IF_ASKED
    elif decisions <= _FEW:
        until = _GA_SHARE_FOR_FEW
    else:
        until = _GA_SHARE if decisions <= _MANY else _GA_SHARE_FOR_MANY
    candidates = population * (generations or _GA_RUNS * _GENERATIONS_BEFORE_A_STALL)
    # With a large budget, more generations help more than more scenarios.
    is_ample = generations or trials.left(until) > _GENERATIONS_BEFORE_A_STALL * population
    choose = effort.affordable if is_ample else effort.steady
    usually = _MOST_RUGGED_SCENARIOS if _is_rugged(trials) else _USUAL_SCENARIOS
    count = choose(trials.left(until) / candidates, usually)
    if generations and not effort.limits.search_replications:
        until = max(until, 1.01 * (candidates + _ROOM_FOR_STARTS) * count / effort.runs)
    return count, min(until, _LARGEST_GA_SHARE)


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
    for run in range(1 if limits.generations or is_large else _GA_RUNS):
        if not limits.generations and trials.left(until) < 4 * population * len(scenarios):
            break
        near = population * 3 // 4 if run == 0 and len(trials.space.starts) else 0
        first = first_rows.random_rows(trials, population - near)
        if run == 0:
            around = first_rows.rows_around(trials, starts.rows[: max(near // 3, 1)], max(near, 1))
            first = np.vstack([around, first])[:population]
        last = evolve(trials, recipe, first, scenarios, until, watch, _LEAST_GAIN)
        if last is not None:
            winners = last.best() if run == 0 else winners + last.best()
            trials.widen(last.best().rows)
    structures = _best_of_each_structure(trials, starts)
    rivals = distinct(np.vstack([winners.rows[winners.order()], structures[:_STRUCTURES]]))
    if _is_rugged(trials):
        rows = np.vstack([rivals, structures, starts.rows])
        return _multi_start(trials, rows, len(rivals), recipe, scenarios)
    return rivals


def _is_rugged(trials: Trials) -> bool:
    """Whether the default effort goes into many optima, as order cycles that nest make."""
    has_cycles = any(each.address.field in _SETS_A_CYCLE for each in trials.space.decisions)
    return has_cycles and bool(trials.space.structures) and not trials.effort.limits.generations


def _multi_start(
    trials: Trials, rows: Floats, leading: int, recipe: Genetic, scenarios: range
) -> Floats:
    """The best few after local search from many rows, and a run of the GA from where it ends."""
    candidates = _MULTI_START_SHARE * trials.left() / len(scenarios)
    round_cost = LocalSearch(trials, rows[0]).cost
    count = min(int(candidates / round_cost / _ROUNDS_FOR_A_START), _MOST_STARTS)
    if count < leading:
        return rows[:leading]
    starts = _apart(trials, rows, _FAR_APART)[:count]
    ends = [LocalSearch(trials, row).climb(scenarios, _ROUNDS_FOR_A_START) for row in starts]
    scored = trials.score(np.vstack([rows[:leading], ends]), scenarios)
    trials.record("polish", scenarios, scored.best())
    # The differences between local optima point along the ridges that single moves can't follow.
    parents = _apart(trials, scored.rows[scored.order()], 1)
    first = first_rows.rows_around(trials, parents, recipe.population, reach=2)
    until = 1 - (1 - _SECOND_GA_SHARE) * trials.left() / trials.effort.runs
    recipe = recipe.replace(stall=None, generations=4 * recipe.generations)
    if last := evolve(trials, recipe, first, scenarios, until, lambda *_: None):
        scored += last
    return _apart(trials, scored.rows[scored.order()], 1)[:_STRUCTURES]


def _apart(trials: Trials, rows: Floats, steps: float) -> Floats:
    """The rows that are more than so many steps from every earlier one that is kept."""
    kept = rows[:1]
    for row in rows[1:]:
        if (np.abs(kept - row) > steps * trials.space.scale).any(axis=1).all():
            kept = np.vstack([kept, row])
    return kept


def _best_of_each_structure(trials: Trials, starts: Scored) -> Floats:
    """Their best starts, best first. One that is behind may only need tuning to win."""
    group_of = {row.tobytes(): n for n, rows in enumerate(trials.space.structures) for row in rows}
    firsts: dict[int, int] = {}
    for index, row in enumerate(starts.rows):
        if (group := group_of.get(row.tobytes())) is not None:
            firsts.setdefault(group, index)
    return starts.rows[list(firsts.values())]


def _compare(trials: Trials, rivals: Floats, count: int, until: float) -> Floats:
    """The rivals in order, after those in valleys of their own have had a short climb."""
    effort = trials.effort
    scenarios = effort.searching(max(count, min(4 * count, effort.most)))
    apart = _apart(trials, rivals, 1)
    local_searches = [LocalSearch(trials, row, stride=0.5) for row in apart]
    candidates = trials.left(until) / 4 / len(scenarios)
    rounds = min(int(candidates / local_searches[0].cost / len(apart)), _ROUNDS_FOR_A_RIVAL)
    if len(apart) < 2 or rounds < 2:
        return rivals
    ends = [each.climb(scenarios, rounds) for each in local_searches]
    improved = trials.score(np.array(ends), scenarios)
    trials.record("polish", scenarios, improved.best())
    return distinct(improved.rows[improved.order()])
