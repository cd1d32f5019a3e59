"""What all candidates of a network share: who acts when, and which rules apply."""

from __future__ import annotations

from dataclasses import dataclass, field

from simkit.layout.fields import PolicyCode, SourcingCode
from simkit.model import graph
from simkit.model.checks import can_be_instant
from simkit.model.flows import mean_lead_time
from simkit.model.network import Network
from simkit.model.parts import Link, Node, Supplier


@dataclass
class Site:
    """A node or an outside supplier. `inbound` and `outbound` number its links, as listed."""

    name: str
    part: Node | Supplier
    inbound: list[int] = field(default_factory=list)
    outbound: list[int] = field(default_factory=list)
    policy: PolicyCode = PolicyCode.none
    sourcing: SourcingCode = SourcingCode.single
    has_limits: bool = False  # Its policy's order may need rounding, raising or cutting.
    in_echelon: bool = False  # At or below a node with an echelon policy.
    fast: int = -1  # With dual-index sourcing: the two links, and how much sooner the fast one is.
    slow: int = -1
    head_start: float = 0

    @property
    def node(self) -> Node | None:
        return self.part if isinstance(self.part, Node) else None

    @property
    def has_customers(self) -> bool:
        return isinstance(self.part, Node) and self.part.demand is not None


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
        parts: dict[str, Node | Supplier] = {**network.nodes, **network.suppliers}
        buyers = graph.buyers_of(parts, network.links)
        self.sites = [Site(name, parts[name]) for name in graph.buyers_first(buyers)]
        self.site_index = {site.name: index for index, site in enumerate(self.sites)}
        self.routes = sorted(
            (self._route(position, link) for position, link in enumerate(network.links)),
            key=lambda route: route.buyer,
        )
        # The number of each link, in the model's order.
        self.route_index = sorted(range(len(self.routes)), key=lambda i: self.routes[i].position)
        for index in self.route_index:
            self.sites[self.routes[index].buyer].inbound.append(index)
            self.sites[self.routes[index].seller].outbound.append(index)
        for site in self.sites:
            if site.node:
                self._classify(site, site.node)
        tops = [site.name for site in self.sites if site.policy == PolicyCode.echelon_base_stock]
        for name in graph.reachable(buyers, tops):
            self.sites[self.site_index[name]].in_echelon = True
        self.same_period = self._same_period_order()

    def _route(self, position: int, link: Link) -> Route:
        seller, buyer = self.site_index[link.from_], self.site_index[link.to]
        delay = link.order_lead_time
        assert isinstance(delay, int | float)
        # On a cycle, an order for a node that has already acted waits for the next period.
        if self.is_periodic and seller < buyer:
            delay = max(delay, 1)
        return Route(link, position, seller, buyer, delay, can_be_instant(link, self.is_periodic))

    def _classify(self, site: Site, node: Node) -> None:
        site.policy = PolicyCode[node.policy.kind]
        policy = node.policy
        site.has_limits = (
            policy.kind in ("echelon_base_stock", "forecast", "custom")
            or policy.min_order != 0
            or (policy.max_order, policy.pack_size, node.storage_capacity) != (None, None, None)
        )
        sourcing = node.sourcing if isinstance(node.sourcing, str) else node.sourcing.kind
        if len(site.inbound) > 1 or sourcing not in ("split", "first_available"):
            site.sourcing = SourcingCode[sourcing]
        if site.sourcing == SourcingCode.dual_index:
            times = {index: mean_lead_time(self.routes[index].link) for index in site.inbound}
            site.fast, site.slow = sorted(times, key=times.__getitem__)
            gap = times[site.slow] - times[site.fast]
            site.head_start = round(gap) if self.is_periodic else gap

    def _same_period_order(self) -> list[int]:
        """The sites that can get a delivery in the period it is sent, suppliers first."""
        instant = [route.link for route in self.routes if route.is_instant]
        receivers = {link.to for link in instant}
        order = graph.buyers_first(graph.buyers_of(self.site_index, instant))
        return [self.site_index[name] for name in reversed(order) if name in receivers]
