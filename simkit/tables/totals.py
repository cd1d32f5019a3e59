"""Totals among the rows or the columns of a table, found by their arithmetic.

An item can equal the sum of others by chance, so a label must also bear the sum out.
"""

from __future__ import annotations

import re
from bisect import bisect_left, insort
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simkit.arrays import Array, Floats
from simkit.tables.cells import says_total

_CODE = re.compile(r".*\d.*|[A-Za-z]")


@dataclass(frozen=True)
class Totals:
    """Which lines are totals, and which add up like one but could as well be items."""

    sure: Array
    unsure: Array


def find_totals(
    amounts: Floats, labels: Sequence[Sequence[str]], trusts_words: bool = True
) -> Totals:
    """`amounts` has a row for each line, and `labels` a list of texts for each column of names.

    With `trusts_words`, a line called Total is one even if it is rounded or covers other lines.
    """
    count = len(amounts)
    said, only_said, odd, unnamed, coded = np.zeros((5, count), bool)
    for texts in labels:
        is_blank = np.array([not text for text in texts], bool)
        is_code = np.array([bool(_CODE.fullmatch(text)) for text in texts], bool)
        said |= np.array([says_total(text) for text in texts], bool)
        only_said |= np.array([says_total(text, alone=True) for text in texts], bool)
        unnamed |= is_blank & (is_blank.mean() <= 0.6)
        if is_code.sum() >= max(2, count / 2):
            odd, coded = odd | (~is_code & ~is_blank), coded | is_code
    amounts, marked = np.nan_to_num(amounts), said | odd | unnamed
    proved = sums_among(amounts, marked, said)
    sure = proved | (trusts_words & (only_said | (said & unnamed)))
    if not (proved[0] or proved[-1]):
        sure |= sums_among(amounts * ~sure[:, None], marked, said)
    rest = np.flatnonzero(~sure & amounts.any(axis=1))
    if len(rest) > 2 and sure[rest[-1] - 1] and not coded[rest[-1]]:
        # The line of means that often follows a total.
        sure[rest[-1]] = np.allclose(amounts[rest[-1]], amounts[rest[:-1]].mean(axis=0), atol=0.5)
    found = np.zeros(count, bool)
    if not (proved[0] or proved[-1]):
        # Unmarked sums count only if they account for every other line.
        found[rest] = sums_among(amounts[rest], ~coded[rest], said[rest], must_close=True)
    parts = amounts[~found & ~sure]
    is_varied = found.any() and np.count_nonzero(parts.any(axis=0)) >= 3
    if is_varied and np.linalg.matrix_rank(parts[:50, :200]) > 1:
        return Totals(sure | found, found & False)
    return Totals(sure, found)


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
