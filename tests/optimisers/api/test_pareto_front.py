from itertools import product

import moocore
import numpy as np
import pandas as pd
import pytest

import networks
import optimisers
import simkit
from optimisers.trials import Trials
from simkit import InputError, Poisson, RequirementError, Tune
from tests.optimisers import exact


def pair(level=(Tune(0, 30), Tune(0, 40))):  # noqa: B008
    return networks.serial(
        demand=Poisson(mean=6), periods=80, holding_cost=[2, 1], lead_time=[2, 3], level=list(level)
    )


@pytest.fixture(scope="module")
def front():
    return optimisers.pareto_front(exact.shop(Tune(current=70), shortage_cost=0))


@pytest.mark.parametrize("options", [{}, {"population": 60}], ids=["listed", "bred"])
def test_has_99_percent_of_the_true_hypervolume(options):
    model = pair().replace(warmup=5)
    every = pd.DataFrame(product(range(31), range(41)), columns=list(model.decisions()))
    scored = simkit.evaluate(model, every, replications=1024, seed=99)
    losses = pd.DataFrame(
        (scored[["cost", "fill_rate"]] * [1, -1]).to_numpy(), pd.MultiIndex.from_frame(every)
    )
    found = optimisers.pareto_front(model, require="fill_rate >= 0", **options).decisions
    ours = losses.loc[pd.MultiIndex.from_frame(found)]
    # The tightest corner: the dearest point that still gains a hundredth of a percent.
    corner = [losses[0][losses[1] < -0.9999].min(), losses[1].max()]
    assert moocore.hypervolume(ours, ref=corner) >= 0.99 * moocore.hypervolume(losses, ref=corner)


def test_points_match_the_formulas_and_none_is_dominated(front):
    levels = front.points["shop.level"]
    assert front.points["fill_rate"].to_numpy() == pytest.approx(
        levels.map(exact.fill_rate), abs=0.005
    )
    assert (front.points[["cost", "fill_rate"]].diff().dropna() > 0).all(axis=None)


def test_covers_the_useful_range_and_stops_where_service_peaks(front):
    levels = set(front.points["shop.level"])
    assert {level for level in range(200) if 0.81 < exact.fill_rate(level) < 0.998} <= levels
    assert exact.fill_rate(min(levels)) > 0.79
    assert "leaves out poor service" in " ".join(front.notes)
    # It stops a thousandth of its range, which is 20 points, short of the peak.
    assert exact.fill_rate(max(levels) - 2) < 1 - 0.2 / 1000


def test_few_points_are_spread_evenly():
    rates = optimisers.pareto_front(pair(), points=12).points["fill_rate"]
    assert len(rates) == 12
    assert rates.min() > 0.79
    assert rates.diff().max() < 0.06
    assert (rates > 0.9).sum() >= 4


def test_a_picked_point_is_a_model_that_simulate_reproduces(front, tmp_path):
    point = front.cheapest("fill_rate >= 0.97")
    lowest = next(level for level in range(200) if exact.fill_rate(level) >= 0.97)
    assert point.decisions == {"shop.level": lowest}
    networks.save(point.model, tmp_path / "point.yaml")
    again = simkit.simulate(networks.load(tmp_path / "point.yaml"), replications=front.replications)
    pd.testing.assert_frame_equal(point.metrics, again.metrics)
    assert point.saving["mean"] == pytest.approx(
        exact.cost(70, 0) - exact.cost(lowest, 0), abs=0.05
    )


def test_a_bound_on_cost_picks_the_best_service(front):
    affordable = max(level for level in range(200) if exact.cost(level, 0) <= 8.2)
    assert front.cheapest("cost <= 8.2").decisions == {"shop.level": affordable}


def test_weights_move_the_pick_either_side_of_the_knee(front):
    picks = (
        front.weighted({"cost": 5, "fill_rate": 1}),
        front.knee(),
        front.weighted({"fill_rate": 1}),
    )
    thrifty, knee, generous = (each.decisions["shop.level"] for each in picks)
    assert thrifty < knee < generous == front.points["shop.level"].max()


def test_hypervolume_is_the_area_under_the_staircase(front):
    costs, rates = front.points["cost"].to_numpy(), front.points["fill_rate"].to_numpy()
    area = np.diff([*costs, 100]) @ rates
    assert front.hypervolume_from({"cost": 100, "fill_rate": 0}) == pytest.approx(area)
    assert 0 < front.hypervolume < area


def test_bad_picks_say_why(front):
    for pick, message in [
        (lambda: front.cheapest("fill_rate >= 100%"), "The nearest has 99"),
        (lambda: front.cheapest("fill_rate >= 0.99", "cost <= 3"), "all of these at once"),
        (lambda: front.weighted({"stock": 1}), "not an objective"),
        (lambda: front.point(500), "no point 500"),
        (lambda: front.hypervolume_from({"cost": 1}), "doesn't match"),
    ]:
        with pytest.raises(InputError, match=message):
            pick()


def test_three_objectives():
    names = list(networks.mesh_study.METRICS)
    found = optimisers.pareto_front(networks.example("mesh-small"), names, budget=20_000, points=40)
    assert len(found) > 25
    assert moocore.is_nondominated(found.points[names] * [1, 1, -1]).all()
    assert found.points["fill_rate"].max() > 0.98
    assert len(found.plot().axes) == 2


def test_requirements_trim_the_front():
    rates = optimisers.pareto_front(pair(), require="fill_rate >= 0.9").points["fill_rate"]
    assert 0.9 <= rates.min() < 0.915


@pytest.mark.parametrize("options", [{}, {"population": 20, "budget": 5000}])
def test_an_unmeetable_requirement_shows_the_closest_policy(options):
    with pytest.raises(RequirementError) as raised:
        optimisers.pareto_front(
            pair([Tune(0, 8), Tune(0, 9)]), require="fill_rate >= 0.9", **options
        )
    assert list(raised.value.closest.decisions.values()) == [8, 9]


@pytest.mark.parametrize("budget", [1, 30, 700])
@pytest.mark.filterwarnings("ignore::simkit.SimkitWarning")
def test_keeps_to_its_budget(budget):
    assert optimisers.pareto_front(pair(), budget=budget).search_runs <= budget


def test_the_same_seed_gives_the_same_front_on_any_number_of_threads():
    one, two = (optimisers.pareto_front(pair(), budget=20_000, threads=n) for n in (1, 2))
    assert one.summary() == two.summary()


def test_ctrl_c_returns_the_front_so_far(monkeypatch):
    each_run = Trials.each_run

    def interrupting(trials, *arguments):
        if len(trials.steps) > 4:
            raise KeyboardInterrupt
        return each_run(trials, *arguments)

    monkeypatch.setattr(Trials, "each_run", interrupting)
    found = optimisers.pareto_front(pair(), population=30)
    assert found.interrupted
    assert len(found) > 20


def test_one_objective_is_refused():
    with pytest.raises(InputError, match="a front needs two or more"):
        optimisers.pareto_front(pair(), ["cost"])
