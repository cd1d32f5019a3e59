"""What all candidates of a network share: who acts when, and which rules apply."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from simkit.fields.numbers import stated_values
from simkit.model import graph
from simkit.model.checks import can_be_instant
from simkit.model.custom import Custom
from simkit.model.network import Network
from simkit.model.parts import Link, Node, Supplier
from simkit.model.rule_spec import RuleSpec

# A value to hand back: its table ("site", "link", "book" or "policy"), its row and its field.
Output = tuple[str, int, str]


@dataclass
class Site:
    """A node or an outside supplier. `inbound` and `outbound` number its routine links."""

    name: str
    part: Node | Supplier
    inbound: list[int] = field(default_factory=list)
    outbound: list[int] = field(default_factory=list)
    below: list[int] = field(default_factory=list)  # What its echelon policy counts at a review.

    @property
    def node(self) -> Node | None:
        return self.part if isinstance(self.part, Node) else None

    @property
    def has_customers(self) -> bool:
        return isinstance(self.part, Node) and self.part.demand is not None

    @cached_property
    def rules(self) -> dict[str, RuleSpec]:
        """By the name that each has in a node and in its state."""
        node, allocation = self.node, {"allocation": self.part.allocation_spec}
        return (
            {"policy": node.policy, "sourcing": node.sourcing_spec} if node else {}
        ) | allocation


@dataclass
class Route:
    """A link between two numbered sites."""

    link: Link
    position: int  # In the model's list.
    seller: int
    buyer: int
    order_delay: float
    is_instant: bool  # A shipment can arrive in the period it is sent.


class Layout:
    """Sites in the order in which they act, and links grouped by buyer."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.is_periodic = network.time == "periodic"
        self.measured = network.periods - network.warmup
        parts, buyers = network.sites, network.buyers
        if network.sharing:  # A node's products act one after another.
            names = [name for node in network.sharing.nodes.values() for name in node.members]
            names += network.suppliers
        else:
            names = graph.buyers_first(buyers)
        self.sites = [Site(name, parts[name]) for name in names]
        self.site_index = {site.name: index for index, site in enumerate(self.sites)}
        self.routes = sorted(
            (self._route(position, link) for position, link in enumerate(network.links)),
            key=lambda route: route.buyer,
        )
        self.link_index = {route.link.name: index for index, route in enumerate(self.routes)}
        # The number of each link, in the model's order.
        self.route_index = sorted(range(len(self.routes)), key=lambda i: self.routes[i].position)
        self.emergency = [i for i in self.route_index if self.routes[i].link.emergency]
        for index in (i for i in self.route_index if not self.routes[i].link.emergency):
            self.sites[self.routes[index].buyer].inbound.append(index)
            self.sites[self.routes[index].seller].outbound.append(index)
        # Whether a user's Python can reach into a run, and change any part of it at any time.
        self.has_views = bool(network.processes) or any(
            isinstance(rule, Custom) and "node" in rule.wanted()
            for site in self.sites
            for rule in site.rules.values()
        )
        self._find_echelons(buyers)
        self.same_period = self._same_period_order()

    def _route(self, position: int, link: Link) -> Route:
        seller, buyer = self.site_index[link.from_], self.site_index[link.to]
        # On a cycle, an order for a node that has already acted waits for the next period.
        least = int(self.is_periodic and seller < buyer)
        delay = max([*stated_values(link.order_lead_time), least])
        return Route(link, position, seller, buyer, delay, can_be_instant(link, self.is_periodic))

    def _find_echelons(self, buyers: graph.Graph) -> None:
        tops = {n: node.policy for n, node in self.network.nodes.items() if node.policy.is_echelon}
        if self.is_periodic and not self.has_views:
            # A lower echelon that is counted in every period need not be counted again.
            counted = {name for name, policy in tops.items() if policy.review_period in (None, 1)}
            buyers = {name: [b for b in buyers[name] if b not in counted] for name in buyers}
        for name in tops:
            below = sorted(self.site_index[each] for each in graph.reachable(buyers, [name]))
            self.sites[self.site_index[name]].below = below

    def _same_period_order(self) -> list[int]:
        """The sites that can get a delivery in the period it is sent, suppliers first."""
        instant = [
            route.link for route in self.routes if route.is_instant and not route.link.emergency
        ]
        receivers = {link.to for link in instant}
        order = graph.buyers_first(graph.buyers_of(self.site_index, instant))
        return [self.site_index[name] for name in reversed(order) if name in receivers]
