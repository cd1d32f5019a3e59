import numpy as np

from networks.thesis_demand import chains_on_one_path


def test_the_second_half_of_a_path_mirrors_its_first():
    path, other = (
        np.array(chains_on_one_path(seed)["S2"].nodes["retailer"].demand.values) for seed in (0, 1)
    )
    assert set(path) == set(range(20, 61))
    assert (path[:600] + path[600:] == 80).all()
    assert (path != other).any()
