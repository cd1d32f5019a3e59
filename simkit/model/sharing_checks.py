"""What can be wrong with the things that products share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from simkit.errors import Fault, Path
from simkit.fields.numbers import stated_values
from simkit.model.products import SHARED_BY_LINK, SHARED_BY_NODE, SharedLink, SharedNode, Sharing

if TYPE_CHECKING:
    from simkit.model.network import Network

_NEEDS_PRODUCTS = "is for what several products share"


def sharing_faults(network: Network) -> Iterator[Fault]:
    sharing, joined = network.sharing, set()
    for name, node in network.nodes.items():
        if node.max_stock_value is not None:
            fix = "Write it on the node of a model with products, or use storage_capacity"
            yield Fault(_NEEDS_PRODUCTS, fix, ("nodes", name, "max_stock_value"))
    for index, link in enumerate(network.links):
        if link.min_order_value:
            fix = "Write it on the link of a model with products, or use min_order"
            yield Fault(_NEEDS_PRODUCTS, fix, ("links", index, "min_order_value"))
        if link.max_trucks is not None:
            fix = "Write it on the link of a model with products, or give the policy a max_order"
            yield Fault(_NEEDS_PRODUCTS, fix, ("links", index, "max_trucks"))
    on_trucks = set()
    for shared in sharing.links if sharing else ():
        buyers = {network.links[index].to for index in shared.members}
        joined |= buyers if shared.joins_orders else set()
        on_trucks |= buyers if shared.truck_size is not None else set()
    for name, node in network.nodes.items():
        if node.policy.fill_trucks and name not in on_trucks:
            fix = "Give its link a truck_size in a model with products, or use pack_size"
            yield Fault("needs trucks that products share", fix, ("nodes", name, "policy"))
        if node.policy.kind == "can_order" and name not in joined:
            fix = "Give its link an order_cost in a model with products, or use min_max"
            yield Fault("can_order needs an order to join", fix, ("nodes", name, "policy"))
    if sharing:
        for name, node_shared in sharing.nodes.items():
            yield from _node_faults(network, sharing, name, node_shared)
        for shared in sharing.links:
            yield from _link_faults(network, sharing, shared)
        yield from _substitute_faults(network, sharing)


def _set(part: Any, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if vars(part)[name] != type(part).model_fields[name].default]


def _in_periods(network: Network, place: Path, fields: list[str]) -> Iterator[Fault]:
    for field in fields if network.time != "periodic" else ():
        fix = "Use time: periodic, or give each product its own under products"
        yield Fault("is shared by the products period by period", fix, (*place, field))


def _node_faults(
    network: Network, sharing: Sharing, name: str, shared: SharedNode
) -> Iterator[Fault]:
    place: Path = ("shared", "nodes", name)
    yield from _in_periods(network, place, _set(shared, SHARED_BY_NODE))
    members = {member: network.nodes[member] for member in shared.members}
    for field in _set(shared, ("storage_capacity", "max_stock_value")):
        if any(node.sourcing_spec.keeps_parts for node in members.values()):
            fix = "Give each product a storage_capacity of its own"
            yield Fault("can't yet be shared at a node that assembles", fix, (*place, field))
    lends = any(link.emergency and link.from_ in members for link in network.links)
    if lends and shared.output_capacity is not None:
        cause = "can't yet be shared at a node that has an emergency link from it"
        yield Fault(cause, "Give each product its own", (*place, "output_capacity"))
    sizes = {member: sharing.product_at(member).size for member in members}
    for room in sorted(stated_values(shared.storage_capacity))[-1:]:
        stated = (
            min(stated_values(n.stated_stock), default=0) * sizes[m] for m, n in members.items()
        )
        largest = max(sizes, key=sizes.__getitem__)
        if sizes[largest] > room:
            cause = f"{sharing.places[largest][1]!r} has size {sizes[largest]:g}, and doesn't fit"
            yield Fault(cause, "Raise it, or correct the size", (*place, "storage_capacity"))
        elif (total := sum(stated)) > room:
            cause = f"is less than the products' initial_stock takes ({total:g})"
            yield Fault(cause, "Raise it, or lower the stock", (*place, "storage_capacity"))
    has_values = any(n.unit_value for n in network.nodes.values()) or any(
        link.unit_cost for link in network.links
    )
    if shared.max_stock_value is not None and not has_values:
        fix = "Give the products a unit_value or a unit_cost"
        yield Fault("has no effect where stock has no value", fix, (*place, "max_stock_value"))


def _link_faults(network: Network, sharing: Sharing, shared: SharedLink) -> Iterator[Fault]:
    place: Path = ("shared", "links", shared.position)
    links = [network.links[index] for index in shared.members]
    yield from _in_periods(network, place, _set(shared, SHARED_BY_LINK))
    for field in _set(shared, ("capacity", "min_order", "min_order_value", "max_trucks")):
        if any(link.emergency for link in links):
            cause = "can't be shared on an emergency link, which ships each product as it runs out"
            yield Fault(cause, "Give each product its own", (*place, field))
    if shared.min_order_value and not any(link.unit_cost for link in links):
        cause = "can never be met, as no product has a unit_cost on this link"
        yield Fault(cause, "Add the prices", (*place, "min_order_value"))
    for truck in sorted(stated_values(shared.truck_size))[:1]:
        for link in (each for each in links if each.truck_size is None):
            if (size := sharing.product_at(link.to).size) > truck:
                product = sharing.places[link.to][1]
                cause = f"{product!r} has size {size:g}, which is larger than its truck ({truck:g})"
                yield Fault(cause, "Raise truck_size, or correct the size", (*place, "truck_size"))
    for trucks in sorted(stated_values(shared.max_trucks))[-1:]:
        for size in sorted(stated_values(shared.truck_size))[-1:]:
            for cause, fix in _over_trucks(network, sharing, shared, trucks * size):
                yield Fault(cause, fix, (*place, "max_trucks"))


def _over_trucks(
    network: Network, sharing: Sharing, shared: SharedLink, room: float
) -> Iterator[tuple[str, str]]:
    """What would escape the limit on trucks, and minimums that could never be met within it."""

    def least(*values: Any) -> float:
        return max(min(stated_values(each), default=0) for each in values)

    most_units = most_value = 0.0
    for link in (network.links[index] for index in shared.members):
        product, fits = sharing.places[link.to][1], room / sharing.product_at(link.to).size
        if link.truck_size is not None:
            cause = f"doesn't limit {product!r}, which has a truck_size of its own"
            yield cause, "Give that product a size in its place, or a link from another supplier"
        elif (smallest := least(link.min_order, link.pack_size)) > fits:
            cause = (
                f"the trucks hold {fits:g} of {product!r}, and its smallest order is {smallest:g}"
            )
            yield cause, "Allow more trucks, or lower its min_order or pack_size"
        most_units = max(most_units, fits)
        most_value = max(most_value, fits * max(stated_values(link.unit_cost), default=math.inf))
    for field, most in (("min_order", most_units), ("min_order_value", most_value)):
        if 0 < most < least(vars(shared)[field]):
            cause = f"an order that fits comes to {most:g} at most, which is below the {field}"
            yield cause, "Allow more trucks, or lower the minimum"


def _substitute_faults(network: Network, sharing: Sharing) -> Iterator[Fault]:
    sold = {sharing.places[name] for name, node in network.nodes.items() if node.demand}
    for name, product in sharing.products.items():
        for other in product.substitutes:
            place = ("products", name, "substitutes", other)
            if network.time != "periodic":
                yield Fault("are taken period by period", "Use time: periodic", place)
            elif not any((node, other) in sold for node, each in sold if each == name):
                cause = f"no node sells both {name!r} and {other!r}"
                yield Fault(cause, "Give both a demand at one node, or leave it out", place)
