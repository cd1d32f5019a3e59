"""Model files of format 1. Never remake them: users have their like."""

from pathlib import Path

import pytest

import networks
import simkit

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("name", ["network.yaml", "network.json", "network.xlsx"])
def test_a_network_means_what_it_did(name):
    model = networks.load(STORED / name)
    assert list(model.decisions()) == ["depot.level", "007.reorder_point"]
    # The shop sells 10 a day and holds 20 of them overnight. The depot holds 30, and orders daily.
    steady = model.with_values({"007.reorder_point": 29})
    assert simkit.simulate(steady, replications=1).metrics["mean"]["cost"] == 2 * 20 + 30 + 50


def test_a_season_means_what_it_did():
    model = networks.load(STORED / "season.yaml")
    assert model.tables()["buy_plan"]["first_drop"].to_dict() == {"S": 40, "007": 60}


def test_a_spare_parts_model_means_what_it_did():
    model = networks.load(STORED / "spare_parts.yaml")
    assert model.rates()["007"].tolist() == [2, 2, 2]
    assert model.dealers["007"].backorder_cost == 9
