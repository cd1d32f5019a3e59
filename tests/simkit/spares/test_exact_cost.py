import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimisers
import simkit
from networks.cases.spare_parts import spare_parts
from simkit.spares.kernels.lot_sizes import cheapest_receipts
from simkit.spares.kernels.problem import problem_of
from simkit.spares.kernels.repair import repair
from simkit.spares.kernels.total import total_cost
from tests.simkit.spares import by_hand
from tests.simkit.spares.by_hand import dealer, models, parts


def repaired(model, seed, most):
    plans = np.random.default_rng(seed).integers(
        -most, most + 1, (1, len(model.dealers), model.periods)
    )
    plans = plans.clip(0)
    repair(problem_of(model), plans)
    return plans[0]


def test_lot_sizing_gives_the_textbook_wagner_whitin_schedule():
    # The twelve-month example of Silver, Pyke and Peterson, whose optimum costs 501.20.
    needs = [10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41]
    model = parts(periods=12, warehouse={"lead_time": 0, "holding_cost": 0.4, "order_cost": 54})
    cost, receipts = cheapest_receipts(problem_of(model), np.array(needs))
    assert cost == pytest.approx(501.2)
    assert np.diff(receipts, prepend=0).tolist() == [
        84,
        0,
        0,
        130,
        283,
        0,
        140,
        0,
        124,
        160,
        279,
        0,
    ]


@settings(max_examples=80)
@given(models(periods=4, most=4), st.lists(st.integers(0, 4), min_size=4, max_size=4))
def test_lot_sizing_matches_brute_force(model, leaving):
    model = model.replace(dealers={"any": dealer([1] * 4, lead_time=0)})
    cost, _ = cheapest_receipts(problem_of(model), np.array(leaving))
    assert cost == pytest.approx(by_hand.best_warehouse_cost(model, leaving))


@settings(max_examples=80)
@given(models(periods=4, most=4), st.integers(0, 1000))
def test_any_shipments_are_repaired_and_priced_exactly(model, seed):
    plan = repaired(model, seed, most=3)
    pairs = list(zip(model.dealers.values(), plan.tolist(), strict=True))
    assert all(by_hand.dealer_fits(model, site, sent) for site, sent in pairs)
    expected = by_hand.best_warehouse_cost(model, plan.sum(axis=0).tolist())
    expected += sum(by_hand.dealer_cost(site, sent) for site, sent in pairs)
    assert expected < math.inf
    assert total_cost(problem_of(model), plan) == pytest.approx(expected)
    again = plan[None].copy()
    repair(problem_of(model), again)
    assert (again == plan).all()


@pytest.mark.parametrize("mean", [0.001, 40, 5000])
def test_cost_is_exact_from_the_slowest_demand_to_the_fastest(mean):
    model = parts({"north": dealer([mean] * 4, lead_time=0)}, warehouse={"lead_time": 0})
    for sent in ([0] * 4, [math.ceil(mean)] * 4, [int(9 * mean) + 100, 0, 0, 0]):
        expected = by_hand.dealer_cost(model.dealers["north"], sent)
        assert total_cost(problem_of(model), np.array([sent])) == pytest.approx(expected, rel=1e-8)


def assert_agrees(plan, simulated, names):
    for name in names:
        mean, low, high = simulated.metrics.loc[name]
        # Twice the 95% interval, as many figures are compared.
        assert abs(plan.metrics["mean"][name] - mean) <= high - low + 1e-9, name


def test_every_figure_agrees_with_simulating_the_plan_on_simpy():
    plan = optimisers.plan(spare_parts())
    simulated = simkit.simulate(plan.network(), engine="simpy", replications=800)
    assert simulated.engine == "simpy"
    assert_agrees(plan, simulated, plan.metrics.index.drop("total_cost"))
    assert simulated.metrics["mean"]["owed_to_nodes"] == 0


@settings(max_examples=6)
@given(models(periods=5))
def test_random_plans_agree_with_simpy(model):
    plan = optimisers.plan(model, "prices")
    simulated = simkit.simulate(plan.model, engine="simpy", replications=600)
    service = ["fill_rate", "in_stock_rate", "stock"]
    assert_agrees(plan, simulated, ["cost", "order_cost", "transport_cost", *service])
