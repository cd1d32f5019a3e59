"""Each check must catch a run that is broken on purpose."""

from dataclasses import replace

import pytest

import networks
from simkit import Poisson, testing
from simkit.steps import accounts


@pytest.fixture(scope="module")
def sound():
    model = networks.serial(
        demand=Poisson(mean=5),
        periods=30,
        lead_time=[1, 2],
        level=[20, 12],
        holding_cost=1,
        capacity=[8, None],
        storage_capacity=[20, None],
        shelf_life=[3, None],
        loss_rate=[0, 0.1],
    )
    return testing.check(model)


@pytest.mark.parametrize(
    ("table", "row", "column", "change", "invariant", "words"),
    [
        ("trace", 21, "on_hand", 1, "units_are_conserved", "stage_2, period 10"),
        ("link_trace", 21, "lost", 1, "units_are_conserved", "in transit changed"),
        ("trace", 20, "wasted", 1, "units_are_conserved", "stock changed"),
        ("trace", 20, "on_hand", -99, "nothing_is_negative", "on_hand is below 0"),
        ("link_trace", 20, "on_order", 1, "on_order_is_under_way", "stage_2->stage_1"),
        ("link_trace", 20, "shipped", 9, "capacities_hold", "capacity of 8"),
        ("trace", 20, "on_hand", 21, "capacities_hold", "room for 20"),
        ("trace", 20, "demand", 1, "demand_is_accounted_for", "served, owed and lost"),
        ("trace", 21, "wasted", 1, "waste_and_losses_are_due", "can spoil"),
        ("link_trace", 20, "lost", 1, "waste_and_losses_are_due", "at risk"),
        ("trace", 20, "on_hand", 30, "waste_and_losses_are_due", "shelf life"),
        ("runs", 0, "cost", 0.01, "costs_add_up", "cost is reported"),
    ],
)
def test_a_broken_run_is_caught(sound, table, row, column, change, invariant, words):
    broken = getattr(sound, table).copy()
    broken.loc[row, column] += change
    result = replace(sound, **{table: broken})
    assert words in " ".join(testing.violations(result)[invariant])
    with pytest.raises(testing.InvariantError, match=invariant):
        testing.check(result)


def test_a_fault_in_one_engine_is_caught(sound, monkeypatch):
    charge = accounts.charge_site

    def overcharge(site, book):
        book.holding_cost += 1
        charge(site, book)

    testing.check_engines_agree(sound.model)  # The kernel is compiled before the fault goes in.
    monkeypatch.setattr(accounts, "charge_site", overcharge)
    with pytest.raises(testing.InvariantError, match="costs_add_up"):
        testing.check(sound.model, engine="simpy")
    with pytest.raises(testing.InvariantError, match="on SimPy and"):
        testing.check_engines_agree(sound.model)
