import pytest

import networks
import optimisers
from tests.simkit.spares.by_hand import dealer, parts, past


def priced(model, price):
    return model.with_values({"warehouse.unit_cost": price})


@pytest.mark.parametrize("field", ["warehouse.unit_cost", "city.unit_cost"])
def test_a_price_leaves_the_dealers_service_levels_alone(field):
    model = networks.example("spare-parts")
    usual, dear = optimisers.plan(model), optimisers.plan(model.with_values({field: 120}))
    assert dear.metrics["mean"]["fill_rate"] == pytest.approx(
        usual.metrics["mean"]["fill_rate"], abs=0.01
    )
    assert "To hold the dealers' service levels" in dear.notes[-1]
    assert not any("unit_cost" in note for note in usual.notes)
    units = dear.schedule.loc[field.split(".")[0]].sum()
    assert dear.metrics["mean"]["total_cost"] > 120 * units > 0


def test_a_plan_that_holds_service_is_not_called_the_cheapest():
    site = dealer(3, shortage_cost=None, service_level=0.9)
    plan = optimisers.plan(priced(parts({"a": site}, 6), 120), "mip")
    assert plan.bound is None
    assert "cheaper" not in plan.headline()


def test_with_shortage_costs_the_note_gives_the_service_that_a_price_costs():
    model = parts({"a": dealer(3, initial_stock=8)}, 12)
    free, dear = optimisers.plan(model), optimisers.plan(priced(model, 20))
    before, after = (each.metrics["mean"]["fill_rate"] for each in (free, dear))
    assert f"cuts the fill rate from {before:.0%} to {after:.0%}" in dear.notes[-1]


def test_a_price_leaves_a_rolling_plan_s_shipments_alone():
    site = past([2, 4, 3, 1, 5, 3, 2, 4], shortage_cost=None, service_level=0.9)
    model = parts({"a": site}, 5)
    free, dear = (optimisers.backtest(each, holdout=4) for each in (model, priced(model, 120)))
    assert dear.trace["sent"].equals(free.trace["sent"])
    assert "To hold the dealers' service levels" in dear.notes[-1]
