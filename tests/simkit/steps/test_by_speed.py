"""Any number of suppliers by speed, and a backup."""

import pytest

from tests.simkit.steps.shop import EVERY_WAY, orders, shop, steady

DOWN = {"disruptions": [{"start": 2, "duration": 2}]}


@EVERY_WAY
def test_two_suppliers_by_speed_are_a_dual_index(time, engine):
    demand, links = {"kind": "uniform", "low": 0, "high": 9}, [{"lead_time": 4}, {"lead_time": 1}]
    node = {"sourcing": {"kind": "dual_index", "fast_level": 7}}
    expected = orders(shop(24, links, demand, node, periods=80, time=time), engine)
    links[1]["expedite_level"] = 7
    found = orders(shop(24, links, demand, {"sourcing": "by_speed"}, periods=80, time=time), engine)
    assert expected.sum().all()
    assert found.equals(expected)


@EVERY_WAY
def test_each_faster_supplier_steps_in_as_stock_runs_lower(time, engine):
    links = [
        {"lead_time": 9},
        {"lead_time": 1, "expedite_level": 10},
        {"lead_time": 4, "expedite_level": 30, "min_order": 25},
    ]
    node = {"sourcing": "by_speed"}
    placed = orders(shop(60, links, steady(20, 15, 22), node, periods=12, time=time), engine)
    # Stock is 40, 25 and 3. The middle one's minimum of 25 covers the slow one's 15 too.
    assert placed.to_numpy().tolist()[:3] == [[20, 0, 0], [0, 0, 25], [5, 7, 0]]


@EVERY_WAY
@pytest.mark.parametrize("rule", ["by_speed", "first_available"])
def test_a_backup_takes_over_while_a_supplier_is_down(time, engine, rule):
    links, suppliers = [{"lead_time": 3}, {"lead_time": 1}], {"s0": DOWN, "s1": {}}
    model = shop(50, links, node={"sourcing": rule}, periods=6, time=time, suppliers=suppliers)
    assert orders(model, engine)["s1"].tolist() == [0, 0, 10, 10, 0, 0]
