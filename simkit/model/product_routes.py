"""Which nodes carry each product of a network, and what can be wrong with that."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING, Any

from simkit.errors import Fault, Path, suggest
from simkit.model import graph
from simkit.model.parts import Link, Node

if TYPE_CHECKING:
    from simkit.model.network import Network


def field_for(part: Node | Link, product: str, field: str) -> Any:
    """The product's own value, or else the default of its node or link."""
    own = part.products.get(product)
    return getattr(own if own is not None and field in own.model_fields_set else part, field)


def name_faults(network: Network) -> Iterator[Fault]:
    """Unknown products, names that clash, and a bill of materials that needs itself."""
    known, mentions = network.products, list[tuple[Path, Any]]()
    mentions += [(("nodes", n, "products"), node.products) for n, node in network.nodes.items()]
    mentions += [(("links", i, "products"), k.products) for i, k in enumerate(network.links)]
    for name, product in known.items():
        mentions += [
            (("products", name, f), vars(product)[f]) for f in ("components", "substitutes")
        ]
        if name in network.nodes or name in network.suppliers:
            yield Fault(f"{name!r} is both a product and a place", "Rename one", ("products", name))
        if name in product.substitutes:
            cause = f"{name!r} can't stand in for itself"
            yield Fault(cause, "Name another product", ("products", name, "substitutes", name))
    for place, names in mentions:
        for name in (each for each in names if each not in known):
            fix = suggest(name, known) if known else "List the products at the top of the model"
            yield Fault(f"unknown product {name!r}", fix, (*place, name))
    needs = {name: [c for c in each.components if c in known] for name, each in known.items()}
    if cycle := graph.find_cycle(needs):
        cause = f"the bill of materials is circular: {' needs '.join(cycle)}"
        yield Fault(cause, "Remove one of these components", ("products", cycle[0], "components"))


class ProductRoutes:
    """A node carries what it sells or lists, and what it must pass on or build from."""

    def __init__(self, network: Network) -> None:
        self._network = network
        users: dict[str, list[str]] = {name: [] for name in network.products}
        for name, details in network.products.items():
            for component in details.components:
                users[component].append(name)
        self.order = list(TopologicalSorter(users).static_order())  # Each before its components.
        self.carriers: dict[str, set[str]] = {}
        self.faults: list[Fault] = []
        for product in self.order:
            made = [(n, user) for user in users[product] for n in self.carriers[user]]
            builders = {node for node, user in made if self.is_made(node, user)}
            self.carriers[product] = self._carriers(product, builders)

    def is_made(self, node: str, product: str) -> bool:
        has_parts = bool(self._network.products[product].components)
        return has_parts and field_for(self._network.nodes[node], product, "sourcing") == "assemble"

    def takes(self, link: Link, product: str) -> bool:
        """Whether the product could travel on the link, were it carried at both ends."""
        if self.is_made(link.to, product):
            return False
        is_made = self._network.products[product].components
        if is_made and link.from_ in self._network.suppliers and product not in link.products:
            return False
        has_share = field_for(link, product, "share") is not None
        return has_share or field_for(link, product, "active") is not False

    def _carriers(self, product: str, builders: set[str]) -> set[str]:
        network = self._network
        names = network.sites
        links = [k for k in network.links if not k.emergency and self.takes(k, product)]
        sources = [*network.suppliers, *(n for n in network.nodes if self.is_made(n, product))]
        supplied = graph.reachable(graph.buyers_of(names, links), sources)
        selling = {n for n, node in network.nodes.items() if field_for(node, product, "demand")}
        listing = {name for name, node in network.nodes.items() if product in node.products}
        wanted = selling | builders | listing
        for name in (each for each in network.nodes if each in wanted - supplied):
            use = "sells" if name in selling else "builds from" if name in builders else "lists"
            fix = "Add a link that can bring it from a supplier"
            if network.products[product].components:
                fix = f"Write sourcing: assemble under {product!r} at the node that makes it"
            cause = f"{product!r} has no route to {name!r}, which {use} it"
            self.faults.append(Fault(cause, fix, ("nodes", name)))
        if not wanted:
            cause, fix = (
                f"no node sells {product!r} or builds from it",
                "Give it a demand somewhere",
            )
            self.faults.append(Fault(cause, fix, ("products", product)))
        sellers: dict[str, list[str]] = {name: [] for name in names}
        for link in (each for each in links if each.from_ in supplied):
            sellers[link.to].append(link.from_)
        return graph.reachable(sellers, wanted & supplied) - set(network.suppliers)
