"""What products share, in cases worked by hand and on random networks."""

from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings

import simkit
from simkit import testing
from tests.simkit.steps.shop import ENGINES, means, steady


def base_stock(level, **more):
    return {"kind": "base_stock", "level": level, **more}


def store(own, node=(), link=(), products=(), **settings):
    """A shop that buys from a mill. `own` has each product's fields at the shop."""
    return simkit.Network.from_data(
        {
            "periods": 12,
            "suppliers": ["mill"],
            "products": {name: dict(products).get(name, {}) for name in own},
            "nodes": {"shop": {"products": own, **dict(node)}},
            "links": [{"from": "mill", "to": "shop", "lead_time": 1, **dict(link)}],
            **settings,
        }
    )


def selling(rate, policy=None, **more):
    return {"demand": steady(rate), "policy": policy or base_stock(rate), **more}


def by_product(model, engine, column="ordered"):
    trace = testing.check(model, engine=engine).link_trace
    return trace.pivot_table(column, "period", "product", "sum")


@ENGINES
def test_one_order_and_one_truck_carry_both_products(engine):
    """A period's load is 2 × 4 + 9 = 17, which is 3 trucks of 6."""
    link = {"order_cost": 150, "truck_size": 6, "truck_cost": 75}
    link["products"] = {"bolts": {"order_cost": 10, "unit_cost": 3}}
    model = store({"bolts": selling(4), "nuts": selling(9)}, (), link, {"bolts": {"size": 2}})
    result = testing.check(model, engine=engine)
    figures = result.metrics["mean"][["order_cost", "truck_cost", "unit_cost", "truck_fill"]]
    assert figures.tolist() == pytest.approx([160, 225, 12, 17 / 18])
    bolts = result.products["mean"]["bolts"][["order_cost", "truck_cost"]]
    assert bolts.tolist() == pytest.approx([85, 225 * 8 / 17])
    assert result.nodes["mean"]["shop", "cost"] == pytest.approx(397)


@ENGINES
def test_a_product_with_its_own_trucks_leaves_the_shared_ones(engine):
    link = {
        "truck_size": 10,
        "truck_cost": 7,
        "products": {"b": {"truck_size": 2, "truck_cost": 1}},
    }
    model = store({"a": selling(4), "b": selling(5)}, (), link)
    assert means(model, engine)["truck_cost"] == pytest.approx(7 + 3)


@ENGINES
@pytest.mark.parametrize("minimum", [{"min_order": 40}, {"min_order_value": 80, "unit_cost": 2}])
def test_a_minimum_is_met_with_what_is_needed_next(minimum, engine):
    """40 units last four periods, if they are divided as demand is."""
    placed = by_product(store({"a": selling(2), "b": selling(8)}, (), minimum), engine)
    assert placed[:5].to_numpy().tolist() == [[8, 32], [0, 0], [0, 0], [0, 0], [8, 32]]


@ENGINES
def test_a_truck_is_filled_with_what_runs_out_first(engine):
    """Only `a` is due. `b` has two periods to spare and `c` has 49, so `c` gets nothing."""
    own = {
        name: selling(rate, base_stock(rate, fill_trucks=True), initial_stock=stock)
        for name, rate, stock in (("a", 5, 5), ("b", 5, 20), ("c", 1, 51))
    }
    placed = by_product(store(own, (), {"truck_size": 35}), engine)
    assert placed.loc[0].tolist() == [25, 10, 0]
    assert set(placed.sum(axis=1)) == {0, 35}


@ENGINES
def test_a_product_below_its_can_order_point_joins_an_order(engine):
    def policy(can):
        return {"kind": "can_order", "reorder_point": 2, "can_order_point": can, "level": 20}

    own = {
        "fast": selling(6, policy(2)),
        "near": selling(2, policy(14)),
        "far": selling(1, policy(14)),
    }
    placed = by_product(store(own, (), {"order_cost": 1}), engine)
    assert placed.loc[2].to_dict() == {"fast": 18, "near": 6, "far": 0}
    assert not placed[:2].any(axis=None)


@ENGINES
@pytest.mark.parametrize(
    ("limit", "orders"),
    [({"storage_capacity": 30}, [5, 20]), ({"max_stock_value": 65}, [5, 20])],
)
def test_shared_room_cuts_every_order_by_the_same_share(limit, orders, engine):
    own = {"a": selling(10, unit_value=1), "b": selling(40, unit_value=3)}
    model = store(own, limit | {"shortage": "lost"}, (), {"a": {"size": 2}})
    assert by_product(model, engine).loc[5].tolist() == orders
    assert testing.check(model, engine=engine).trace["sold"][:2].tolist() == orders


@ENGINES
def test_a_links_capacity_is_divided_as_the_products_are_owed(engine):
    model = store({"a": selling(10), "b": selling(30)}, (), {"capacity": 20})
    assert by_product(model, engine, "shipped").loc[3].tolist() == [5, 15]


@ENGINES
def test_output_is_not_kept_for_a_product_that_is_out_of_stock(engine):
    nodes = {
        "depot": {
            "output_capacity": 12,
            "products": {
                "a": {"policy": base_stock(0, max_order=0)},
                "b": {"policy": base_stock(99)},
            },
        },
        "shop": {"demand": steady(10), "policy": base_stock(10)},
    }
    links = [
        {"from": a, "to": b, "lead_time": 1} for a, b in (("mill", "depot"), ("depot", "shop"))
    ]
    parts = {"suppliers": ["mill"], "nodes": nodes, "links": links, "products": ["a", "b"]}
    trace = testing.check(simkit.Network(periods=9, **parts), engine=engine).trace
    assert trace.query("node == 'depot[b]'")["shipped"].tolist() == [10] * 9


@ENGINES
@pytest.mark.parametrize("shortage", ["lost", "backorder"])
def test_a_share_of_customers_take_a_substitute(shortage, engine):
    own = {"white": selling(10, base_stock(0, max_order=0)), "rye": selling(1, base_stock(50))}
    model = store(own, {"shortage": shortage}, (), {"white": {"substitutes": {"rye": 0.25}}})
    result = testing.check(model, engine=engine)
    assert result.metrics["mean"][["substituted", "demand"]].tolist() == [2.5, 11]
    assert result.metrics["mean"]["fill_rate"] == pytest.approx(3.5 / 11)


@ENGINES
@pytest.mark.parametrize("time", [0, 2])
def test_products_share_their_components(time, engine):
    own = {name: selling(rate, base_stock(30)) for name, rate in (("bike", 3), ("trike", 1))}
    own |= {name: {"policy": base_stock(40)} for name in ("wheel", "frame")}
    recipes = {
        "bike": {"components": {"wheel": 2, "frame": 1}, "assembly_time": time},
        "trike": {"components": {"wheel": 3, "frame": 1}},
    }
    model = store(own, {"sourcing": "assemble"}, (), recipes, warmup=4)
    bought = testing.check(model, engine=engine).link_trace.query(
        "`from` == 'mill' and period == 7"
    )
    assert dict(zip(bought["product"], bought["ordered"], strict=True)) == {"wheel": 9, "frame": 4}
    assert simkit.simulate(model, engine=engine).products["mean"]["bike", "stock"] == 30 - 3 * time


def test_products_meet_the_same_delays_and_their_own_demand():
    own = {
        name: {"demand": {"kind": "poisson", "mean": 50}, "policy": base_stock(200)}
        for name in "ab"
    }
    model = store(own, (), {"lead_time": {"kind": "uniform", "low": 1, "high": 6}}, periods=60)
    arrived = by_product(model, "auto", "arrived")
    assert (arrived["a"] > 0).equals(arrived["b"] > 0) and not arrived["a"].equals(arrived["b"])


@pytest.mark.parametrize(("time", "engine"), [("periodic", "numba"), ("continuous", "simpy")])
def test_with_nothing_shared_each_product_has_its_own_figures(time, engine):
    own = {
        "a": {"demand": steady(3, 9, 0, 14), "policy": base_stock(15), "shortage": "lost"},
        "b": {
            "demand": steady(7, 1),
            "policy": {"kind": "min_max", "reorder_point": 4, "level": 22},
        },
    }
    costs = {"holding_cost": 1, "shortage_cost": 5}
    link = {"lead_time": 2, "unit_cost": 2, "products": {"b": {"order_cost": 8}}}
    together = simkit.simulate(store(own, costs, link, periods=90, time=time), engine=engine)
    for name, fields in own.items():
        terms = {"from": "mill", "to": "shop", "lead_time": 2, "unit_cost": 2}
        parts = {
            "nodes": {"shop": costs | fields},
            "links": [terms | link["products"].get(name, {})],
        }
        alone = simkit.Network.from_data(
            {"periods": 90, "time": time, "suppliers": ["mill"], **parts}
        )
        expected = simkit.simulate(alone, engine=engine, replications=1).nodes["mean"]["shop"]
        pd.testing.assert_series_equal(together.products["mean"][name], expected)


def test_shared_numbers_can_be_varied_and_totals_can_be_asked_for():
    model = store(
        {"a": selling(10), "b": selling(30)}, {"shortage": "lost", "storage_capacity": 40}
    )
    candidates = {"shop.storage_capacity": [40, 20], "shop[a].level": [5, 10]}
    names = ["shop[a].fill_rate", "b.fill_rate", "shop.fill_rate"]
    figures = simkit.evaluate(model, candidates, metrics=names, replications=1)
    assert figures.to_numpy().tolist() == [[0.5, 1, 35 / 40], [0.5, 0.5, 0.5]]


@pytest.mark.parametrize(
    ("table", "column", "change", "words"),
    [
        ("link_trace", "shipped", 50, "capacity of 60"),
        ("link_trace", "ordered", -5, "minimum is 40"),
        ("link_trace", "ordered", 9, "7 truckloads, with 6 trucks"),
        ("link_trace", "trucks", 1, "trucks went"),
        ("link_trace", "shared_order_cost", 1, "an order that costs 9"),
        ("trace", "on_order", 99, "storage_capacity of 70"),
    ],
)
def test_the_invariants_catch_a_shared_limit_that_is_broken(table, column, change, words):
    link = {"capacity": 60, "min_order": 40, "truck_size": 7, "max_trucks": 6, "order_cost": 9}
    sound = testing.check(store({"a": selling(2), "b": selling(8)}, {"storage_capacity": 70}, link))
    broken = getattr(sound, table).copy()
    broken.loc[0, column] += change
    assert words in str(testing.violations(replace(sound, **{table: broken})))


def agree(model):
    testing.check(model, engine="numba")
    testing.check_engines_agree(model)


@settings(max_examples=40)
@given(testing.product_networks())
def test_the_engines_agree_and_the_invariants_hold(model):
    agree(model)


@pytest.mark.slow
@settings(max_examples=1500)
@given(testing.product_networks())
def test_the_engines_agree_on_many_more(model):
    agree(model)
