import numpy as np
import pytest
from scipy import stats

import networks
from simkit import InputError


@pytest.mark.parametrize("field", ["demand", "lead_time"])
@pytest.mark.parametrize(
    ("source", "words"),
    [
        (stats.poisson, r"not been given its parameters.*poisson\(mu=\.\.\."),
        (stats.norm, r"not been given its parameters.*norm\(loc=\.\.\., scale"),
        (stats.rv_histogram, "not been given its parameters"),
        (stats.poisson([3, 4]), "an array among its parameters"),
        (stats.norm(np.arange(365.0), 2), "an array among its parameters"),
        (stats.poisson(np.array(-1)), "out of range"),
        (stats.multivariate_normal([1, 2]), "not a distribution of one number"),
    ],
)
def test_a_distribution_that_cannot_be_drawn_from_is_refused(field, source, words):
    fields = {"demand": stats.poisson(3), "lead_time": 1} | {field: source}
    with pytest.raises(InputError, match=f"{field}.*{words}"):
        networks.serial(level=9, **fields)
