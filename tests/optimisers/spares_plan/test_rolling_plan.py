import numpy as np
import pandas as pd
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import optimisers
import simkit
from optimisers.spares_plan.min_max import min_max
from simkit.spares.backtest import _cost_at
from simkit.spares.kernels.problem import problem_of
from tests.simkit.spares.by_hand import dealer, models, parts, past

NORTH = [2, 0, 3, 1, 0, 4, 2, 0, 1, 5, 0, 2]
SOUTH = [0, 0, 1, 0, 0, 0, 2, 0, 0, 1, 3, 0]


def two_dealers(north=NORTH, south=SOUTH):
    dealers = {
        "north": past(north, order_cost=3, initial_stock=2, truck_size=4, truck_cost=1),
        "south": past(south, lead_time=2, storage_capacity=4),
    }
    return parts(dealers, 6, {"lead_time": 2, "initial_stock": 6, "order_cost": 8})


@pytest.fixture(scope="module")
def result():
    return optimisers.backtest(two_dealers(), holdout=5)


def sent(result, policy):
    rows = result.trace[result.trace["policy"] == policy]
    return rows.pivot(index="period", columns="site", values="sent")


def test_no_decision_uses_the_period_it_is_made_in_or_any_later(result):
    changed = optimisers.backtest(two_dealers([*NORTH[:-3], 30, 30, 30]), holdout=5)
    for policy in ("rule", "plan"):
        assert sent(changed, policy)[:3].equals(sent(result, policy)[:3])
        assert not sent(changed, policy)[3:].equals(sent(result, policy)[3:])
    perfect = "plan_with_perfect_rates"
    assert not sent(changed, perfect)[:3].equals(sent(result, perfect)[:3])


@pytest.mark.parametrize("policy", ["rule", "plan", "plan_with_perfect_rates"])
def test_replaying_the_same_decisions_on_simpy_gives_the_same_figures(result, policy):
    network, decided = optimisers.plan(two_dealers(), "prices").network(), sent(result, policy)
    demand = {"north": NORTH[-5:], "south": SOUTH[-5:]}
    nodes = {
        name: node.replace(
            policy=simkit.Schedule(orders=decided[name].tolist()),
            demand=simkit.Sequence(values=demand[name]) if name in demand else None,
        )
        for name, node in network.nodes.items()
    }
    simulated = simkit.simulate(network.replace(periods=5, nodes=nodes), engine="simpy")
    shared = result.comparison.index.intersection(simulated.metrics.index)
    assert len(shared) == 10
    expected = simulated.metrics["mean"][shared].to_dict()
    assert result.comparison[policy][shared].to_dict() == pytest.approx(expected)
    costs = result.trace.groupby("policy")["cost"].sum()
    assert costs[policy] == pytest.approx(5 * expected["cost"])


def test_planning_and_advancing_by_hand_is_the_backtest(result):
    model = two_dealers(NORTH[:-5], SOUTH[:-5])
    for period, (north, south) in enumerate(zip(NORTH[-5:], SOUTH[-5:], strict=True)):
        plan = optimisers.plan(model, "prices")
        assert plan.schedule[0].to_dict() == sent(result, "plan").loc[period].to_dict()
        model = plan.advance({"north": north, "south": south})
    assert model.histories()["north"].tolist() == NORTH


def test_the_study_s_ga_plans_each_period_of_a_backtest():
    result = optimisers.backtest(two_dealers(), holdout=2, algorithm="celebi")
    assert sum("Give capacities" in note for note in result.notes) == 1
    model = two_dealers(NORTH[:-2], SOUTH[:-2])
    for period in range(2):
        plan = optimisers.plan(model, "celebi")
        assert plan.schedule[0].to_dict() == sent(result, "plan").loc[period].to_dict()
        model = plan.advance({"north": NORTH[period - 2], "south": SOUTH[period - 2]})


def test_each_dealer_s_results_are_those_of_its_trace(result):
    means = result.trace.groupby(["policy", "site"])[["cost", "stock"]].mean()
    for name, row in result.dealers.iterrows():
        rule, plan = means.loc["rule", name], means.loc["plan", name]
        assert [row["rule_stock"], row["plan_stock"]] == pytest.approx([rule.stock, plan.stock])
        assert row["saving_share"] == pytest.approx(1 - plan.cost / rule.cost)
    assert list(result.dealers.index) == ["north", "south"]


def test_the_cost_at_equal_service_lies_between_the_rules_that_no_other_beats():
    rules = pd.DataFrame(
        {"fill_rate": [0.5, 0.7, 0.7, 0.8, 0.9], "operating_cost": [10, 30, 20, 45, 40]}
    )
    found = _cost_at(rules, np.array([0.1, 0.6, 0.8, 0.9, 0.95]))
    assert found == pytest.approx([10, 15, 30, 40, np.nan], nan_ok=True)


def test_equal_service_tunes_the_rule_as_another_shortage_cost_would():
    def rule(shortage_cost):
        sales = np.random.default_rng(0).poisson(4, 40)
        site = past(sales, shortage_cost=shortage_cost, initial_stock=8)
        model = parts({"a": site}, 4, {"initial_stock": 10})
        return optimisers.backtest(model, holdout=12).comparison["rule"]

    lean, usual = rule(1), rule(8)
    assert lean["fill_rate"] < usual["fill_rate"]
    assert lean["rule_cost_at_equal_service"] < usual["rule_cost_at_equal_service"]
    for each in (lean, usual):
        assert each["rule_cost_at_equal_service"] == pytest.approx(each["operating_cost"])


@settings(max_examples=8)
@given(models(periods=6), st.integers(0, 1000))
def test_stock_never_overflows_or_runs_below_nothing_whatever_the_demand(model, seed):
    # Busy spells raise the forecast, and then sales stop dead.
    sales = np.random.default_rng(seed).poisson([4] * 6 + [0] * 5, (2, 11)).tolist()
    dealers = {
        name: site.replace(demand=simkit.History(values=values), in_transit=())
        for (name, site), values in zip(model.dealers.items(), sales, strict=True)
    }
    try:
        model = model.replace(dealers=dealers, capacity_rule="position")
    except simkit.InputError:
        reject()
    if len(model.warehouse.in_transit) > 1 and model.warehouse.storage_capacity:
        model = model.replace(warehouse=model.warehouse.replace(in_transit=()))
    trace = optimisers.backtest(model, holdout=8).trace
    for name, site in {**model.dealers, "warehouse": model.warehouse}.items():
        assert trace["peak"][trace["site"] == name].max() <= (site.storage_capacity or np.inf)
    assert not trace["backlog"][trace["site"] == "warehouse"].any()


def test_an_overflow_under_the_arrival_rule_is_reported():
    dealers = {"north": past([6] * 8 + [0] * 4, lead_time=2, storage_capacity=8, initial_stock=8)}
    model = parts(dealers, 6, {"initial_stock": 30}, capacity_rule="arrival")
    assert "above a capacity" in optimisers.backtest(model, holdout=4).notes[-1]


def test_the_rule_orders_up_to_its_level_plus_an_economic_lot():
    # Two periods at 2 need 7 for 90%; the lot is sqrt(2 * 9 * 2 / 1) = 6.
    def first(stock):
        site = dealer(2, order_cost=9, initial_stock=stock)
        return min_max(problem_of(parts({"a": site}, warehouse={"initial_stock": 50}))).tolist()

    assert (first(6), first(7)) == ([7, 0], [0, 0])


def test_a_backtest_prints_plots_and_summarises(result):
    saving = 1 - result.comparison["plan"]["cost"] / result.comparison["rule"]["cost"]
    assert f"{abs(saving):.1%}" in result.text()
    assert result.summary()["policies"]["plan"]["saving_share"] == pytest.approx(saving)
    ends = [line.get_ydata()[-1] for line in result.plot().axes[0].lines]
    assert ends == pytest.approx(result.comparison.loc["total_cost"].tolist())


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (parts(), {}, "no history to replay for 'north'"),
        (two_dealers(), {"holdout": 12}, "from 1 to 10"),
        (two_dealers(), {"algorithm": "joines"}, "can't use 'joines'"),
        (two_dealers(), {"require": "fill_rate >= 0.9"}, "require: has no effect"),
        (two_dealers().replace(periods=4), {}, "Plan 5 periods or more"),
        (two_dealers([1, 2, 0.5]), {}, "whole units"),
    ],
)
def test_what_cannot_be_replayed_is_refused(model, options, message):
    with pytest.raises(simkit.InputError, match=message):
        optimisers.backtest(model, **options)


def test_a_backtest_runs_on_real_car_parts(real_data):
    table = pd.read_csv(real_data / "car_parts.csv", index_col="Part").dropna().iloc[[500, 2000]]
    dealers = {
        str(part): dealer(
            demand=simkit.History(file=real_data / "car_parts.csv", where={"Part": part})
        )
        for part in table.index
    }
    trace = optimisers.backtest(parts(dealers, 6), holdout=12).trace
    demand = trace.groupby("policy")["demand"].sum()
    assert (demand == table.iloc[:, -12:].to_numpy().sum()).all() and demand.all()
