"""`max_trucks`: who gets the room, in cases worked by hand."""

import pytest

import networks
import optimisers
import simkit
from simkit import testing
from simkit.errors import InputError
from tests.simkit.steps.shop import ENGINES
from tests.simkit.steps.test_products import base_stock, by_product, selling, store

VAN = {"truck_size": 40, "max_trucks": 1}


def bakery(link=VAN, cake=(), roll=(), **settings):
    """A day's demand takes 3 × 10 + 20 = 50 of room. For its room, a cake earns 2 and a roll 1."""
    own = {
        "cake": selling(10, **{"shortage_cost": 6} | dict(cake)),
        "roll": selling(20, **{"shortage_cost": 1} | dict(roll)),
    }
    return store(own, {"shortage": "lost"}, link, {"cake": {"size": 3}}, **settings)


@ENGINES
@pytest.mark.parametrize(
    ("model", "orders"),
    [
        (bakery(), [10, 10]),
        # Rolls now earn more. Six cakes fill 18 of the 20 that they leave.
        (bakery(roll={"shortage_cost": 3}), [6, 20]),
        # Where both earn the same, both are cut by a fifth.
        (bakery(roll={"shortage_cost": 2}), [8, 16]),
        (bakery(VAN | {"products": {"cake": {}, "roll": {"pack_size": 4}}}), [10, 8]),
        (bakery({"truck_size": 20, "max_trucks": 2}), [10, 10]),
        (bakery(VAN | {"max_trucks": 2}), [10, 20]),
    ],
)
def test_the_room_goes_to_what_earns_most_for_its_size(model, orders, engine):
    assert by_product(model, engine).loc[5].tolist() == orders
    result = testing.check(model, engine=engine)
    assert result.metrics["mean"]["left_off"] == 30 - sum(orders)
    assert ("Full trucks limit the orders" in result.headline()) == (sum(orders) < 30)


@ENGINES
def test_what_will_sell_tomorrow_goes_before_another_products_spare_stock(engine):
    model = bakery(VAN | {"truck_size": 50}, cake={"policy": base_stock(30), "initial_stock": 10})
    assert by_product(model, engine).loc[5].tolist() == [10, 20]


@ENGINES
def test_top_ups_stay_within_the_trucks(engine):
    can = {"kind": "can_order", "reorder_point": 0, "can_order_point": 90, "level": 100}
    own = {"a": selling(30), "b": selling(1, can, initial_stock=50)}
    assert by_product(store(own, (), VAN), engine).loc[0].tolist() == [30, 10]


def test_a_search_chooses_the_number_of_trucks():
    """A second van saves 10 a day in lost rolls."""
    for cost, trucks in ((5, 2), (15, 1)):
        model = bakery(VAN | {"truck_cost": cost, "max_trucks": simkit.Tune(choose=[1, 2])})
        assert optimisers.optimise(model).decisions == {"mill->shop.max_trucks": trucks}


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"max_trucks": 1}, "max_trucks: needs a truck_size"),
        (VAN | {"max_trucks": 1.5}, "whole"),
        (VAN | {"min_order": 41}, "comes to 40 at most, which is below the min_order"),
        (VAN | {"min_order_value": 99, "unit_cost": 2}, "comes to 80 at most"),
        (VAN | {"products": {"cake": {"pack_size": 20}}}, "its smallest order is 20"),
        (VAN | {"products": {"cake": {"truck_size": 5}}}, "doesn't limit 'cake'"),
        ({"products": {"cake": VAN}}, "is for what several products share"),
    ],
)
def test_a_limit_that_cant_apply_is_refused(link, message):
    with pytest.raises(InputError, match=message):
        bakery(link)


def test_tuning_it_without_bounds_names_its_place_and_bounds_that_it_can_have():
    bakery = networks.example("bakery").at_current()
    model = bakery.replace(links=[bakery.links[0].replace(max_trucks=simkit.Tune())])
    with pytest.raises(simkit.InputError, match=r"^links\[0\]\.max_trucks: .*tune: \[1, 100\]"):
        optimisers.optimise(model)
