"""The records for what a network's products share, and the numbers that go into them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from simkit.fields.numbers import fixed
from simkit.layout.structure import Layout
from simkit.model.flows import throughput
from simkit.model.products import SharedLink, Sharing
from simkit.steps.state import (
    NetworkState,
    SharedLimit,
    SharedLinkState,
    SharedNodeState,
    SharedRoom,
    Substitute,
)


class Room(NamedTuple):
    node: str
    sites: list[int]
    capacity: float
    by_value: bool


class SharedLayout:
    """What is shared, by the numbers of sites and links. Lists follow the order of the records."""

    def __init__(self, layout: Layout, sharing: Sharing) -> None:
        self._layout, self._sharing = layout, sharing
        self._sites = {
            n: [layout.site_index[m] for m in v.members] for n, v in sharing.nodes.items()
        }
        self.rooms = [
            Room(name, self._sites[name], fixed(capacity), by_value)
            for name, node in sharing.nodes.items()
            for capacity, by_value in ((node.storage_capacity, False), (node.max_stock_value, True))
            if capacity is not None
        ]
        every = [(each, [layout.route_index[i] for i in each.members]) for each in sharing.links]
        every = [(each, routes) for each, routes in every if routes]
        self._limits = [(routes, k.capacity) for k, routes in every if k.capacity is not None]
        for name, node in sharing.nodes.items():
            leaving = [
                r for _, rs in every for r in rs if layout.routes[r].seller in self._sites[name]
            ]
            if node.output_capacity is not None and leaving:
                self._limits.append((leaving, node.output_capacity))
        self._joint = {room.node for room in self.rooms}
        self._joint |= {self._buyer(routes) for k, routes in every if k.joins_orders or k.max_order}
        limited = {route for routes, _ in self._limits for route in routes}
        self._links: list[tuple[SharedLink, list[int]]] = [
            (each, routes)
            for each, routes in every
            if self._buyer(routes) in self._joint or routes[0] in limited
        ]
        nodes = layout.network.nodes
        self._substitutes = [
            (layout.site_index[name], layout.site_index[other], share)
            for name, node in nodes.items()
            for other, share in (sharing.substitutes(name) if node.demand else {}).items()
            if nodes[other].demand
        ]

    def _buyer(self, routes: list[int]) -> str:
        return self._sharing.places[self._layout.routes[routes[0]].link.to][0]

    def _on_trucks(self, shared: SharedLink, routes: list[int]) -> list[int]:
        is_own = [self._layout.routes[index].link.truck_size is not None for index in routes]
        found = (index for index, own in zip(routes, is_own, strict=True) if not own)
        return list(found) if shared.truck_size is not None else []

    def truck_fields(self) -> dict[int, dict[str, Any]]:
        """By link, the shared trucks as a product sees them: how many of its units fill one."""
        return {
            index: {
                "truck_size": fixed(shared.truck_size)
                / self._size(self._layout.routes[index].buyer),
                "truck_cost": fixed(shared.truck_cost),
                "truck_emissions": fixed(shared.truck_emissions),
            }
            for shared, routes in self._links
            for index in self._on_trucks(shared, routes)
        }

    def _size(self, site: int) -> float:
        return self._sharing.product_at(self._layout.sites[site].name).size

    def sizes(self, room: Room) -> list[float]:
        return [self._size(site) for site in room.sites]

    def _goes_by_need(self, link: tuple[SharedLink, list[int]]) -> bool:
        return link[0].goes_by_need or self._fills_trucks(*link)

    def _fills_trucks(self, shared: SharedLink, routes: list[int]) -> bool:
        buyers = (self._layout.routes[i].link.to for i in self._on_trucks(shared, routes))
        return any(self._layout.network.nodes[name].policy.fill_trucks for name in buyers)

    def numbers(self) -> Iterator[tuple[str, int, str, float]]:
        """Each number, after its table, row and field."""
        for row, (shared, _) in enumerate(self._links):
            for field in ("order_cost", "min_order", "min_order_value", "max_order", "max_trucks"):
                yield "shared_links", row, field, fixed(vars(shared)[field] or 0)
        for row, (_, capacity) in enumerate(self._limits):
            yield "limits", row, "capacity", fixed(capacity)
        for row, room in enumerate(self.rooms):
            yield "rooms", row, "capacity", room.capacity
            if not room.by_value:
                yield from (("site", site, "size", self._size(site)) for site in room.sites)
        for row, (_, _, share) in enumerate(self._substitutes):
            yield "substitutes", row, "share", share
        routes = self._layout.routes
        needy = {routes[r].buyer for k in self._links if self._goes_by_need(k) for r in k[1]}
        for site in sorted(needy):
            flow, sd = throughput(self._layout.network)[self._layout.sites[site].name]
            yield "site", site, "usual_flow", flow
            yield "site", site, "usual_variance", sd * sd
        for row in (r for shared, own in self._links if shared.max_trucks for r in own):
            yield "link", row, "usual_time", routes[row].link.mean_lead_time()

    def link_up(self, net: NetworkState) -> None:
        sites, links = net.sites, net.links
        net.rooms = [
            SharedRoom(sites=[sites[index] for index in room.sites], by_value=room.by_value)
            for room in self.rooms
        ]
        net.limits = [SharedLimit(links=[links[i] for i in routes]) for routes, _ in self._limits]
        for (routes, _), limit in zip(self._limits, net.limits, strict=True):
            for link in limit.links:
                link.has_quota = True
            sellers = {self._layout.routes[index].seller for index in routes}
            # A link's capacity is divided before that of its node, whose first product acts first.
            first = min(next((s for s in self._sites.values() if sellers <= set(s)), sellers))
            sites[first].limits = [*sites[first].limits, limit]
        net.shared_links = []
        inbound: dict[str, list[SharedLinkState]] = {name: [] for name in self._joint}
        for shared, routes in self._links:
            state = SharedLinkState(
                links=[links[index] for index in routes],
                joins_orders=shared.joins_orders,
                has_minimum=bool(shared.min_order or shared.min_order_value),
                fills_trucks=self._fills_trucks(shared, routes),
                limits_orders=bool(shared.max_order),
                limits_trucks=bool(shared.max_trucks),
            )
            net.shared_links.append(state)
            for index in self._on_trucks(shared, routes):
                links[index].shares_trucks = True
            is_joint = self._buyer(routes) in self._joint and not state.links[0].is_emergency
            for link in state.links:
                link.is_shared, link.counts_sent, link.is_joint = True, True, is_joint
            if is_joint:
                inbound[self._buyer(routes)].append(state)
        for name, states in inbound.items():
            members = [sites[index] for index in self._sites[name]]
            rooms = [r for r, each in zip(net.rooms, self.rooms, strict=True) if each.node == name]
            members[-1].joint_orders = [SharedNodeState(sites=members, inbound=states, rooms=rooms)]
            for site in members:
                site.is_shared = True
        net.substitutes = [Substitute(other=sites[other]) for _, other, _ in self._substitutes]
        for (index, _, _), each in zip(self._substitutes, net.substitutes, strict=True):
            sites[index].substitutes = [*sites[index].substitutes, each]
        net.is_shared = bool(self._links or self._substitutes)
