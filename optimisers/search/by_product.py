"""The search for many products: local search on all of them at once, with prices on shared limits.

Products meet only through what they share. So one run tries a move for every product, each is
judged by its own books, and a round takes as many runs for a thousand products as for two.
"""

from __future__ import annotations

import numpy as np

from optimisers.effort import doubled
from optimisers.search import first_rows
from optimisers.search.product_books import Probes, ProductBooks
from optimisers.search.race import race
from optimisers.trials import Trials
from simkit.arrays import Floats, Ints
from simkit.space.decisions import distinct

# The shares of the effort that are spent by the end of the starts, the short climbs and the search.
_START_SHARE, _EXPLORE_SHARE, _SEARCH_SHARE = 0.1, 0.55, 0.92
_ROUNDS, _MOST_ROUNDS, _ROUNDS_FOR_A_START, _MOST_STARTS = 10, 60, 10, 16
_FEWEST_SCENARIOS, _SCENARIOS_TO_EXPLORE, _FINEST, _FINALISTS = 2, 8, 1 / 32, 3
# Blends take this many of a product's best moves, by this much of a step each.
_BLENDS = ((2, 1.0), (4, 1.0), (1000, 1.0), (1000, 0.5), (1, 2.5), (3, 2.0))
_MOST_ROOMS_PRICED_APART, _BISECTIONS = 8, 40


def search_by_product(trials: Trials, books: ProductBooks) -> tuple[Floats, bool]:
    """The best row, and whether its requirements hold."""
    effort, moves = trials.effort, _Moves(trials, books.owners, books.count)
    starts = _starts(trials, books, moves)
    row, prices = _explored(trials, books, moves, starts), np.zeros(books.room_count)
    count, finalists = _scenario_count(trials, moves.cost * _ROUNDS, _SEARCH_SHARE), [row]
    for done in range(_MOST_ROUNDS):
        if moves.is_settled:
            more = min(_scenario_count(trials, moves.cost * 3, _SEARCH_SHARE), 4 * count)
            if more <= count:
                break
            count, moves.is_settled = more, False
        if done and trials.left(_SEARCH_SHARE) < moves.cost * count:
            break
        scenarios = effort.searching(count)
        row, prices = _round(trials, books, moves, row, prices, scenarios)
        trials.record("polish", scenarios, trials.score(row[None], scenarios))
        finalists.append(row)
    return race(trials, distinct(np.array([*finalists[: -_FINALISTS - 1 : -1], starts[0]])))


def _scenario_count(trials: Trials, rows: int, until: float) -> int:
    affordable = max(trials.left(until) / rows, _FEWEST_SCENARIOS)
    return trials.effort.affordable(affordable, usually=trials.effort.most)


def _starts(trials: Trials, books: ProductBooks, moves: _Moves) -> Floats:
    """The best start, and then for each structure the row in which each family has its best."""
    known = trials.space.known_rows()
    known = known[: max(int(trials.left(_START_SHARE) / _FEWEST_SCENARIOS / 2), 2)]
    count = min(_scenario_count(trials, 2 * len(known), _START_SHARE), 4 * _SCENARIOS_TO_EXPLORE)
    scenarios = trials.effort.searching(max(count, trials.effort.fewest))
    best = trials.score(known, scenarios).best()
    trials.record("start", scenarios, best)
    probes = books.probe(known, scenarios, np.zeros(len(trials.goal.requirements)))
    totals = _priced(books, probes, np.zeros(books.room_count))
    place = {row.tobytes(): index for index, row in enumerate(known)}
    groups = [list(range(len(known)))]
    groups += [
        [place[k] for r in rows if (k := r.tobytes()) in place] for rows in trials.space.structures
    ]
    # What no family owns, such as the review periods, comes from each group's first row.
    groups = [sorted(each, key=lambda index: totals[index].sum()) for each in groups if each]
    mixed = [moves.assembled(known[each], totals[each].argmin(axis=0)) for each in groups]
    scored = best + trials.score(distinct(np.array(mixed)), scenarios)
    return distinct(scored.rows[scored.order()])


def _explored(trials: Trials, books: ProductBooks, moves: _Moves, starts: Floats) -> Floats:
    """After a short climb from many starts, each family takes the best of its own ends."""
    effort, prices = trials.effort, np.zeros(books.room_count)
    climb = moves.cost * _ROUNDS_FOR_A_START
    count = min(_scenario_count(trials, climb * 6, _EXPLORE_SHARE), _SCENARIOS_TO_EXPLORE)
    scenarios = effort.searching(max(count, effort.fewest))
    climbs = min(int(trials.left(_EXPLORE_SHARE) / climb / len(scenarios)), _MOST_STARTS)
    if climbs < 2:
        return starts[0]
    ends = []
    for row in first_rows.rows_around(trials, starts, climbs, reach=4):
        own, own_prices = _Moves(trials, books.owners, books.count), prices
        for _ in range(_ROUNDS_FOR_A_START):
            if not own.is_settled:
                row, own_prices = _round(trials, books, own, row, own_prices, scenarios)
        ends.append(row)
    scenarios = effort.searching(min(8 * len(scenarios), effort.most))
    scored = trials.score(distinct(np.array(ends)), scenarios)
    rows = scored.rows[scored.order()]
    probes = books.probe(rows, scenarios, _margins(trials, books, rows[0], scenarios))
    mixed = moves.assembled(rows, _priced(books, probes, prices).argmin(axis=0))
    best = (scored + trials.score(mixed[None], scenarios)).best()
    trials.record("polish", scenarios, best)
    return best.rows[0]


def _round(
    trials: Trials,
    books: ProductBooks,
    moves: _Moves,
    row: Floats,
    prices: Floats,
    scenarios: range,
) -> tuple[Floats, Floats]:
    """The next row, and the prices of the shared rooms that gave it."""
    trials.widen(row[None])
    margins = _margins(trials, books, row, scenarios)
    probes = books.probe(np.vstack([row, moves.either_way(row)]), scenarios, margins)
    totals = _priced(books, probes, prices)
    probes += books.probe(moves.blends(probes.rows, totals), scenarios, margins)
    options = _price_options(probes, prices)
    priced = [_priced(books, probes, each) for each in options]
    rows = [moves.assembled(probes.rows, each.argmin(axis=0)) for each in priced]
    # Some moves pay only if every product makes them, as when all of them fill one truck.
    together = probes.rows[np.argsort(priced[0].sum(axis=1), kind="stable")[:2]]
    halfway = trials.space.repair((row + rows[0])[None] / 2)
    # Only the whole model can say what suits all the products together.
    others = np.vstack([together, halfway, moves.shared_moves(rows[0]), row])
    scored = trials.score(np.vstack([rows, others]), scenarios)
    chosen = int(scored.order()[0])
    if len(margins) and chosen >= len(options) and scored.violation[chosen]:
        chosen = int(scored[: len(options)].order()[0])
    is_kept = chosen == len(scored) - 1
    chosen_option = chosen if chosen < len(options) else 0
    moves.adapt(row, scored.rows[chosen], is_kept)
    return scored.rows[chosen], options[chosen_option]


def _margins(trials: Trials, books: ProductBooks, row: Floats, scenarios: range) -> Floats:
    """What to add to each gap on these scenarios, to get what the race would ask of it."""
    if not trials.goal.requirements:
        return np.zeros(0)
    many = trials.effort.selecting
    many = many[: max(doubled(trials.effort.runs / 400, trials.effort.group), len(scenarios))]
    gaps = trials.score(row[None], many).gaps[0]
    return gaps - books.gaps_of(row, scenarios)


def _priced(books: ProductBooks, probes: Probes, room_prices: Floats) -> Floats:
    """Each row's total for each family, at the least prices that meet the shared requirements."""
    rooms, scale = len(room_prices), np.abs(probes.losses[0]).sum() + 1e-9
    base = probes.losses + 1e9 * scale * probes.misses + probes.uses[..., :rooms] @ room_prices
    base += 1e6 * scale * books.fees.ruled_out(probes.suppliers, base)
    uses, families = probes.uses[..., rooms:], np.arange(base.shape[1])
    prices = np.zeros(uses.shape[-1])
    for index in [*range(len(prices))] * min(len(prices), 3):

        def gap(price: float, index: int = index) -> float:
            prices[index] = price
            return uses[(base + uses @ prices).argmin(axis=0), families, index].sum()

        low, high = 1e-4 * scale, 1e6 * scale
        for _ in range(_BISECTIONS if gap(0) > 0 else 0):
            middle = (low * high) ** 0.5
            low, high = (middle, high) if gap(middle) > 0 else (low, middle)
            prices[index] = high
    return base + uses @ prices


def _price_options(probes: Probes, prices: Floats) -> list[Floats]:
    """The rooms' prices as they are, then higher and lower: all together, and each alone."""
    if not len(prices):
        return [prices]
    used = probes.uses[0, :, : len(prices)].sum(axis=0).clip(1e-9)
    spread = np.ptp(probes.losses, axis=0).sum()
    least = spread / used / 8  # Less than this would sway no product.
    changes = [np.ones(len(prices))]
    changes += [*np.eye(len(prices))] if 1 < len(prices) <= _MOST_ROOMS_PRICED_APART else []
    options = [prices, np.maximum(4 * prices, 4 * least)]
    for which in changes:
        options.append(np.where(which, np.maximum(1.5 * prices, least), prices))
        options.append(np.where(which, prices / 1.5, prices))
    return options


class _Moves:
    """Row j of `_one`, `_other` and `_sign` has the j-th move of each family, or -1."""

    def __init__(self, trials: Trials, owners: Ints, families: int) -> None:
        self._trials, self._owners, space = trials, owners, trials.space
        each: list[list[tuple[int, int, int]]] = [[] for _ in range(families)]
        singles = [(column, column, 1) for column in np.flatnonzero(space.is_free).tolist()]
        for one, other, sign in (*singles, *space.pairs):
            if owners[one] == owners[other] >= 0 and space.is_free[[one, other]].all():
                each[owners[one]].append((one, other, sign))
        table = np.full((max(1, *map(len, each)), families, 3), -1)
        for family, own in enumerate(each):
            table[: len(own), family] = np.reshape(own, (-1, 3))
        self._one, self._other, self._sign = np.moveaxis(table, -1, 0)
        self._shared = np.flatnonzero(space.is_free & (owners < 0))
        self._finest = np.where(space.is_real, space.scale * _FINEST, 1)
        self._steps, self.is_settled = np.maximum(space.scale, self._finest), False
        self._shared_count = min(2 * len(self._shared), len(table))
        self.cost = 2 * len(table) + len(_BLENDS) + self._shared_count + 8

    def either_way(self, row: Floats) -> Floats:
        space, shifts = self._trials.space, np.zeros((len(self._one), len(row)))
        moves, families = np.nonzero(self._one >= 0)
        one, other = self._one[moves, families], self._other[moves, families]
        steps = np.minimum(self._steps[one], self._steps[other])
        steps = np.where(space.is_real[one] & space.is_real[other], steps, np.rint(steps).clip(1))
        shifts[moves, other] = self._sign[moves, families] * steps
        shifts[moves, one] = steps
        return space.repair(np.vstack([row + shifts, row - shifts]))

    def blends(self, rows: Floats, totals: Floats) -> Floats:
        """Several of each family's best moves together. `rows` starts with the one they left."""
        gains = (totals[0] - totals[1:]).reshape(2, len(self._one), -1)
        shifts = (rows[1:] - rows[0]).reshape(2, len(self._one), -1)
        is_back, gain = gains[1] > gains[0], gains.max(axis=0)
        ranks = np.argsort(np.argsort(-gain, axis=0, kind="stable"), axis=0)
        best = np.where(is_back[:, self._owners], shifts[1], shifts[0])
        blends = [
            rows[0] + size * (best * ((gain > 0) & (ranks < most))[:, self._owners]).sum(axis=0)
            for most, size in _BLENDS
        ]
        return self._trials.space.repair(np.array(blends))

    def assembled(self, rows: Floats, picks: Ints) -> Floats:
        """A row with each family's decisions from the row that it picks."""
        chosen = np.where(self._owners >= 0, picks[self._owners], 0)
        return self._trials.space.repair(rows[chosen, np.arange(rows.shape[1])][None])[0]

    def shared_moves(self, row: Floats) -> Floats:
        """Some changes to what no family owns, such as a supplier or the review periods."""
        space, rng = self._trials.space, self._trials.rng
        if not len(self._shared):
            return np.empty((0, len(row)))
        columns = rng.permutation(self._shared)[: self._shared_count]
        shifts = np.zeros((len(columns), len(row)))
        shifts[range(len(columns)), columns] = self._steps[columns]
        singles = space.repair(np.vstack([row + shifts, row - shifts]))
        jumps = space.jumps(row, space)[:4] if space.jumps else singles[:0]
        return distinct(np.vstack([row, jumps, singles]))[1 : self._shared_count + 1]

    def adapt(self, before: Floats, after: Floats, is_kept: bool) -> None:
        is_finest = bool((self._steps <= 1.49 * self._finest).all())
        moved = np.abs(after - before)
        self.is_settled = is_finest and (is_kept or (moved > 0).mean() < 0.02)
        factors = np.select([moved >= 1.9 * self._steps, moved > 0], [1.6, 1.0], 0.6)
        self._steps = np.maximum(self._steps * factors, self._finest)
