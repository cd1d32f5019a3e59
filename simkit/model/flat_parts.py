"""A network of several products as one of a single product, and back again.

Each product at each node becomes a node of its own, such as `shop[bolts]`, and so does each product
on each link. What they share is set apart as `Sharing`. Engines and searches see only that form.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from simkit.errors import Fault, InputError, Path, refuse
from simkit.fields.frozen import Frozen
from simkit.model import graph
from simkit.model.parts import Link, Node
from simkit.model.product_routes import ProductRoutes
from simkit.model.products import (
    SHARED_BY_LINK,
    SHARED_BY_NODE,
    SharedLink,
    SharedNode,
    Sharing,
    flat_name,
)

if TYPE_CHECKING:
    from simkit.model.network import Network

# Defaults that mean something only for a product with customers at the node.
FOR_CUSTOMERS: tuple[str, ...] = (
    "shortage",
    "price",
    "patience",
    "initial_backlog",
    "demand_correlation",
)
FOR_CUSTOMERS += ("return_rate", "return_delay")


class ProductLink(Link):
    """One product on a link."""

    label: str

    @property
    def name(self) -> str:
        return self.label


def given(part: Frozen, without: tuple[str, ...] = ()) -> dict[str, Any]:
    return {n: v for n, v in vars(part).items() if n in part.model_fields_set and n not in without}


class FlatParts:
    """`fields` is what the flat network is built from. Raises `InputError` for a faulty part."""

    def __init__(self, network: Network) -> None:
        self._network, self._routes = network, ProductRoutes(network)
        if self._routes.faults:
            raise InputError(*self._routes.faults)
        self._faults: list[Fault] = []
        self._places: dict[str, tuple[str, str]] = {}
        self._link_places: list[tuple[Path, str]] = []
        self._links: list[Link | None] = []
        nodes = {}
        for name, node in network.nodes.items():
            for product in (p for p in network.products if name in self._routes.carriers[p]):
                self._places[flat_name(name, product)] = name, product
                nodes[flat_name(name, product)] = self._node(name, node, product)
        shared = [self._shared_link(index, link) for index, link in enumerate(network.links)]
        for name, product in self._places.values():
            self._add_assembly(name, product)
        for name in network.nodes.keys() - {node for node, _ in self._places.values()}:
            fix = "Give it a demand or a buyer, or remove it"
            self._faults.append(Fault(f"{name!r} carries no product", fix, ("nodes", name)))
        if self._faults:
            raise InputError(*self.in_written_terms(self._faults))
        names = graph.buyers_first(network.buyers)
        sharing = Sharing(
            products=network.products,
            places=self._places,
            nodes={name: self._shared_node(name) for name in names if name in network.nodes},
            links=tuple(shared),
        )
        self.fields = given(network, ("products",))
        self.fields |= {"nodes": nodes, "links": self._links, "shared": sharing}

    def in_written_terms(self, faults: Any) -> Iterator[Fault]:
        """Faults of the flat network at their places in the model, and once for each default."""
        seen = set()
        for fault in faults:
            path, product = self._written_place(fault.path)
            key = path, fault.fix.replace(f"[{product}]", "")
            if key not in seen:
                seen.add(key)
                is_named = not product or product in path or f"[{product}]" in fault.cause
                cause = fault.cause if is_named else f"{fault.cause} (for {product!r})"
                yield replace(fault, cause=cause, path=path)

    def _written_place(self, path: Path) -> tuple[Path, str]:
        network = self._network
        if path[:1] == ("nodes",) and path[1:] and path[1] in self._places:
            name, product = self._places[str(path[1])]
            place: Path = ("nodes", name)
        elif path[:1] == ("links",) and path[1:]:
            place, product = self._link_places[int(path[1])]
        elif path[:2] == ("shared", "links"):
            return path[1:], ""
        else:
            return (path[1:] if path[:1] == ("shared",) else path), ""
        if place[0] == "products":
            return place, product
        own = getattr(network, str(place[0]))[place[1]].products.get(product)
        is_own = own is not None and (not path[2:] or path[2] in own.model_fields_set)
        return (*place, *("products", product) * is_own, *path[2:]), product

    def _built(self, kind: Any, fields: dict[str, Any], *place: str | int) -> Any:
        try:
            return kind(**fields)
        except InputError as error:
            self._faults += [fault.under(*place) for fault in error.faults]
            return None

    def _node(self, name: str, node: Node, product: str) -> Node | None:
        own = given(node.products[product]) if product in node.products else {}
        defaults = given(node, ("products", *SHARED_BY_NODE))
        if node.storage_capacity is not None and node.storage_counts == "on_site":
            fix = "Leave it out, or give each product a storage_capacity of its own"
            cause = "can't yet apply to storage that products share"
            self._faults.append(Fault(cause, fix, ("nodes", name, "storage_counts")))
        if not own.get("demand", node.demand):
            defaults = {n: value for n, value in defaults.items() if n not in FOR_CUSTOMERS}
        has_recipes = any(each.components for each in self._network.products.values())
        if node.sourcing == "assemble" and has_recipes and not self._routes.is_made(name, product):
            del defaults["sourcing"]  # The components themselves are bought.
        return self._built(Node, defaults | own, "nodes", flat_name(name, product))

    def _shared_node(self, name: str) -> SharedNode:
        members = (flat_name(name, product) for product in self._routes.order)
        fields = {f: vars(self._network.nodes[name])[f] for f in SHARED_BY_NODE}
        return SharedNode(members=tuple(each for each in members if each in self._places), **fields)

    def _shared_link(self, index: int, link: Link) -> SharedLink:
        network, first = self._network, len(self._links)
        defaults = given(link, ("products", *SHARED_BY_LINK))
        for product in network.products:
            is_outside = link.from_ in network.suppliers
            seller = link.from_ if is_outside else flat_name(link.from_, product)
            buyer = flat_name(link.to, product)
            is_carried = buyer in self._places and (is_outside or seller in self._places)
            own = given(link.products[product]) if product in link.products else {}
            if is_carried and self._routes.takes(link, product):
                fields = defaults | own | {"from_": seller, "to": buyer}
                self._add_link(fields, flat_name(link.name, product), ("links", index), product)
            elif own and own.get("active") is not False and link.active is not False:
                cause = f"{product!r} doesn't travel on this link, as it isn't needed at both ends"
                raise InputError(
                    Fault(cause, "Leave it out", ("links", index, "products", product))
                )
        if len(self._links) == first and link.active is not False:
            raise InputError(Fault("no product travels on it", "Remove it", ("links", index)))
        shared: dict[str, Any] = {name: vars(link)[name] for name in SHARED_BY_LINK}
        members = tuple(range(first, len(self._links)))
        return SharedLink(name=link.name, position=index, members=members, **shared)

    def _add_assembly(self, node: str, product: str) -> None:
        recipe, made = self._network.products[product], flat_name(node, product)
        for component, units in (
            recipe.components.items() if self._routes.is_made(node, product) else ()
        ):
            part = flat_name(node, component)
            fields = {"from_": part, "to": made, "lead_time": recipe.assembly_time, "units": units}
            # A part that waits for the rest of its kit costs what it did in stock.
            rate = given(self._network.nodes[node].products.get(component) or Frozen())
            rate = rate.get("holding_cost", self._network.nodes[node].holding_cost)
            fields |= {"part_holding_cost": rate} if isinstance(rate, int | float) else {}
            self._add_link(fields, f"{part}->{made}", ("products", product, "components"), product)

    def _add_link(self, fields: dict[str, Any], label: str, place: Path, product: str) -> None:
        self._link_places.append((place, product))
        position = len(self._links)
        self._links.append(self._built(ProductLink, fields | {"label": label}, "links", position))


def folded(network: Network, changed: Any) -> dict[str, Any]:
    """The fields of a network of several products, after changes to its flat form."""
    before: Any = network.flat
    sharing, nodes, links = changed.shared, dict(network.nodes), list(network.links)
    for name, shared in sharing.nodes.items():
        pairs = {sharing.places[m][1]: (before.nodes[m], changed.nodes[m]) for m in shared.members}
        nodes[name] = _folded_part(nodes[name], pairs, shared, SHARED_BY_NODE)
    for shared in sharing.links:
        members = ((before.links[index], changed.links[index]) for index in shared.members)
        pairs = {sharing.places[old.to][1]: (old, new) for old, new in members}
        links[shared.position] = _folded_part(links[shared.position], pairs, shared, SHARED_BY_LINK)
    first_assembly = sum(len(shared.members) for shared in sharing.links)
    for old, new in zip(before.links[first_assembly:], changed.links[first_assembly:], strict=True):
        if old != new:
            raise refuse(new.name, "follows from the bill of materials", "Change it in products")
    return given(changed, ("shared",)) | {"nodes": nodes, "links": links}


def _folded_part(part: Any, pairs: dict[str, Any], shared: Frozen, names: tuple[str, ...]) -> Any:
    own = {product: given(each) for product, each in part.products.items()}
    for product, (old, new) in pairs.items():
        was = given(old)
        if changes := {n: v for n, v in given(new).items() if n not in was or v != was[n]}:
            own[product] = own.get(product, {}) | changes
    fields = given(part) | {n: v for n in names if (v := vars(shared)[n]) != vars(part)[n]}
    # A rule or a share that every product has replaced may still be marked to tune.
    for name in {"policy", "sourcing", "allocation", "share"} & fields.keys():
        if pairs and all(name in own.get(product, ()) for product in pairs):
            del fields[name]
    return type(part)(**fields | ({"products": own} if own else {}))
