import json

import numpy as np
import pytest
from hypothesis import given, settings

import networks
import optimisers
import simkit
from networks.cases.spare_parts import spare_parts
from optimisers.spares_plan.mip import solve_programme
from simkit.spares.kernels.problem import problem_of
from simkit.spares.kernels.total import total_cost
from tests.simkit.spares import by_hand
from tests.simkit.spares.by_hand import dealer, models, parts

tiny = models(periods=4, most=2, busiest=0.8, always_limited=True)


@settings(max_examples=60)
@given(tiny)
def test_the_search_and_the_programme_each_match_brute_force(model):
    least = by_hand.cheapest(model)
    plan = optimisers.plan(model, "prices")
    assert by_hand.cost_of(plan) == pytest.approx(least)
    assert plan.metrics["mean"]["total_cost"] == pytest.approx(least)
    solved = solve_programme(problem_of(model))
    assert total_cost(problem_of(model), solved.plan) == pytest.approx(least, rel=1e-5)
    assert solved.bound == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("method", ["ga", "celebi"])
def test_the_genetic_algorithms_match_brute_force(method):
    dealers = {
        "north": dealer([0.5, 1, 0.2, 1], storage_capacity=3, order_cost=2),
        "south": dealer([0.3] * 4, storage_capacity=2, truck_size=2, truck_cost=1),
    }
    model = parts(dealers, warehouse={"initial_stock": 3, "order_cost": 3})
    assert by_hand.cost_of(optimisers.plan(model, method)) == pytest.approx(by_hand.cheapest(model))


@settings(max_examples=15)
@given(models(periods=6, dealers=3))
def test_the_programme_keeps_every_limit_and_meets_its_bound(model):
    plan = optimisers.plan(model, "mip")
    assert by_hand.cost_of(plan) == pytest.approx(plan.metrics["mean"]["total_cost"])
    assert plan.bound == pytest.approx(plan.metrics["mean"]["cost"], rel=1e-5)


def test_one_period_is_the_newsvendor():
    model = parts({"north": dealer(20, lead_time=0)}, periods=1, warehouse={"lead_time": 0})
    plan = optimisers.plan(model)
    # P(D <= 25) = 0.888 and P(D <= 26) = 0.922, either side of 9 / (9 + 1).
    assert plan.shipments.to_numpy().tolist() == [[0, "north", 26, 0]]
    assert plan.orders.to_numpy().tolist() == [[0, "warehouse", 26, 0]]
    assert "No plan is cheaper" in plan.headline()


@pytest.mark.slow
def test_the_default_is_within_a_hundredth_of_the_optimum_on_the_case():
    problem = problem_of(spare_parts())
    solved = solve_programme(problem)
    assert solved.is_proven
    for seed in range(10):
        total = optimisers.plan(spare_parts(), seed=seed).metrics["mean"]["total_cost"]
        assert solved.bound * (1 - 1e-6) <= total <= solved.bound * 1.01


@pytest.mark.slow
def test_eighty_dealers_by_twenty_six_periods_keep_every_limit():
    plan = optimisers.plan(spare_parts(80, 26))
    rates = plan.model.rates()
    assert plan.shipments["to"].nunique() == 80 == rates.shape[1]
    capacity, leaving = plan.model.warehouse.storage_capacity, plan.schedule.iloc[:-1].sum()
    assert (plan.stock.iloc[-1] >= 0).all() and (plan.stock.iloc[-1] + leaving <= capacity).all()
    for name, site in plan.model.dealers.items():
        assert by_hand.dealer_fits(plan.model, site, plan.schedule.loc[name].tolist())


def test_a_seed_repeats_and_global_random_state_is_left_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (optimisers.plan(spare_parts(), seed=3) for _ in range(2))
    assert first.summary() == second.summary()
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.parametrize("money", [1e-6, 1e7])
def test_the_unit_of_money_does_not_matter(money):
    def cost(scale):
        costs = {"holding_cost": scale, "shortage_cost": 9 * scale, "order_cost": 5 * scale}
        warehouse = {"holding_cost": scale / 2, "order_cost": 12 * scale}
        plan = optimisers.plan(parts({"a": dealer(2, **costs)}, 6, warehouse), "mip")
        return plan.metrics["mean"]["cost"] / scale, plan.bound / scale

    assert cost(money) == pytest.approx(cost(1), rel=1e-5)


def test_fast_demand_is_planned_to_the_unit():
    model = parts({"north": dealer([900] * 5, lead_time=0)}, 5, {"lead_time": 0})
    totals = optimisers.plan(model).schedule.loc["north"].cumsum()
    assert totals.tolist() == by_hand.poisson.ppf(0.9, 900 * np.arange(1, 6)).tolist()


def test_the_models_own_shipments_are_priced_beside_the_plan():
    model = parts({"north": dealer([1] * 4, shipments=[0, 3])})
    plan = optimisers.plan(model)
    assert plan.current_cost * 4 == pytest.approx(
        by_hand.dealer_cost(model.dealers["north"], [0, 3, 0, 0])
    )
    assert plan.metrics["mean"]["cost"] < plan.current_cost
    impossible = optimisers.plan(parts({"north": dealer(shipments=[3])}))
    assert impossible.current_cost is None
    assert "can't be carried out" in impossible.notes[-1]


def test_a_programme_that_is_cut_short_says_so_and_still_gives_a_plan():
    plan = optimisers.plan(spare_parts(), "mip", time_limit=0.001)
    assert "stopped before proving" in plan.notes[-1]
    assert "No plan is cheaper" not in plan.headline()
    assert len(plan.shipments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mipp"}, "Did you mean 'mip'"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 5}, "fixed amount of work"),
        ({"method": "mip", "time_limit": 0}, "time_limit"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(simkit.InputError, match=message):
        optimisers.plan(parts(), **options)


def test_a_programme_too_large_to_build_is_refused():
    with pytest.raises(simkit.InputError, match="Use the default method"):
        optimisers.plan(parts({"north": dealer(2000)}, periods=26), "mip")
    with pytest.raises(simkit.InputError, match="Give a time limit"):
        optimisers.plan(spare_parts(40, 26), "mip")


def test_the_command_prints_only_json(command, tmp_path):
    model = spare_parts(dealers=2, periods=7)
    networks.save(model, tmp_path / "parts.yaml")
    done = command("plan", "parts.yaml", "--json", "--method", "mip")
    summary, plan = json.loads(done.stdout), optimisers.plan(model, "mip")
    assert summary["metrics"]["cost"]["mean"] == pytest.approx(plan.metrics["mean"]["cost"])
    assert summary["shipments"] == plan.shipments.to_dict("records") != []
    assert summary["orders"] == plan.orders.to_dict("records")


def test_the_commands_point_to_each_other(command, tmp_path):
    networks.save(parts(), tmp_path / "parts.yaml")
    networks.save(optimisers.plan(parts()).network(), tmp_path / "network.yaml")
    for line, advice in (
        (("simulate", "parts.yaml"), "simkit plan"),
        (("plan", "network.yaml"), "simkit optimise"),
    ):
        done = command(*line)
        assert (done.returncode, done.stdout) == (2, "")
        assert advice in done.stderr and "Traceback" not in done.stderr
