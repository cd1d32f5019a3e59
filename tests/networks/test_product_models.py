"""Describing several products: tables, workbooks and builders, and what can be wrong."""

import pandas as pd
import pytest

import networks
import simkit
from simkit import InputError, Network, Poisson

MODEL = """
periods: 30
products: items.csv
suppliers: [mill]
nodes:
  depot: {policy: {kind: base_stock, level: 40}}
  shop:
    demand: {kind: history, file: sales.csv, quantity: Units, where: {Item: $product}}
    policy: {kind: base_stock, level: 20}
links:
  - {from: mill, to: depot, lead_time: 2, truck_size: 50, truck_cost: 9}
  - {from: depot, to: shop, lead_time: 1}
"""
ITEMS = "sku;size;unit_cost;shortage_cost;depot.holding_cost\n007;2,5;3;19;0,5\nnuts;;1,25;9;\n"
SALES = "Date,Item,Units\n2026-01-01,007,4\n2026-01-01,nuts,9\n2026-01-02,007,6\n"


def load(folder, items=ITEMS):
    for name, text in {"m.yaml": MODEL, "items.csv": items, "sales.csv": SALES}.items():
        (folder / name).write_text(text)
    return networks.load(folder / "m.yaml")


def test_one_table_of_items_and_one_file_of_sales(tmp_path):
    model = load(tmp_path)
    nodes, links = model.flat.nodes, {link.name: link for link in model.flat.links}
    assert {name: each.size for name, each in model.products.items()} == {"007": 2.5, "nuts": 1}
    assert nodes["shop[007]"].demand.timeline.values.tolist() == [4, 6]
    assert nodes["shop[nuts]"].demand.timeline.values.tolist() == [9, 0]
    assert [nodes[f"{n}[007]"].shortage_cost for n in ("shop", "depot")] == [19, 0]
    assert [nodes[f"{n}[007]"].holding_cost for n in ("shop", "depot")] == [0, 0.5]
    assert [links[f"{k}[nuts]"].unit_cost for k in ("mill->depot", "depot->shop")] == [1.25, 0]


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".xlsx", ""])
def test_every_kind_of_file_keeps_a_model_of_products(tmp_path, suffix):
    for name, model in {"read": load(tmp_path), "case": networks.example("bakery")}.items():
        networks.save(model, tmp_path / f"{name}{suffix}")
        again = networks.load(tmp_path / f"{name}{suffix}")
        runs = [simkit.simulate(each, replications=2).runs for each in (model, again)]
        assert runs[0].equals(runs[1])


def test_a_builder_takes_a_table_of_items():
    items = pd.DataFrame({"name": ["bolts", "nuts"], "size": [2, 1], "unit_cost": [3, 1]})
    model = networks.distribution(
        branches=[2], demand=Poisson(mean=4), lead_time=1, level=30, products=items
    )
    found = simkit.simulate(model).products["mean"]
    assert found["bolts", "unit_cost"] == pytest.approx(3 * 8, rel=0.02)
    assert found["nuts", "unit_cost"] == pytest.approx(1 * 8, rel=0.02)


def test_a_stored_number_keeps_its_value_beside_text_with_a_decimal_comma():
    items = pd.DataFrame({"name": ["bolts", "nuts"], "size": ["2,5", 1.125]})
    model = networks.serial(demand=Poisson(mean=4), lead_time=1, level=30, products=items)
    assert [each.size for each in model.products.values()] == [2.5, 1.125]


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ("sku,size\n007,1\n007,2\n", r"items.csv.*'007' is listed twice"),
        (
            "sku,unit_cots\n007,1\n",
            r"unit_cots: .*items.csv: unknown field. Did you mean 'unit_cost'",
        ),
        ("sku,size\n007,big\n", r"007.size.*must be a number"),
        ("sku,size\n007,1\nnuts,2\nTotal,3\n", r"items.csv:4.*'Total' looks like a total"),
        ("size,unit_cost\n1,2\n", "names no products"),
        ("sku,size\nwashers,1\n", r"washers"),
    ],
)
def test_faults_in_a_table_of_items(tmp_path, items, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, items)


def described(products, shop=(), link=()):
    sold = {name: {"demand": {"kind": "poisson", "mean": 2}} for name in ("bolts", "nuts")}
    policy = {"kind": "base_stock", "level": 9}
    return {
        "periods": 9,
        "products": {"bolts": {}, "nuts": {}} | products,
        "suppliers": ["mill"],
        "nodes": {"shop": {"policy": policy, "products": sold | dict(shop)}},
        "links": [{"from": "mill", "to": "shop", "lead_time": 1, **dict(link)}],
    }


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (
            described({}, shop={"bolt": {}}),
            r"nodes.shop.products.bolt: unknown product 'bolt'. Did you mean 'bolts'",
        ),
        (described({}, link={"products": {"nut": {}}}), r"links.*unknown product 'nut'"),
        (described({"nuts": {"substitutes": {"rye": 0.5}}}), "unknown product 'rye'"),
        (
            described({}, link={"products": {"nuts": {"active": False}}}),
            "'nuts' has no route to 'shop', which sells it",
        ),
        (
            described({"bolts": {"components": {"nuts": 1}}, "nuts": {"components": {"bolts": 2}}}),
            "the bill of materials is circular: (bolts needs nuts needs bolts|nuts needs bolts)",
        ),
        (
            described({"bolts": {"size": 70}}, link={"truck_size": 60, "truck_cost": 1}),
            r"'bolts' has size 70, which is larger than its truck \(60\)",
        ),
    ],
)
def test_a_fault_names_its_product(data, words):
    with pytest.raises(InputError, match=words):
        Network.from_data(data)


def test_what_was_assumed_about_a_table_of_items_is_said(tmp_path):
    load(tmp_path)
    (tmp_path / "items.csv").write_bytes("sku,notes\n007,crème brûlée\nnuts,\n".encode("cp1252"))
    with pytest.warns(simkit.FileNote, match=r"items\.csv"):
        networks.load(tmp_path / "m.yaml")
