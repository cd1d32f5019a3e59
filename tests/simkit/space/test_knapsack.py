import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simkit.space.knapsack import Knapsack

POINT = st.tuples(st.integers(0, 40), st.integers(0, 40))


@given(
    st.lists(st.lists(POINT, min_size=1, max_size=5), min_size=1, max_size=5), st.integers(0, 99)
)
def test_it_matches_brute_force(groups, limit):
    weights, gains = np.array([point for group in groups for point in group]).T / 7
    numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    totals = np.array(list(itertools.product(*groups))).sum(axis=1)
    fitting = totals[totals[:, 0] <= limit, 1]
    chosen = Knapsack(numbers, weights, gains).best(limit / 7)
    if not len(fitting):
        assert chosen is None
        return
    assert numbers[chosen].tolist() == list(range(len(groups)))
    assert weights[chosen].sum() <= limit / 7 + 1e-9
    assert gains[chosen].sum() == pytest.approx(fitting.max() / 7)
