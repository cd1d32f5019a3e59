"""Orders for a model with products, which share trucks, minimums, space and capacity."""

import json

import numpy as np
import pandas as pd
import pytest

import networks
import optimisers
import simkit
from optimisers.replenishment.cohort import Rig
from simkit.errors import InputError
from tests.optimisers.shops import EXACT, quantities, random_sales, shop, weekly


def store(link=(), node=(), own=(), sizes=(), rates=(("a", 10), ("b", 30))):
    """Steady demand, and no safety stock, so that orders can be worked out by hand."""
    products = {
        name: {"demand": {"kind": "sequence", "values": [rate]}} | dict(own).get(name, {})
        for name, rate in rates
    }
    usual = {"holding_cost": 1, "shortage": "lost", "shortage_cost": 9, "policy": EXACT}
    return simkit.Network.from_data(
        {
            "periods": 50,
            "suppliers": ["mill"],
            "products": {name: {"size": dict(sizes).get(name, 1)} for name in products},
            "nodes": {"shop": usual | dict(node) | {"products": products}},
            "links": [{"from": "mill", "to": "shop", "lead_time": 1, **dict(link)}],
        }
    )


def stock(**on_hand):
    return pd.DataFrame(on_hand.items(), columns=["product", "on_hand"])


def ordered(model, a=0, b=0):
    return quantities(optimisers.orders(model, stock=stock(a=a, b=b)))


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (store(), {"a": 10, "b": 30}),
        (store({"min_order": 120}), {"a": 30, "b": 90}),
        (store({"min_order_value": 240, "unit_cost": 2}), {"a": 30, "b": 90}),
        (store({"capacity": 20}), {"a": 5, "b": 15}),
        (store({}, {"storage_capacity": 25}, sizes={"a": 2}), {"a": 5, "b": 15}),
        # The economic order is 179 units, so the truck of 120 goes full. A cheap one doesn't.
        (store({"truck_size": 120, "truck_cost": 400}), {"a": 30, "b": 90}),
        (store({"truck_size": 120, "truck_cost": 1}), {"a": 10, "b": 30}),
        (store({"truck_size": 120}, {"policy": EXACT | {"fill_trucks": True}}), {"a": 30, "b": 90}),
        # What lasts one period tops up neither a truck nor, while there are others, a minimum.
        (store({"min_order": 120}, own={"a": {"shelf_life": 1}}), {"a": 10, "b": 110}),
        (
            store({"truck_size": 120}, {"policy": EXACT | {"fill_trucks": True}, "shelf_life": 2}),
            {"a": 20, "b": 60},
        ),
    ],
)
def test_orders_worked_by_hand(model, expected):
    assert ordered(model) == expected


def test_products_bear_one_order_cost_between_them():
    # The joint cycle is 4 periods. Each paying 320 alone, they would order 80 and 139.
    assert ordered(store({"order_cost": 320})) == pytest.approx({"a": 40, "b": 120}, rel=0.1)
    joined = optimisers.orders(store({"order_cost": 320}), stock=stock(a=25, b=0))
    assert quantities(joined)["a"] == pytest.approx(15, abs=4)
    assert "isn't due yet" in joined.lines.set_index("item")["reason"]["a"]


def test_a_small_shortage_waits_for_the_next_joint_order():
    model = store({"order_cost": 320}, {"policy": "auto"})
    result = optimisers.orders(model, stock=stock(a=8, b=90))
    assert result.lines.empty
    assert any("waiting costs less" in note for note in result.notes)
    assert len(ordered(model, a=0, b=0)) == 2


def test_an_order_that_is_cut_needs_attention():
    result = optimisers.orders(store({"capacity": 20}), stock=stock(a=0, b=0))
    assert "15 short of its aim" in result.attention.set_index("item")["attention"]["b"]


def test_a_bad_product_gets_no_order_and_the_others_fill_the_truck():
    model = store({"min_order": 90}, rates=(("a", 10), ("b", 30), ("c", 5)))
    result = optimisers.orders(model, stock=stock(a="1O", b=0, bb=3))
    assert quantities(result) == {"b": 90}
    causes = {"a": "not a number", "bb": "not one of the model's products", "c": "has no row"}
    assert result.failed.keys() == causes.keys()
    assert all(cause in result.failed[name] for name, cause in causes.items())


def test_products_go_through_a_depot_and_are_made_from_components():
    demand = {"kind": "sequence", "values": [5]}
    made = {"bike": {"sourcing": "assemble"}}
    model = simkit.Network.from_data(
        {
            "periods": 50,
            "suppliers": ["mill"],
            "products": {"bike": {"components": {"wheel": 2}, "assembly_time": 1}, "wheel": {}},
            "nodes": {
                "plant": {"policy": EXACT, "holding_cost": 1, "products": made},
                "shop": {"policy": EXACT, "products": {"bike": {"demand": demand}}},
            },
            "links": [
                {"from": "mill", "to": "plant", "lead_time": 2},
                {"from": "plant", "to": "shop", "lead_time": 1},
            ],
        }
    )
    rows = [("plant", "bike", 5), ("plant", "wheel", 10), ("Shop", "bike", 0), ("shop", "wheel", 0)]
    due = pd.DataFrame({"SKU": ["wheel"], "to": "plant", "from": "mill", "qty": 4, "due": 1})
    given = pd.DataFrame(rows, columns=["Site", "What", "on_hand"])
    result = optimisers.orders(model, stock=given, open_orders=due)
    assert quantities(result, "item", "from", "to") == {
        ("bike", "plant", "shop"): 5,
        ("bike", "plant", "plant"): 5,
        ("wheel", "mill", "plant"): 16,
    }


def test_one_table_gives_the_sales_and_others_the_stock_outs_and_groups():
    sales = weekly([[20] * 16 + [0] * 4, [5] * 20, [1] * 20], ["A", "b", "other"])
    in_stock = weekly([[True] * 16 + [False] * 4], ["a"])
    groups = pd.DataFrame({"aisle": ["x", "x"], "code": ["a", "b"]})
    result = optimisers.orders(
        store(), sales, stock=stock(a=0, b=0), in_stock=in_stock, attributes=groups, by="sku"
    )
    assert quantities(result) == {"a": 20, "b": 5}
    assert result.summary()["orders"][0]["item"].keys() == {"sku"}
    assert any("leaves out 1 item: 'other'" in note for note in result.notes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stock": pd.DataFrame({"on_hand": [1]})}, "no column that names the products"),
        ({"by": "sku"}, "no column 'sku'"),
        ({"items": weekly([[1] * 9])}, "none of the model's products"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        optimisers.orders(store(), **{"stock": stock(a=0, b=0)} | arguments)


def test_a_catalogue_is_told_how_to_share_a_truck_and_a_batch_refuses_products():
    sales, model = random_sales(2, 9), shop({"truck_size": 50, "truck_cost": 9}, policy=EXACT)
    result = optimisers.orders(model, sales, stock=sales[["sku"]].assign(on_hand=0))
    assert any("under `products`" in note for note in result.notes)
    with pytest.raises(InputError, match="several products"):
        optimisers.batch(store(), sales)


VAN = store({"truck_size": 60, "truck_cost": 90}, {"policy": "auto"})
SALES = random_sales(2, 12).assign(sku=["a", "b"])


def test_the_backtest_places_the_orders_that_the_command_would_have():
    result = optimisers.backtest(VAN, items=SALES, holdout=3)
    placed = result.orders.set_index("item").loc[["a", "b"]]
    on_hand, due, costs = placed["opening_stock"].to_numpy(), np.zeros(2), []
    for step, week in enumerate(SALES.columns[-4:]):
        left = on_hand + due - SALES[week].to_numpy() * (step > 0)
        on_hand = left.clip(0)
        today = optimisers.orders(VAN, SALES.loc[:, :week], stock=stock(a=on_hand[0], b=on_hand[1]))
        due = today.positions.set_index("item")["quantity"][["a", "b"]].to_numpy()
        assert due.tolist() == placed[week].tolist()
        costs.append(on_hand.sum() + 9 * (on_hand - left).sum())
    assert placed.iloc[:, 3:].sum().max() == 60
    assert result.items.index.tolist() == ["a", "b"]
    assert result.items["simkit: cost"].sum() == pytest.approx(result.metrics["mean"]["cost"])
    # A truck is paid for as its load is used up.
    sold = result.metrics["mean"]["fill_rate"] * SALES.iloc[:, -3:].to_numpy().sum()
    assert result.metrics["mean"]["cost"] == pytest.approx((sum(costs[1:]) + 1.5 * sold) / 3)


def test_both_engines_order_jointly_alike(monkeypatch):
    run, checked = Rig.run, []

    def on_both(rig, policies, outputs, state={}, is_traced=False):  # noqa: B006
        out = run(rig, policies, outputs, state, is_traced)
        if is_traced:
            rig._variant, rig._run = None, type(rig._run)(engine="simpy")
            np.testing.assert_allclose(run(rig, policies, outputs, state, True), out, atol=1e-9)
            checked.append(out.any())
        return out

    monkeypatch.setattr(Rig, "run", on_both)
    terms = {"truck_size": 30, "truck_cost": 60, "min_order": 25, "capacity": 60}
    model = store(terms, {"policy": "auto"}, {"a": {"shelf_life": 3}})
    result = optimisers.backtest(model, require="a.fill_rate >= 0.9", items=SALES, holdout=4)
    assert checked and all(checked)
    assert all(total == 0 or 25 <= total <= 60 for total in result.orders.iloc[:, 4:].sum())


def test_the_command_names_the_product_and_the_truck_fill(command, tmp_path):
    networks.save(store({"truck_size": 32, "truck_cost": 1}, sizes={"a": 2}), tmp_path / "m.yaml")
    (tmp_path / "stock.csv").write_text("On hand;Artikel\n4;A\n2;b\n")
    done = command("orders", "m.yaml", "--stock", "stock.csv", "--json", "--out", "out")
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    expected = {"item": {"Artikel": "a"}, "from": "mill", "to": "shop", "quantity": 6}
    assert summary["orders"][0].items() >= expected.items()
    assert summary["suppliers"][0].items() >= {"trucks": 2, "truck_fill": 40 / 64}.items()
    table = pd.read_csv(tmp_path / "out/purchase_list.csv")
    assert table[["Artikel", "truck_fill"]].to_numpy().tolist() == [["a", 0.625], ["b", 0.625]]
    assert simkit.load_result(tmp_path / "out/result.json").summary() == summary


def test_a_cheap_van_goes_daily_when_goods_last_two_days():
    """The economic lot lasts a week, but what is bought for a second day is often thrown away."""
    days = pd.date_range("2026-01-05", periods=120)
    sales = np.random.default_rng(0).negative_binomial(3, 3 / 13, (3, len(days)))
    items = pd.DataFrame(sales, pd.Index(list("abc"), name="sku"), days)
    shop = {"shortage": "lost", "shelf_life": 2, "holding_cost": 0.01, "price": 3}
    shop["demand"] = simkit.Poisson(mean=1)
    van = {"lead_time": 1, "unit_cost": 1, "truck_size": 200, "truck_cost": 4}
    costs = []
    for policy in ("auto", {"kind": "projected_stock", "safety_factor": "tune", "cover": 0}):
        model = networks.serial(period="day", products=list("abc"), policy=policy, **shop, **van)
        stock = pd.DataFrame({"sku": list("abc"), "on_hand": 0})
        found = optimisers.orders(model, items, stock=stock)
        costs.append(found.metrics["mean"]["cost"])
    assert costs[0] <= 1.01 * costs[1]
    assert f"throws away {found.metrics['mean']['waste']:.1f} units a day" in found.headline()


def test_one_van_takes_what_earns_most_and_says_what_is_left_off():
    """They need 3 × 10 + 30 of room. For its room, `a` earns 9 / 3 and `b` earns 9."""
    model = store({"truck_size": 45, "max_trucks": 1}, sizes={"a": 3})
    result = optimisers.orders(model, stock=stock(a=0, b=0))
    assert quantities(result) == {"a": 5, "b": 30}
    assert "no room for 5 units (a 5)" in result.headline()
    assert [each["left_off"] for each in result.summary()["left_off"]] == [5]
    assert result.attention["item"].tolist() == ["a"]
    replay = optimisers.backtest(model, items=SALES, holdout=4)
    loads = replay.orders.iloc[:, 4:].mul([3, 1], axis=0).sum()
    assert 43 <= loads.max() <= 45
    assert "Full trucks limit the orders" in replay.headline()


def test_stock_that_expires_is_listed():
    """Of `a`, 4 end tonight. Tomorrow 10 of the other 16 sell, and the van comes the day after."""
    shelf = pd.DataFrame({"product": ["a", "b"], "on_hand": [20, 30], "age_1": [4, 0]})
    result = optimisers.orders(store({"lead_time": 2}, {"shelf_life": 2}), stock=shelf)
    assert result.expiry[["item", "expired", "expiring"]].to_numpy().tolist() == [["a", 4, 6]]
    assert "expires at this close: 4 units (a 4)" in result.headline()
    assert "Stock that expires" in result.text()


def test_a_till_gives_only_notes_to_act_on_and_keeps_the_rest(tmp_path):
    days = pd.date_range("2026-01-05", periods=20).delete(9)
    rows = [(n, day, item) for n, day in enumerate(days) for item in "aab"[: 2 + n % 2]]
    pd.DataFrame(rows, columns=["Receipt", "Date", "Item"]).to_csv(tmp_path / "t.csv", index=False)
    till = {"items": tmp_path / "t.csv", "reading": {"count_rows": True}}
    result = optimisers.orders(store(), stock=stock(a=0, b=0), **till)
    shown = [line for line in repr(result).splitlines() if line.startswith("Note:")]
    assert len(shown) == 3
    assert "has no rows" in shown[0] and "one unit for each row" in shown[1]
    assert shown[2].startswith(f"Note: {len(result.summary()['notes']) - 2} more notes")


def test_the_saving_is_against_the_current_rule_on_the_recent_sales():
    """Sales are steady, so today's levels leave 5 of each on the shelf, at 1 a week."""
    own = {n: {"policy": {"kind": "base_stock", "level": v}} for n, v in (("a", 15), ("b", 35))}
    weeks = pd.date_range("2026-01-05", periods=40, freq="7D")
    sales = pd.DataFrame([[10] * 40, [30] * 40], pd.Index(["a", "b"], name="sku"), weeks)
    result = optimisers.orders(store(own=own), sales, stock=stock(a=0, b=0))
    saving = result.saving
    assert (saving["against"], saving["other_cost"], saving["fill_rate"]) == ("current", 10, 1)
    assert saving["cost"] < 10
    assert "a year less than today's rule" in result.headline()
