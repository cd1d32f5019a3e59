"""Each rule of a period on a case small enough to work out by hand, on both engines."""

import numpy as np
import pytest

import simkit
from simkit import (
    BaseStock,
    Disruption,
    DualIndex,
    Exponential,
    FixedQuantity,
    Forecast,
    MinMax,
    Network,
    Observed,
    Schedule,
    Sequence,
)

NEVER = Schedule(orders=[0])


@pytest.fixture(params=["simpy", "numba"])
def run(request):
    def simulate(periods, nodes, links, suppliers=("mill",), **settings):
        links = [{"from": a, "to": b, "lead_time": t, **dict(*more)} for a, b, t, *more in links]
        model = Network(periods=periods, nodes=nodes, links=links, suppliers=suppliers, **settings)
        return simkit.simulate(model, replications=1, trace=True, engine=request.param)

    return simulate


def shop(demand, policy, **fields):
    return {"demand": Sequence(values=demand), "policy": policy, **fields}


def at(result, node, column):
    return result.trace.query("node == @node")[column].tolist()


def on(result, seller, buyer, column):
    links = result.link_trace
    return links[(links["from"] == seller) & (links["to"] == buyer)][column].tolist()


def mean(result, metric, node=None):
    return (result.nodes.loc[node] if node else result.metrics).loc[metric, "mean"]


def test_an_order_takes_both_lead_times(run):
    nodes = {"shop": shop([4, 0, 0, 0, 0], BaseStock(level=3), shortage_cost=10, holding_cost=1)}
    result = run(5, nodes, [("mill", "shop", 2, {"order_lead_time": 1, "transit_cost": 1})])
    assert at(result, "shop", "received") == [0, 0, 0, 4, 0]
    assert at(result, "shop", "cost") == [10, 14, 14, 3, 3]
    assert mean(result, "fill_rate") == 0.75
    assert mean(result, "in_stock_rate") == 0.4
    assert mean(result, "waiting_time") == 0.75
    assert mean(result, "waiting_time_if_short") == 3


def test_warm_up_is_left_out(run):
    nodes = {"shop": shop([4, 0, 0, 0], BaseStock(level=3), shortage_cost=10, holding_cost=1)}
    assert mean(run(4, nodes, [("mill", "shop", 2)], warmup=1), "cost") == (10 + 3 + 3) / 3


def test_a_lost_sale_is_charged_once(run):
    nodes = {"shop": shop([5, 1, 1], BaseStock(level=3), shortage="lost", shortage_cost=7)}
    result = run(3, nodes, [("mill", "shop", 2)])
    assert at(result, "shop", "lost") == [2, 1, 0]
    assert at(result, "shop", "cost") == [14, 7, 0]


def test_zero_lead_times_clear_backlog_on_the_way_down(run):
    nodes = {"shop": shop([5, 2], BaseStock(level=0)), "depot": {"policy": BaseStock(level=0)}}
    result = run(2, nodes, [("depot", "shop", 0), ("mill", "depot", 0)])
    assert at(result, "shop", "sold") == [5, 2]
    assert mean(result, "fill_rate") == mean(result, "fill_rate", "depot") == 1


def test_a_zero_lead_time_is_too_late_for_a_customer_who_left(run):
    result = run(
        2, {"shop": shop([5, 2], BaseStock(level=3), shortage="lost")}, [("mill", "shop", 0)]
    )
    assert at(result, "shop", "lost") == [2, 0]
    assert at(result, "shop", "on_hand") == [3, 3]


@pytest.mark.parametrize(
    ("policy", "orders"),
    [
        (BaseStock(level=10), [3, 1, 9, 0]),
        (BaseStock(level=10, review_period=2), [3, 0, 10, 0]),
        (BaseStock(level=10, min_order=5), [5, 0, 8, 0]),
        (BaseStock(level=10, max_order=4), [3, 1, 4, 4]),
        (BaseStock(level=10, pack_size=4), [4, 0, 12, 0]),
        (BaseStock(level=10, pack_size=4, max_order=11), [4, 0, 8, 4]),
        (MinMax(reorder_point=6, level=10), [0, 4, 9, 0]),
        (FixedQuantity(reorder_point=6, quantity=4), [0, 4, 8, 0]),
        (FixedQuantity(reorder_point=6, quantity=4, max_lots=1), [0, 4, 4, 4]),
        (Schedule(orders=[1, 0, 2]), [1, 0, 2, 0]),
        (Schedule(orders=[1, 0, 2], repeat=True), [1, 0, 2, 1]),
        # Forecasts 4, 2, 5, 4.5 from a start of 5, so levels 9, 5, 11, 10 from a stock of 11.
        (Forecast(window=2, cover=2, safety_stock=1, initial_forecast=5), [1, 0, 12, 0]),
        # Forecasts 4, 2.5, 5.75, 2.875, so levels 8, 5, 11.5, 5.75 from a stock of 10.
        (Forecast(smoothing=0.5, cover=2, initial_forecast=5), [1, 0, 14, 0]),
    ],
)
def test_policies(run, policy, orders):
    result = run(4, {"shop": shop([3, 1, 9, 0], policy)}, [("mill", "shop", 1)])
    assert at(result, "shop", "ordered") == orders


@pytest.mark.parametrize(("allocation", "shares"), [("proportional", [6, 2]), ("priority", [4, 4])])
def test_a_shortage_is_shared(run, allocation, shares):
    nodes = {
        "a": shop([12], BaseStock(level=0)),
        "b": shop([4], BaseStock(level=0)),
        "depot": {
            "policy": NEVER,
            "initial_stock": 8,
            "allocation": allocation,
            "shortage_cost": 1,
        },
    }
    result = run(1, nodes, [("depot", "b", 1), ("depot", "a", 1), ("mill", "depot", 1)])
    assert [on(result, "depot", name, "shipped")[0] for name in "ab"] == shares
    assert mean(result, "shortage_cost", "depot") == 8
    assert mean(result, "fill_rate", "depot") == 0.5


def test_what_is_cancelled_is_ordered_again(run):
    nodes = {
        "shop": shop([5, 0, 0], BaseStock(level=5)),
        "depot": {"policy": NEVER, "initial_stock": 2},
    }
    result = run(3, nodes, [("depot", "shop", 1, {"unfilled": "cancel"}), ("mill", "depot", 1)])
    assert at(result, "shop", "ordered") == [5, 3, 3]
    assert at(result, "depot", "owed_to_nodes") == [0, 0, 0]


def test_on_a_cycle_an_order_waits_for_a_node_that_has_acted(run):
    nodes = {name: {"policy": BaseStock(level=20)} for name in "bc"}
    nodes = {"a": shop([8, 0], BaseStock(level=20))} | nodes
    ring = [("b", "a", 1, {"share": 0.5}), ("c", "b", 1), ("a", "c", 1)]
    result = run(2, nodes, [*ring, ("mill", "a", 1, {"share": 0.5})])
    assert on(result, "a", "c", "ordered")[0] == 4
    assert on(result, "a", "c", "shipped") == [0, 4]
    # Having shipped those 4, a orders 4 more, and half of that order goes round the ring.
    assert on(result, "c", "b", "shipped") == [4, 2]


def test_assembly_waits_for_every_part(run):
    nodes = {"shop": shop([3, 0, 0, 0], BaseStock(level=3), sourcing="assemble", holding_cost=1)}
    links = [("legs", "shop", 1, {"units": 4}), ("tops", "shop", 3)]
    result = run(4, nodes, links, ["legs", "tops"])
    assert at(result, "shop", "on_hand") == [0, 0, 0, 3]
    assert at(result, "shop", "cost") == [0, 12, 12, 3]


def test_single_units_are_split_by_share_in_the_long_run(run):
    links = [("a", "shop", 1, {"share": 0.3}), ("b", "shop", 1, {"share": 0.7})]
    result = run(100, {"shop": shop([1], BaseStock(level=3))}, links, ["a", "b"])
    assert set(on(result, "a", "shop", "ordered")) == {0, 1}
    assert result.links["shipped"].tolist() == pytest.approx([0.3, 0.7])


def test_an_unused_supplier_costs_nothing(run):
    suppliers = {"a": {"fixed_cost": 5, "active": False}, "b": {"fixed_cost": 7}}
    result = run(
        3, {"shop": shop([2], BaseStock(level=3))}, [("a", "shop", 1), ("b", "shop", 1)], suppliers
    )
    assert result.links["shipped"].tolist() == [0, 2]
    assert mean(result, "supplier_cost") == 7


def test_the_first_supplier_with_stock_is_used(run):
    nodes = {
        "shop": shop([4], BaseStock(level=9), sourcing="first_available"),
        "depot": {"policy": NEVER, "initial_stock": 6},
    }
    result = run(3, nodes, [("depot", "shop", 1), ("mill", "shop", 2), ("mill", "depot", 1)])
    assert on(result, "depot", "shop", "ordered") == [4, 2, 0]
    assert on(result, "mill", "shop", "ordered") == [0, 2, 4]


def test_dual_index_expedites_what_the_slow_supplier_would_bring_too_late(run):
    nodes = {
        "shop": shop(
            [5, 5, 0, 0], BaseStock(level=10), sourcing=DualIndex(fast_level=4, slow_cap=4)
        )
    }
    result = run(4, nodes, [("sea", "shop", 3), ("air", "shop", 1)], ["sea", "air"])
    assert on(result, "air", "shop", "ordered") == [0, 4, 0, 0]
    assert on(result, "sea", "shop", "ordered") == [4, 2, 0, 0]


def test_capacities(run):
    nodes = {"shop": shop([9, 0, 0, 0], BaseStock(level=9))}
    by_link = run(4, nodes, [("mill", "shop", 1, {"capacity": 4})])
    by_supplier = run(4, nodes, [("mill", "shop", 1)], {"mill": {"capacity": 4.5}})
    assert on(by_link, "mill", "shop", "shipped") == [4, 4, 1, 0]
    assert on(by_supplier, "mill", "shop", "shipped") == [4, 4, 1, 0]
    small = run(
        3, {"shop": shop([2], BaseStock(level=9), storage_capacity=5)}, [("mill", "shop", 2)]
    )
    assert at(small, "shop", "on_hand") == [3, 1, 1]


def test_money_and_emissions(run):
    costs = {"order_cost": 5, "unit_cost": 2, "truck_size": 4, "truck_cost": 10}
    costs |= {"unit_emissions": 1, "truck_emissions": 3}
    result = run(
        2, {"shop": shop([9, 0], BaseStock(level=10), price=6)}, [("mill", "shop", 1, costs)]
    )
    assert at(result, "shop", "cost") == [5 + 18 + 30, 0]
    assert mean(result, "emissions") == (9 + 9) / 2
    assert mean(result, "profit") == (54 - 53) / 2
    assert mean(result, "gmroi") == pytest.approx(9 * (6 - 2) / (2 * (1 + 10) / 2))


def test_the_bullwhip_ratio(run):
    result = run(
        4, {"shop": shop([1, 3], FixedQuantity(reorder_point=0, quantity=4))}, [("mill", "shop", 1)]
    )
    assert at(result, "shop", "ordered") == [0, 4, 0, 4]
    assert mean(result, "bullwhip_ratio") == mean(result, "bullwhip_ratio", "shop") == 4


def test_the_oldest_stock_sells_first_and_then_expires(run):
    nodes = {"shop": shop([1], Schedule(orders=[3]), initial_stock=5, shelf_life=3, waste_cost=2)}
    result = run(5, nodes, [("mill", "shop", 1)])
    assert at(result, "shop", "wasted") == [0, 0, 2, 2, 0]
    assert mean(result, "waste_cost") == 8 / 5


def test_nothing_leaves_a_part_that_is_down(run):
    down = {"disruptions": [Disruption(start=1, duration=2)]}
    nodes = {"shop": shop([1], BaseStock(level=9))}
    for result in (
        run(4, nodes, [("mill", "shop", 1, down)]),
        run(4, nodes, [("mill", "shop", 1)], {"mill": down}),
    ):
        assert on(result, "mill", "shop", "shipped") == [1, 0, 0, 3]
    closed = run(4, {"shop": nodes["shop"] | down}, [("mill", "shop", 1)])
    assert at(closed, "shop", "sold") == [1, 0, 0, 3]


def test_random_failures_leave_the_expected_share_of_time_up(run):
    failing = Disruption(time_to_failure=Exponential(mean=3), duration=Exponential(mean=1))
    nodes = {"shop": shop([1], BaseStock(level=9), shortage="lost", disruptions=[failing])}
    assert mean(run(6000, nodes, [("mill", "shop", 1)]), "fill_rate") == pytest.approx(
        0.75, abs=0.03
    )


def test_losses_in_transit_average_out_and_are_made_good(run):
    link = ("mill", "shop", 1, {"loss_rate": 0.1, "loss_chance": 0.2})
    result = run(6000, {"shop": shop([3], BaseStock(level=50))}, [link])
    lost = mean(result, "transit_loss") / result.links["shipped"].iloc[0]
    assert lost == pytest.approx(0.2 + 0.8 * 0.1, abs=0.025)
    assert mean(result, "fill_rate") == 1


def test_shipments_overtake_only_if_allowed(run):
    nodes = {"shop": shop([1, 2, 0, 0, 0], BaseStock(level=9))}
    times = Sequence(values=[4, 1])
    assert at(run(5, nodes, [("mill", "shop", times)]), "shop", "received") == [0, 0, 2, 0, 1]
    in_order = run(5, nodes, [("mill", "shop", times, {"overtaking": False})])
    assert at(in_order, "shop", "received") == [0, 0, 0, 0, 3]


def test_goods_in_transit_follow_littles_law(run):
    times = Observed(values=[1, 2, 9], weights=[2, 1, 1])
    result = run(4000, {"shop": shop([2], BaseStock(level=30))}, [("mill", "shop", times)])
    assert np.isclose(result.links["in_transit"].iloc[0], 2 * 3.25, rtol=0.06)
