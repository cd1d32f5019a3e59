"""A Hypothesis strategy for small networks whose products share trucks, space and orders."""

from __future__ import annotations

from typing import Any

from hypothesis import reject
from hypothesis import strategies as st

from simkit.errors import InputError
from simkit.model.network import Network
from simkit.testing.strategies import Strategy, demands, own_rules, policies

_HALF, _RATES, _SMALL = st.booleans(), st.sampled_from([1, 2.5, 9]), st.integers(1, 3)


def _some(draw: st.DrawFn, **fields: Strategy) -> dict[str, Any]:
    return {name: draw(values) for name, values in fields.items() if draw(st.integers(0, 2)) == 2}


@st.composite
def product_networks(
    draw: st.DrawFn,
    policy: Any = None,
    max_products: int = 4,
    sourcing: Any = None,
    allocation: Any = None,
) -> Network:
    """A depot with one or two suppliers and up to two shops, with several products.

    Args:
        policy: Your own policy, for every product: a function, a policy or a strategy.
        max_products: The most products in a network.
        sourcing: Your own sourcing rule, for every product that is bought.
        allocation: Your own allocation rule, for the depot.
    """
    whole, count = draw(_HALF), draw(st.integers(2, max_products))
    products = {f"p{n}": _some(draw, size=st.sampled_from([2, 0.5, 3])) for n in range(count)}
    products["p0"] |= _some(draw, substitutes=st.just({"p1": 0.6}))
    is_made = count > 2 and draw(_HALF)
    if is_made:
        parts = {"p0": draw(_SMALL), "p1": 1}
        products["p2"] |= {"components": parts, "assembly_time": draw(st.integers(0, 2))}
    shops = [f"shop_{number + 1}" for number in range(draw(st.integers(0, 2)))]
    suppliers = ["mill", *["farm"] * draw(_HALF)]
    ends = [*((name, "depot") for name in suppliers), *(("depot", shop) for shop in shops)]
    links = [{"from": a, "to": b, **_link(draw, products, a in suppliers)} for a, b in ends]
    nodes = {}
    for name in ("depot", *shops):
        inbound = [link for link in links if link["to"] == name]
        builds = is_made and name == "depot"
        limits = {"storage_capacity": st.integers(10, 90), "max_stock_value": st.integers(30, 300)}
        node = _some(draw, output_capacity=st.integers(3, 30), **({} if builds else limits))
        node |= {"holding_cost": 1, "shortage_cost": 9, "products": {}}
        for product in products:
            is_bought = not (builds and product == "p2")
            built_in = _policies(whole, inbound if is_bought else [])
            own = {"policy": draw(built_in if policy is None else own_rules(policy))}
            own |= {} if sourcing is None else {"sourcing": draw(own_rules(sourcing))}
            if allocation is not None and name == "depot" and shops:
                own["allocation"] = draw(own_rules(allocation))
            own |= {"unit_value": draw(_RATES)} | ({} if is_bought else {"sourcing": "assemble"})
            if name in shops or not shops:
                own |= {"demand": draw(demands(whole))}
                own |= _some(draw, shortage=st.just("lost"), shelf_life=st.integers(2, 4))
            node["products"][product] = own
        nodes[name] = node
    data = {"periods": draw(st.integers(1, 40)), "suppliers": suppliers, "products": products}
    try:
        return Network.from_data(data | {"nodes": nodes, "links": links})
    except InputError:
        return reject()


def _link(draw: st.DrawFn, products: dict[str, Any], is_outside: bool) -> dict[str, Any]:
    link = {"lead_time": draw(st.integers(0, 3)), "unit_cost": draw(_RATES)}
    link |= _some(
        draw,
        order_cost=_RATES,
        capacity=st.integers(3, 30),
        min_order=st.integers(5, 40),
        min_order_value=st.integers(10, 99),
        order_lead_time=_SMALL,
        unfilled=st.just("cancel"),
    )
    if draw(_HALF):
        link |= {"truck_size": draw(st.integers(4, 40)), "truck_cost": draw(_RATES)}
        link |= _some(draw, max_trucks=_SMALL)
    bought = [name for name, each in products.items() if not (is_outside and "components" in each)]
    terms = {"order_cost": _RATES, "pack_size": st.integers(2, 5), "min_order": st.integers(2, 6)}
    return link | {"products": {name: _some(draw, **terms) for name in bought}}


def _policies(whole: bool, inbound: list[dict[str, Any]]) -> Strategy:
    found = policies(whole).map(lambda each: each.to_data())
    has_trucks = any("truck_size" in link for link in inbound)
    if has_trucks or any("order_cost" in link for link in inbound):
        fields = ("reorder_point", "can_order_point", "level")
        points = st.lists(st.integers(0, 40), min_size=3, max_size=3).map(sorted)
        found |= points.map(lambda p: {"kind": "can_order", **dict(zip(fields, p, strict=True))})
    return found | found.map(lambda each: each | {"fill_trucks": True}) if has_trucks else found
