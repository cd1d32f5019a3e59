"""A link's minimum, packs and price breaks."""

import math
from pathlib import Path

import pytest

import networks
import optimisers
import simkit
from simkit import InputError
from simkit.horizon.time_scales import time_scales
from simkit.running.network_runner import NetworkRunner
from simkit.running.runner import Settings
from tests import faults
from tests.simkit.steps.shop import ENGINES, EVERY_WAY, means, orders, shop

POISSON = {"kind": "poisson", "mean": 10}


def lots(quantity, point=10):
    return {"kind": "fixed_quantity", "reorder_point": point, "quantity": quantity}


@ENGINES
def test_a_break_is_earned_from_its_size_up(engine):
    model = faults.model("price_break").replace(periods=401, warmup=1)
    assert means(model, engine)["cost"] == pytest.approx(50.6)
    assert means(model.with_values({"shop.quantity": 100}), engine)["cost"] == pytest.approx(52.1)


@EVERY_WAY
def test_incremental_breaks_price_each_band(time, engine):
    link = {"unit_cost": 5, "price_breaks": {50: 4, 150: 2}, "breaks_apply": "incremental"}
    result = simkit.simulate(shop(lots(200), [link], time=time), replications=1, engine=engine)
    price = result.metrics["mean"]["unit_cost"] / result.links["shipped"].iloc[0]
    assert price == pytest.approx((50 * 5 + 100 * 4 + 50 * 2) / 200)


@ENGINES
def test_what_is_never_shipped_earns_no_discount(engine):
    link = {"unit_cost": 5, "price_breaks": {100: 4}, "capacity": 3, "unfilled": "cancel"}
    assert means(shop(lots(500, 1000), [link], node={"initial_stock": 0}), engine)[
        "unit_cost"
    ] == pytest.approx(12)


@EVERY_WAY
def test_no_order_is_below_its_links_minimum_and_shares_hold(time, engine):
    placed = orders(faults.model("moq_split").replace(periods=600, time=time), engine)
    assert set(placed.to_numpy().ravel()) == {0, 50}
    assert placed["near"].sum() / placed.sum().sum() == pytest.approx(0.3, abs=0.01)


@ENGINES
def test_shares_hold_between_very_different_terms(engine):
    terms = [{"min_order": 120, "pack_size": 40}, {"pack_size": 7}, {}]
    links = [k | {"share": share} for k, share in zip(terms, (0.5, 0.3, 0.2), strict=True)]
    placed = orders(shop(60, links, POISSON, periods=2000), engine).sum()
    assert (placed / placed.sum()).tolist() == pytest.approx([0.5, 0.3, 0.2], abs=0.01)


@ENGINES
def test_a_minimum_waits_until_it_fits(engine):
    model = shop(55, [{"min_order": 40}], node={"storage_capacity": 60}, periods=8)
    assert orders(model, engine)["s0"].tolist() == [0, 0, 0, 40, 0, 0, 0, 40]


def test_a_policys_minimum_that_is_split_gets_a_note():
    policy = {"kind": "base_stock", "level": 30, "min_order": 50}
    assert "put min_order on its link" in " ".join(shop(policy, [{}, {}]).notes())


@pytest.mark.parametrize(
    ("applies", "breaks", "best"),
    [
        ("all_units", {200: 4.8}, 200),
        ("all_units", {200: 4.8, 730: 4, 5000: 3.9}, 730),
        ("all_units", {900: 4.9}, math.sqrt(2 * 10 * 10 / 0.02)),
        ("incremental", {200: 4}, math.sqrt(2 * (10 + 200 * 1) * 10 / 0.02)),
    ],
)
def test_the_search_finds_the_economic_order_quantity(applies, breaks, best):
    link = {"order_cost": 10, "unit_cost": 5, "price_breaks": breaks, "breaks_apply": applies}
    model = shop(lots("tune"), [link], node={"holding_cost": 0.02, "shortage_cost": 50})
    found = optimisers.optimise(model, threads=1).decisions["shop.quantity"]
    if best in breaks:  # With exactly 10 a day, a lot of 201 holds less on average than one of 200.
        assert found in (best, best + 1)
    else:  # The cost is flat around a square-root optimum.
        assert found == pytest.approx(best, rel=0.1)


def test_the_search_finds_a_break_on_one_suppliers_share():
    links = [
        {"share": 0.4, "unit_cost": 5, "price_breaks": {300: 3}},
        {"share": 0.6, "unit_cost": 5},
    ]
    model = shop(lots("tune"), links, node={"holding_cost": 0.02, "shortage_cost": 50})
    assert optimisers.optimise(model, threads=1).decisions["shop.quantity"] in (750, 751)


def test_a_tuned_maximum_leaves_room_for_every_minimum():
    links = [{"min_order": 300, "unit_cost": 9, "share": "tune"}, {"share": "tune"}]
    model = shop({"kind": "base_stock", "level": 20, "max_order": "tune"}, links)
    assert optimisers.optimise(model, threads=1, budget=300).decisions["shop.max_order"] >= 300


@pytest.mark.parametrize(("quantity", "price"), [(130, 5), (270, 4), (3100, 4), (9000, 5)])
def test_stock_is_valued_at_what_the_run_paid(quantity, price):
    """A lot of 9,000 is never bought in the run, so it has earned no discount."""
    model = shop(lots(quantity), [{"unit_cost": 5, "price_breaks": {200: 4}}])
    runner = NetworkRunner(model, Settings(threads=1), pays_for_stock=True)
    found = runner.run({}, range(2), ["unit_cost", "unavoidable_cost"])
    assert found["unit_cost"].mean() == pytest.approx(10 * price)
    assert found["unavoidable_cost"].mean() == pytest.approx(40)


@pytest.mark.parametrize(
    "link", [{"min_order": 300}, {"pack_size": 300}, {"unit_cost": 2, "price_breaks": {300: 1}}]
)
def test_terms_are_order_cycles(link):
    assert time_scales(shop(30, [link])).cycle == 30


@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
def test_terms_are_saved(tmp_path, suffix):
    link = {"unit_cost": 5, "price_breaks": {200: 4.8, 62.5: 4.9}, "min_order": 9, "pack_size": 3}
    model = shop(30, [link | {"breaks_apply": "incremental"}])
    networks.save(model, tmp_path / f"model.{suffix}")
    assert networks.load(tmp_path / f"model.{suffix}") == model


def test_other_spellings_are_shown_the_right_one():
    with pytest.raises(InputError) as caught:
        networks.load(Path(faults.__file__).with_name("terms_as_typed.yaml"))
    assert {fault.path[1:]: fault.fix for fault in caught.value.faults} == {
        (0, "price_breaks"): "Write price_breaks: {3000: 10, 6000: 9.5}",
        (1, "unit_cost"): "Write unit_cost: 11.5 and price_breaks: {1000: 11.2}",
        (1, "moq"): "Did you mean 'min_order'?",
    }


@pytest.mark.parametrize(
    ("link", "node", "words"),
    [
        ({"unit_cost": 5, "price_breaks": {9: 6}}, {}, "price_breaks: the price rises from 5 to 6"),
        ({"price_breaks": {"many": 6}}, {}, "price_breaks.many: must be a number"),
        ({"breaks_apply": "incremental"}, {}, "needs price_breaks"),
        ({"min_order": 50, "pack_size": 40}, {"storage_capacity": 70}, "the least order is 80"),
        ({}, {"moq": 5}, "Write 'min_order' in a node's policy or on a link, not on a node"),
        ({"holding_cost": 1}, {}, "Write 'holding_cost' on a node, not on a link"),
        ({}, {"warmup": 1}, "at the top of the model"),
    ],
)
def test_wrong_terms_are_explained(link, node, words):
    with pytest.raises(InputError, match=words):
        shop(30, [link], node=node)
