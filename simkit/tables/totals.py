"""Totals among the rows or the columns of a table, found by their arithmetic.

An item can equal the sum of others by chance, so a label must also bear the sum out.
"""

from __future__ import annotations

import re
from bisect import bisect_left, insort
from collections.abc import Sequence

import numpy as np

from simkit.arrays import Array, Floats, Ints
from simkit.tables.cells import says_total

_CODE = re.compile(r".*\d.*|[A-Za-z]")
# What a line is. An unsure one adds up like a total, but could as well be an item.
ITEM, UNSURE, TOTAL = range(3)


def find_totals(amounts: Floats, labels: Sequence[Sequence[str]], trusts_words: bool) -> Ints:
    """`amounts` has a row for each line, and `labels` a list of texts for each column of names.

    With `trusts_words`, a line called Total is one even if it is rounded or covers other lines.
    """
    amounts = np.nan_to_num(amounts)
    said, only_said, odd, unnamed, coded = np.zeros((5, len(amounts)), bool)
    for texts in labels:
        is_blank = np.array([not text for text in texts], bool)
        is_code = np.array([bool(_CODE.fullmatch(text)) for text in texts], bool)
        said |= np.array([says_total(text) for text in texts], bool)
        only_said |= np.array([says_total(text, alone=True) for text in texts], bool)
        unnamed |= is_blank & (is_blank.mean() <= 0.6)
        if is_code.sum() >= max(2, len(amounts) / 2):
            odd, coded = odd | (~is_code & ~is_blank), coded | is_code
    is_sparse = np.count_nonzero(amounts, axis=1) < min(3, amounts.shape[1])
    marked = said | unnamed | (odd & ~is_sparse)
    # One name with Total in it may be a brand, unless it comes last.
    said[:-1] &= (only_said | unnamed | (said.sum() > 1))[:-1]
    sure = proved = sums_among(amounts, marked, said)
    if trusts_words:
        sure = sure | ((only_said & _may_be_sum(amounts)) | (said & unnamed))
    is_closed = proved[0] or proved[-1]
    if not is_closed:
        sure = sure | sums_among(amounts * ~sure[:, None], marked, said)
    kinds = sure * TOTAL
    rest = np.flatnonzero(~sure & amounts.any(axis=1))
    if len(rest) > 2 and sure[rest[-1] - 1] and not coded[rest[-1]]:
        # The line of means that often follows a total.
        is_mean = np.allclose(amounts[rest[-1]], amounts[rest[:-1]].mean(axis=0), atol=0.5)
        kinds[rest[-1]], rest = is_mean * TOTAL, rest[: len(rest) - is_mean]
    if len(rest) > 1 and not is_closed:
        kinds[rest] = _unmarked_totals(amounts[rest], ~coded[rest], said[rest])
    return kinds


def _may_be_sum(amounts: Floats) -> Array:
    """The last line, empty ones, and those that are never less than a line beside them."""
    steps = np.diff(np.abs(amounts), axis=0)
    over_last, over_next = (steps >= 0).mean(axis=1) > 0.8, (steps <= 0).mean(axis=1) > 0.8
    return np.append(False, over_last) | np.append(over_next, True) | ~amounts.any(axis=1)


def _unmarked_totals(amounts: Floats, suspects: Array, said: Array) -> Ints:
    """With no label to bear them out, sums count only if they account for every other line."""
    in_order = sums_among(amounts, suspects, said, must_close=True)
    found = in_order if in_order.any() else _half_of_all(amounts) & suspects
    parts = amounts[~found]
    if not found.any() or np.count_nonzero(parts) < 4:
        return np.full(len(amounts), ITEM)
    is_varied = parts.any(axis=0).sum() >= 3 and np.linalg.matrix_rank(parts[:50, :200]) > 1
    if not in_order.any():
        return found * is_varied * UNSURE
    # One item may well go with each of two others, as a washer does with a bolt or a screw.
    return found * (TOTAL if is_varied and len(parts) > 2 else UNSURE)


def _half_of_all(amounts: Floats) -> Array:
    """One line anywhere, or a few at either end, that add up to the others but for rounding."""
    whole, count = amounts.sum(axis=0), len(amounts)
    slack = np.minimum(0.01 * np.abs(whole), count / 2) + 1e-9
    alone, so_far = (
        (np.abs(2 * sums - whole) <= slack).all(axis=1) for sums in (amounts, amounts.cumsum(0))
    )
    cut = so_far.argmax() + 1
    if alone.any() or not so_far.any() or 2 * cut == count:
        return alone
    return np.arange(count) < cut if 2 * cut < count else np.arange(count) >= cut


def sums_among(amounts: Floats, suspects: Array, said: Array, must_close: bool = False) -> Array:
    """The suspects that equal the sum of the lines from an earlier total, or up to a later one.

    A sum of one line counts only if it is `said` to be a total, or beside sums of several.
    """
    # One number stands for each line: with random weights, only equal lines give equal numbers.
    weights = np.random.default_rng(0).uniform(1, 2, amounts.shape[1])
    sizes = np.nan_to_num(amounts) @ weights
    for way in (slice(None), slice(None, None, -1)):
        terms = _terms(sizes[way], suspects[way])[way]
        found = (terms > 0) & (said | (terms > 1).any())
        if found.any() and (found[way][-1] or not must_close):
            return found
    return np.zeros(len(sizes), bool)


def _terms(sizes: Floats, suspects: Array) -> Array:
    """How many of the lines above it each suspect is the sum of, or 0."""
    running, lines = np.cumsum(sizes) - sizes, np.cumsum(sizes != 0) - (sizes != 0)
    terms = np.zeros(len(sizes), int)
    starts, removed, count = [(0.0, 0)], 0.0, 0
    for row in np.flatnonzero(suspects & (sizes != 0)).tolist():
        reached, seen = running[row] - removed, int(lines[row]) - count
        wanted, slack = reached - sizes[row], 1e-11 * (abs(running[row]) + abs(sizes[row]))
        at = bisect_left(starts, (wanted - slack, 0))
        if at < len(starts) and starts[at][0] <= wanted + slack:
            terms[row] = seen - starts[at][1]
            removed, count = removed + sizes[row], count + 1
            insort(starts, (reached, seen))
    return terms
