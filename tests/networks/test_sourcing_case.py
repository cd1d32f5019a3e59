"""The ready-made case `sourcing` must have one clear answer."""

import pytest

import networks
import optimisers

SUPPLIERS = ("overseas", "regional", "local")


@pytest.mark.slow
def test_seeds_agree_and_beat_every_single_supplier():
    model = networks.example("sourcing")
    found = [optimisers.optimise(model, seed=seed) for seed in range(5)]
    used = {tuple(each.decisions[f"{name}.active"] for name in SUPPLIERS) for each in found}
    costs = [each.metrics["mean"]["cost"] for each in found]
    assert used == {(True, True, False)}
    assert max(costs) < 1.005 * min(costs)
    for only in SUPPLIERS:
        alone = model.with_values({f"{name}.active": name == only for name in SUPPLIERS})
        assert optimisers.optimise(alone).metrics["mean"]["cost"] > max(costs)
