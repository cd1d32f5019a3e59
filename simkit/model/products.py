"""Products, and what the products of one node or link share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from simkit.errors import Fault, InputError
from simkit.fields.frozen import Frozen, FrozenDict, Named
from simkit.fields.numbers import Allowed, Amount, Count, FixedAmount, FixedFraction, Positive

_FixedPositive = Annotated[float, Allowed(low=0, above=True, tunable=False)]


def names_or_details(data: Any) -> Any:
    """A list of names stands for those names with no details."""
    if isinstance(data, Mapping):
        return {name: {} if details is None else details for name, details in data.items()}
    if not isinstance(data, list | tuple) or not all(isinstance(name, str) for name in data):
        fix = "Write [first, second], or {first: {...}} to give details"
        raise InputError(Fault("expected a list of names", fix))
    if repeated := [name for at, name in enumerate(data) if name in data[:at]]:
        raise InputError(Fault(f"lists {repeated[0]!r} twice", "Name each once"))
    return {name: {} for name in data}


class Product(Frozen):
    """One of several things that a network carries."""

    written = "on a product at the top of the model"
    size: _FixedPositive = 1
    """The room that one unit takes on a truck or in storage that products share."""
    components: Named[_FixedPositive] = FrozenDict()
    """Its bill of materials: the units of other products in one of this, as in {wheel: 2}."""
    assembly_time: FixedAmount = 0
    """The periods from taking its components to having it in stock."""
    substitutes: Named[FixedFraction] = FrozenDict()
    """The share of its customers who take each other product when it is out, as in {rye: 0.3}."""

    def faults(self) -> Iterator[Fault]:
        if self.assembly_time and not self.components:
            yield Fault("has no effect without components", "Add them", ("assembly_time",))
        if (total := sum(self.substitutes.values())) > 1 + 1e-9:
            fix = "Give the share of customers who take each, 1 at most in all"
            yield Fault(f"the shares sum to {total:g}", fix, ("substitutes",))


class SharedNode(Frozen):
    """A node's products, by their own names and in the order in which they act, and its limits."""

    members: tuple[str, ...]
    storage_capacity: Amount | None = None
    max_stock_value: Amount | None = None
    output_capacity: Amount | None = None


class SharedLink(Frozen):
    """A link's products, by the positions of their own links, and its terms."""

    name: str
    position: int  # In the model as it is written.
    members: tuple[int, ...]
    max_order: Amount | None = None  # Only `orders` sets it, from the capacity.
    order_cost: Amount = 0
    truck_size: Positive | None = None
    truck_cost: Amount = 0
    truck_emissions: Amount = 0
    max_trucks: Count | None = None
    capacity: Amount | None = None
    min_order: Amount = 0
    min_order_value: Amount = 0

    @property
    def goes_by_need(self) -> bool:
        """Whether its terms add to orders, or cut them, by what each product is likely to sell."""
        return bool(self.min_order or self.min_order_value or self.max_trucks)

    @property
    def joins_orders(self) -> bool:
        """Whether one product's order bears on what the others should order."""
        has_trucks = self.truck_size is not None
        return bool(self.order_cost or has_trucks or self.min_order or self.min_order_value)


SHARED_BY_NODE = tuple(name for name in SharedNode.model_fields if name != "members")
SHARED_BY_LINK = tuple(SharedLink.model_fields)[4:]


class Sharing(Frozen):
    """What ties the parts of a flat network together. `places` has each one's node and product."""

    products: Named[Product]
    places: Named[tuple[str, str]]
    nodes: Named[SharedNode]
    links: tuple[SharedLink, ...]

    def product_at(self, name: str) -> Product:
        return self.products[self.places[name][1]]

    def groups(self) -> dict[str, tuple[str, ...]]:
        """The parts that add up to each node, and to each product."""
        by_product: dict[str, list[str]] = {}
        for name, (_, product) in self.places.items():
            by_product.setdefault(product, []).append(name)
        totals = {name: tuple(members) for name, members in by_product.items()}
        return totals | {name: node.members for name, node in self.nodes.items()}

    def substitutes(self, name: str) -> dict[str, float]:
        """Those of a part's substitutes that its node carries, with their shares."""
        node = self.places[name][0]
        named = {
            flat_name(node, p): share for p, share in self.product_at(name).substitutes.items()
        }
        return {other: share for other, share in named.items() if other in self.places and share}


def flat_name(node: str, product: str) -> str:
    return f"{node}[{product}]"
