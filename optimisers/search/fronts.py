"""The default search for a front, and the choice of which of its points to report."""

from __future__ import annotations

from functools import partial

import numpy as np

from optimisers.effort import doubled
from optimisers.genetic import Genetic
from optimisers.scored import WORST, Scored, spread_out, undominated
from optimisers.search import first_rows
from optimisers.search.generations import evolve
from optimisers.search.local_search import LocalSearch
from optimisers.search.race import Standing
from optimisers.trials import Trials
from simkit.arrays import Array, Floats, Ints
from simkit.space.decisions import distinct

_ENOUGH_SCENARIOS = 32
_MOST_KEPT, _GENERATIONS, _LOCAL_SEARCHES, _ROUNDS = 1500, 80, 8, 10
# The last stretch of a rate, as a share of its range, where stock grows for no gain worth having.
_SATURATED = 0.001
# A front starts at this service or, where the best is little higher, this far below the best.
USEFUL_SERVICE, _LEAST_RANGE = 0.8, 0.15


class Archive:
    """The front of everything scored so far on one set of scenarios."""

    def __init__(self, trials: Trials, scenarios: range) -> None:
        self.trials, self.scenarios = trials, scenarios
        self.front = trials.score(np.empty((0, len(trials.space.decisions))), scenarios)

    def add(self, stage: str, scored: Scored, _members: Scored | None = None) -> None:
        self.front = (self.front + scored).best()
        if len(self.front) > _MOST_KEPT:
            self.front = self.front[spread_out(self.front.losses, _MOST_KEPT * 2 // 3)]
        self.trials.record(stage, self.scenarios, self.front)

    def spread(self, count: int) -> Scored:
        return self.front[evenly(self.trials, self.front.losses, count)]


def default_front(trials: Trials, points: int) -> Floats:
    """Rows on or near the front."""
    if (rows := _listed_front(trials, points)) is not None:
        return rows
    effort, limits = trials.effort, trials.effort.limits
    affordable = effort.runs / max(effort.fewest, min(8, effort.most))
    population = limits.population or int(np.clip(affordable / 25, 12, 80))
    generations = limits.generations or _GENERATIONS
    candidates = 1.3 * population * generations
    count = effort.affordable(max(effort.runs / candidates, min(effort.runs / 300, 2)), usually=64)
    archive = Archive(trials, effort.searching(count))
    known = trials.space.known_rows()[: max(int(trials.left(0.2) / count), 1)]
    trials.worst_useful = None
    trials.worst_useful = _worst_useful(trials, trials.score(known, archive.scenarios).losses)
    archive.add("start", trials.score(known, archive.scenarios))

    recipe = Genetic(population=population, generations=generations)
    near = first_rows.rows_around(
        trials, archive.spread(population // 2 + 1).rows, population * 3 // 4
    )
    first = np.vstack([near, first_rows.random_rows(trials, population - len(near))])
    watch = partial(archive.add, "evolve")
    if limits.generations:
        evolve(trials, recipe, first, archive.scenarios, 0.85, watch)
        _improve_along(trials, archive, 0.85)
        return archive.front.rows
    recipe = recipe.replace(generations=generations // 2)
    # A front found on few scenarios fits their luck, most of all where shortages are rare.
    is_rough = count < _ENOUGH_SCENARIOS and not limits.search_replications
    is_rough &= trials.left() > 20 * 4 * count * population and 4 * count <= effort.most
    evolve(trials, recipe, first, archive.scenarios, 0.15 if is_rough else 0.25, watch)
    trials.widen(archive.spread(population).rows)
    if is_rough:
        _improve_along(trials, archive, 0.3)
        rows = _with_neighbours(trials, archive.spread(population // 2))
        archive = Archive(trials, effort.searching(4 * count))
        archive.add(
            "polish", trials.score(np.vstack([rows, known[:population]]), archive.scenarios)
        )
    _improve_along(trials, archive, 0.6)
    first = first_rows.rows_around(trials, archive.spread(population).rows, population)
    evolve(trials, recipe, first, archive.scenarios, 0.75, partial(archive.add, "evolve"))
    return archive.front.rows


def _with_neighbours(trials: Trials, front: Scored) -> Floats:
    """The front's rows, then rows beyond its two ends, and then between each point and the next."""
    space, rows = trials.space, front.rows[np.argsort(front.losses[:, -1])]
    reach = np.array([0.25, 0.5, 1, 2])[:, None]
    inner = [rows[len(rows) // 3], rows[-1 - len(rows) // 3]]
    beyond = [end + reach * (end - near) for end, near in zip(rows[[0, -1]], inner, strict=True)]
    if space.steps is not None:  # More of all stock, for a front that luck has cut short.
        beyond.append(rows[0] + 2 * reach * np.nan_to_num(space.steps))
    others = np.vstack([*beyond, (rows[1:] + rows[:-1]) / 2])
    nearest = np.vstack([np.repeat(rows[[0, -1, 0][: len(beyond)]], len(reach), axis=0), rows[1:]])
    others = space.repair(np.where(space.is_choice, nearest, others))
    return distinct(np.vstack([front.rows, others]))


def _listed_front(trials: Trials, points: int) -> Floats | None:
    """The first few fronts of a small space, with its automatic bounds widened if they bind."""
    found = None
    for _ in range(4):
        if (rows := first_rows.listed_rows(trials)) is None:
            return None if found is None or found.violation.all() else _near_front(found, points)
        count = trials.effort.affordable(trials.left(0.4) / len(rows), usually=128)
        scenarios = trials.effort.searching(count)
        found = trials.score(rows, scenarios)
        best = found.best()
        trials.record("list", scenarios, best)
        if not trials.widen(best.rows[evenly(trials, best.losses, len(best))]):
            break
    return None if found is None else _near_front(found, points)


def _near_front(scored: Scored, points: int) -> Floats:
    """Noise can put a point of the true front a few ranks back, or just over a requirement."""
    ranks = scored.ranks()
    misses = np.flatnonzero(scored.violation > 0)
    nearest = misses[np.argsort(scored.violation[misses], kind="stable")[:10]]
    order = scored.order()[: max(3 * points, int((ranks == 0).sum()))]
    return scored.rows[np.concatenate([order[ranks[order] < min(4, len(scored))], nearest])]


def _improve_along(trials: Trials, archive: Archive, until: float) -> None:
    """Push the front outwards from points along it, each at right angles to it there."""
    count = len(archive.scenarios)
    round_cost = LocalSearch(trials, archive.front.rows[0]).cost * count
    local_searches = int(np.clip(trials.left(until) / round_cost / _ROUNDS, 3, _LOCAL_SEARCHES))
    for turn in range(local_searches):
        anchors = archive.spread(local_searches)
        index = min(turn, len(anchors) - 1)
        weights = _normal(archive.front.losses, anchors.losses[index])
        local_search = LocalSearch(trials, anchors.rows[index], stride=0.5)
        floor = trials.left(until) * (1 - 1 / (local_searches - turn))
        for _ in range(3 * _ROUNDS):
            score = partial(_weighted, archive, weights)
            if local_search.settled or not local_search.improve(
                score, (trials.left(until) - floor) / count
            ):
                break


def _weighted(archive: Archive, weights: Floats, rows: Floats) -> Scored:
    scored = archive.trials.score(rows, archive.scenarios)
    archive.add("polish", scored)
    return Scored(rows, scored.losses @ weights[:, None], scored.gaps)


def _normal(front: Floats, point: Floats) -> Floats:
    """Weights under which the point's part of the front is level."""
    span = np.maximum(np.ptp(front, axis=0), 1e-9 * np.abs(point) + 1e-12)
    offsets = (front - point) / span
    nearest = np.argsort(np.abs(offsets).sum(axis=1))[: max(len(front) // 5, 4)]
    normal = np.linalg.svd(offsets[nearest] - offsets[nearest].mean(axis=0))[2][-1]
    at_its_best = (point == front.min(axis=0)).astype(float)
    return (np.abs(normal) + at_its_best + 1e-3) / span


def choose_points(trials: Trials, rows: Floats, points: int, fills_gaps: bool) -> Floats:
    """An even spread of the rows that hold up on scenarios the search hasn't seen.

    If none meets the requirements, the one that comes closest. `fills_gaps` tries rows between
    the search's own too.
    """
    effort = trials.effort
    growth = 16 if trials.goal.requirements else 4
    if trials.steps and trials.steps[-1].stage != "list":
        front, room = trials.steps[-1].best, trials.left() / growth / trials.steps[-1].scenarios
        kept = int(np.clip(room / 3, 2 * points, 4 * points)) if fills_gaps else 3 * points
        front = front[evenly(trials, front.losses, kept)]
        rows = _with_neighbours(trials, front) if fills_gaps else front.rows
        if fills_gaps:  # The starts owe nothing to luck, and may have been beaten by it.
            rows = np.vstack([rows, trials.space.known_rows()[: max(int(room) - len(rows), 0)]])
    rows = distinct(rows)[: max(int(trials.left() / effort.group), 0)] if len(rows) > 1 else rows
    if not len(rows) or trials.left() < effort.group:
        return best_so_far(trials, points)
    searched = trials.steps[-1].scenarios
    wanted = searched * growth
    scenarios = effort.selecting[: doubled(min(trials.left() / len(rows), wanted), effort.group)]
    if len(scenarios) < searched and not trials.goal.requirements:
        return best_so_far(trials, points)
    means, errors = trials.estimate(rows, scenarios)
    count = len(trials.goal.objectives)
    standing = Standing(Scored(rows, means[:, :count], means[:, count:]), errors[:, count:])
    holds = standing.holds(trials)
    best = (standing.scored[holds] if holds.any() else standing.scored).best()
    trials.record("select", scenarios, best)
    return best_so_far(trials, points)


def best_so_far(trials: Trials, points: int) -> Floats:
    if not trials.steps:
        return trials.space.known_rows()[:1]
    best = trials.steps[-1].best
    return best.rows[evenly(trials, best.losses, points)]


def evenly(trials: Trials, losses: Floats, count: int) -> Ints:
    """Positions of up to `count` points of a front, spread over its useful range.

    A rate is spaced by the square root of its distance from perfect, so that points lie closer
    where service is high. Of the points where it has all but peaked, only the best stay.
    """
    defined = np.flatnonzero((losses < WORST).all(axis=1))
    if not len(defined):
        return np.zeros(1, dtype=np.int64)
    is_useful = (losses[defined] <= _worst_useful(trials, losses[defined])).all(axis=1)
    defined = defined[is_useful] if is_useful.any() else defined
    places = losses[defined]
    for column, measure in enumerate(trials.goal.objectives):
        if measure.is_rate:
            short = places[:, column] + (measure.better == "higher")
            peaked = short.min() + _SATURATED * np.ptp(short)
            places[:, column] = np.sqrt(short.clip(max(peaked, 0)))
    useful = undominated(places)
    rows, places = defined[useful], places[useful]
    stranded = _stranded(trials, losses[rows])
    if not stranded.any():
        return rows[spread_out(places, count)]
    few = min(max(count // 10, count - (~stranded).sum()), stranded.sum())
    parts = ((~stranded, count - few), (stranded, few))
    return np.concatenate([rows[part][spread_out(places[part], share)] for part, share in parts])


def _worst_useful(trials: Trials, losses: Floats) -> Floats:
    """By objective, the loss beyond which service is too poor for anyone to choose."""
    is_floored = [each in trials.floored for each in trials.goal.objectives]
    worst = np.maximum(-USEFUL_SERVICE, losses.min(axis=0) + _LEAST_RANGE)
    return np.where(is_floored, worst, np.inf)


def _stranded(trials: Trials, losses: Floats) -> Array:
    """The points beyond a gap of over 50 points of a rate, such as a season's token buys.

    They belong to the front, but nobody would choose one, so a few are enough to show them.
    """
    stranded = np.zeros(len(losses), dtype=bool)
    for column, measure in enumerate(trials.goal.objectives):
        ordered = np.sort(losses[:, column])
        gaps = np.diff(ordered)
        if measure.is_rate and gaps.max(initial=0) > 0.5:
            stranded |= losses[:, column] > ordered[gaps.argmax()]
    return stranded & (not stranded.all())
