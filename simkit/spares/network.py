"""A plan as an ordinary network, which either engine can simulate."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from simkit.model.distributions import Poisson
from simkit.model.network import Network
from simkit.model.parts import Link, Node, Supplier
from simkit.model.policies import Schedule
from simkit.spares.model import Site, SpareParts
from simkit.spares.state import site_names


def as_network(model: SpareParts, orders: Sequence[int]) -> Network:
    """Each site follows its schedule whatever happens, and demand is Poisson at the forecast.

    Capacities are left out, as the plan already keeps them and a node would cut its orders.
    """
    warehouse, rates = model.warehouse, model.rates()
    supplier = _unused("supplier", site_names(model))
    nodes = {warehouse.name: _node(warehouse, orders)}
    links = [_link(warehouse, supplier, warehouse.name)]
    for name, dealer in model.dealers.items():
        demand = Poisson(mean=tuple(rates[name]))
        node = _node(dealer, dealer.shipments or (0,))
        nodes[name] = node.replace(demand=demand, shortage_cost=dealer.backorder_cost)
        links.append(_link(dealer, warehouse.name, name))
        if dealer.backlog:  # A node can't start in debt, so the waiting customers become a buyer.
            waiting = _unused(f"{name} backlog", site_names(model))
            nodes[waiting] = Node(policy=Schedule(orders=(dealer.backlog,)), initial_stock=0)
            links.append(Link(from_=name, to=waiting, lead_time=0))
    outside = {supplier: Supplier()}
    return Network(periods=model.periods, suppliers=outside, nodes=nodes, links=tuple(links))


def _node(site: Site, orders: Sequence[int]) -> Node:
    policy = Schedule(orders=tuple(orders))
    return Node(policy=policy, holding_cost=site.holding_cost, initial_stock=site.initial_stock)


def _link(site: Site, source: str, name: str) -> Link:
    fields = ("lead_time", "order_cost", "unit_cost", "truck_size", "truck_cost", "in_transit")
    return Link(from_=source, to=name, **{field: getattr(site, field) for field in fields})


def _unused(name: str, taken: Collection[str]) -> str:
    return _unused(f"{name} 2", taken) if name in taken else name
