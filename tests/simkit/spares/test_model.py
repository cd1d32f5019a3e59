import pandas as pd
import pytest

import networks
import optimisers
import simkit
from networks.cases.spare_parts import spare_parts
from tests.simkit.spares import by_hand
from tests.simkit.spares.by_hand import dealer, parts, past


def test_the_cost_helpers_give_the_studys_figures():
    assert simkit.implied_shortage_cost(0.91) == pytest.approx(10.11, abs=0.005)
    assert simkit.carrying_rate("A", "fast", service=0.033, risk=0.007) == pytest.approx(0.175)
    returns = {"low": 0.01, "moderate": 0.02, "high": 0.03}
    speeds = ("fast", "normal", "slow")
    table = [[simkit.carrying_rate(abc, each, returns=returns) for each in speeds] for abc in "ABC"]
    assert table == [[0.02, 0.03, 0.03], [0.01, 0.02, 0.03], [0.01, 0.01, 0.02]]
    site = simkit.Dealer(**dealer(shortage_cost=None, service_level=0.8, holding_cost=3))
    assert site.backorder_cost == pytest.approx(12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simkit.carrying_rate("D", "fast"), "abc: unknown choice"),
        (lambda: simkit.carrying_rate("A", "fast", risk=7), "risk: 7 is too large"),
        (lambda: simkit.carrying_rate("A", "fast", returns={"hgh": 0.2}), "mean 'high'"),
        (lambda: simkit.implied_shortage_cost(91), "service_level: 91 is too large"),
        (lambda: simkit.implied_shortage_cost(1), "infinite"),
    ],
)
def test_the_cost_helpers_refuse_what_makes_no_sense(call, message):
    with pytest.raises(simkit.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"initial_stock": 6, "storage_capacity": 5}, "initial_stock: 6 is more than"),
        ({"in_transit": [0, 7], "storage_capacity": 5}, "in_transit: .* to 6 in period 1"),
        ({"initial_stock": -1}, "initial_stock: -1 is negative"),
        ({"initial_stock": 1, "backlog": 1}, "backlog: customers can't be waiting"),
        ({"in_transit": [0, 0, 0, 0, 1]}, "in_transit: has a delivery after"),
        ({"lead_time": 4}, "lead_time: no shipment would arrive"),
        ({"truck_cost": 5}, "truck_cost: needs a truck_size"),
        ({"service_level": 0.9}, "exactly one of shortage_cost and service_level"),
        ({"holding_cost": "tune"}, "holding_cost: can't be a decision"),
        ({"mean": "tune"}, "demand.mean: can't be a decision"),
        ({"shipments": [0, 0, 0, 1]}, "shipments: one would arrive after"),
        ({"demand": {"kind": "normal", "mean": 1, "sd": 1}}, "demand.kind: unknown kind"),
        ({"demand": {"kind": "history", "values": [1], "use": "replay"}}, "use: has no effect"),
    ],
)
def test_an_impossible_dealer_is_refused_by_place(fields, message):
    with pytest.raises(simkit.InputError, match=f"dealers.north.*{message}"):
        parts({"north": dealer(**fields)})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"dealers": {}}, "no dealers"),
        ({"dealers": {"warehouse": dealer()}}, "also the warehouse's name"),
        ({"dealers": {"a": dealer(shipments=[]), "b": dealer()}}, "b.shipments: is missing"),
        ({"dealers": {"a": dealer(1e9)}}, "Count in boxes"),
        ({"dealers": {"a": past([1] * 7)}, "season_length": 4}, "two full seasons"),
        ({"forecast": "sba"}, "no dealer has a history"),
        ({"periods": 10**9}, "too far ahead"),
    ],
)
def test_an_impossible_model_is_refused(fields, message):
    with pytest.raises(simkit.InputError, match=message):
        parts(**fields)


def test_a_delivery_to_a_full_warehouse_is_refused_only_if_dealers_cannot_make_room():
    warehouse = {"initial_stock": 10, "storage_capacity": 10, "in_transit": [0, 6]}
    with pytest.raises(simkit.InputError, match=r"warehouse.in_transit: .* to 11 in period 1"):
        parts({"north": dealer(0, storage_capacity=5)}, warehouse=warehouse)
    plan = optimisers.plan(parts({"north": dealer(0, storage_capacity=6)}, warehouse=warehouse))
    assert plan.schedule.loc["north", 0] == 6


@pytest.mark.parametrize(
    ("model", "note"),
    [
        (parts({"north": dealer([1, 2])}), "2 means repeat"),
        (parts({"north": dealer([1] * 9)}), "only the first 4"),
        (parts(warehouse={"lead_time": 9}), "Nothing that the warehouse orders can reach"),
        (parts(warehouse={"unit_cost": 400}), "leave the purchase price out"),
        (parts(warehouse={"initial_stock": 90, "holding_cost": 2}), "Far more is sent to 'north'"),
        (parts({"north": dealer(5, storage_capacity=4)}), "fill the storage_capacity of 'north'"),
    ],
)
def test_a_plan_says_what_would_surprise(model, note):
    assert note in " ".join(optimisers.plan(model, "prices").notes)


def test_models_and_planned_models_round_trip():
    for model in (spare_parts(), optimisers.plan(parts({"007": past([1, 0, 2])})).model):
        assert networks.loads(networks.dumps(model)) == model


def test_evaluate_prices_shipments_and_other_inputs_exactly():
    model = parts({"st. ives": dealer([1] * 4)}, warehouse={"holding_cost": 0})
    names, site = list(model.decisions()), model.dealers["st. ives"]
    table = pd.DataFrame([[0, 3, 1], [0, 0, 2]], columns=names)
    expected = [by_hand.dealer_cost(site, [*row, 0]) for row in table.to_numpy().tolist()]
    found = simkit.evaluate(model, table, metrics=["total_cost", "st. ives.total_cost"])
    assert found["total_cost"].tolist() == pytest.approx(expected)
    assert found["st. ives.total_cost"].tolist() == pytest.approx(expected)
    dearer = simkit.evaluate(model, table.assign(**{"warehouse.unit_cost": 10}))
    assert dearer["total_cost"].tolist() == pytest.approx([expected[0] + 40, expected[1] + 20])


@pytest.mark.parametrize(
    ("shipments", "message"),
    [([3], r"shipments\[0\]: .* the warehouse can have 2"), ([0, 9], "capacity. Send 3 fewer")],
)
def test_shipments_that_cannot_be_carried_out_are_not_simulated(shipments, message):
    dealers = {"north": dealer(shipments=shipments, storage_capacity=5)}
    with pytest.raises(simkit.InputError, match=message):
        simkit.simulate(parts(dealers, warehouse={"initial_stock": 2}))


def test_optimise_meets_a_service_requirement_and_a_front_trades_it_off():
    model = parts({"north": dealer(2, initial_stock=6, order_cost=4)}, 5, {"initial_stock": 20})
    cheapest = optimisers.plan(model).metrics["mean"]
    optimum = optimisers.optimise(model, require=["fill_rate >= 0.995"])
    assert "exact expectations" in optimum.notes[0] and "in-sample" not in repr(optimum)
    best = optimum.metrics["mean"]
    assert cheapest["fill_rate"] < 0.995 <= best["fill_rate"]
    assert cheapest["cost"] < best["cost"]
    points = optimisers.pareto_front(model).summary()["points"]
    service = [point["metrics"]["fill_rate"]["mean"] for point in points]
    assert min(service) < cheapest["fill_rate"] < max(service)


def test_advancing_carries_out_one_period():
    dealers = {"north": dealer([1, 2, 3, 4], lead_time=2, initial_stock=1, in_transit=[2, 5])}
    plan = optimisers.plan(parts(dealers, warehouse={"initial_stock": 9}))
    (shipped, ordered), moved = plan.schedule[0], plan.advance({"north": 7})
    north = moved.dealers["north"]
    assert (north.initial_stock, north.backlog, north.demand.mean) == (0, 4, (2, 3, 4, 1))
    assert north.in_transit == (5, shipped)
    assert moved.warehouse.initial_stock == 9 - shipped
    assert sum(moved.warehouse.in_transit) == ordered
    with pytest.raises(simkit.InputError, match="Did you mean 'north'"):
        plan.advance({"nort": 1})


def test_the_table_and_the_plot_show_every_shipment_with_names_as_typed():
    names = ["$a_b$", "<b>", *map(str, range(70))]
    plan = optimisers.plan(parts(dict.fromkeys(names, dealer()), 3), "prices")
    schedule = plan.text().split("Expected at each site")[0]
    assert all(f"\n{name} " in schedule for name in names)
    grid = plan.plot().axes[0]
    assert len(grid.texts) == len(plan.shipments) + len(plan.orders)
    assert grid.get_yticklabels()[0].get_text() == r"\$a_b\$"
