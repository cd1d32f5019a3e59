"""Costs that products share, divided among them so that textbook formulas can size each one."""

from __future__ import annotations

from simkit.fields.numbers import Tune, fixed
from simkit.model.flows import link_weights, throughput
from simkit.model.network import Network
from simkit.model.policies import Policy

# A product with less of a link's flow than this never fills trucks alone.
_OWN_TRUCKS = 0.15


def apportioned(network: Network) -> Network:
    """Shares go by the cost of holding each product's flow, which gives them all one order cycle.

    Products that don't order together each bear more than their share.
    """
    if network.sharing is None:
        return network
    flows, weights, links = throughput(network), link_weights(network), list(network.links)
    for shared in (each for each in network.sharing.links if each.joins_orders):
        members = {index: network.nodes[links[index].to] for index in shared.members}
        stakes = {
            index: flows[links[index].to][0] * weights[index] * (fixed(node.holding_cost) or 1e-9)
            for index, node in members.items()
        }
        for index, node in members.items():
            link, share = links[index], stakes[index] / (sum(stakes.values()) or 1)
            is_joint, per_order = _is_joint(node.policy), fixed(shared.order_cost)
            has_trucks = shared.truck_size is not None and link.truck_size is None
            if has_trucks and not (is_joint or shared.max_trucks) and share >= _OWN_TRUCKS:
                room = fixed(shared.truck_size) / network.sharing.product_at(link.to).size
                link = link.replace(truck_size=room, truck_cost=shared.truck_cost)
            elif has_trucks:
                # Trucks that are filled anyway are no reason for a larger order.
                load = sum(
                    flows[links[i].to][0] * network.sharing.product_at(links[i].to).size
                    for i in members
                )
                per_order += fixed(shared.truck_cost) * (load < fixed(shared.truck_size))
            more = per_order * (share if is_joint else share**0.5)
            links[index] = link.replace(order_cost=fixed(link.order_cost) + more)
    return network.replace(links=links)


def _is_joint(policy: Policy) -> bool:
    has_rhythm = isinstance(policy.review_period, Tune) or (policy.review_period or 1) > 1
    return policy.needs_products or policy.fill_trucks or has_rhythm
