"""A supply network: the model that most of simkit is about."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self, cast

from pydantic import AfterValidator, BeforeValidator, PrivateAttr
from pydantic.json_schema import SkipJsonSchema

from simkit.errors import Fault, InputError, Path, dotted, listed
from simkit.fields.currency import Currency
from simkit.fields.frozen import FrozenDict, Named
from simkit.fields.numbers import FixedCount, FixedWhole
from simkit.model import checks, graph
from simkit.model.address import Address, PartKind
from simkit.model.calendar import Calendar
from simkit.model.custom import Process
from simkit.model.days import Date, Holidays
from simkit.model.designs import RULES, Designs, auto_nodes
from simkit.model.distributions import Distribution
from simkit.model.flat_parts import FlatParts, folded
from simkit.model.forecast_nodes import with_joint_forecasts
from simkit.model.idle import idle_fields
from simkit.model.in_words import ordering_in_words
from simkit.model.inputs import Model
from simkit.model.parts import Link, Node, Supplier, named_apart
from simkit.model.product_routes import name_faults
from simkit.model.products import Product, Sharing, names_or_details
from simkit.model.traps import traps

_PART_KINDS: dict[str, PartKind] = {
    "nodes": "node",
    "suppliers": "supplier",
    "links": "link",
    "processes": "process",
}


def _as_processes(data: Any) -> Any:
    if not isinstance(data, list | tuple):
        return data
    return [Process(rule=each) if callable(each) else each for each in data]


class Network(Model):
    """Nodes and outside suppliers, joined by links."""

    written = "at the top of the model"
    kind: Literal["network"] = "network"
    """Names this kind in a model file."""
    periods: FixedCount
    """The length of a run, warm-up included."""
    warmup: FixedWhole = 0
    """How many of the first periods `simulate` leaves out of the metrics."""
    horizon: Literal["long_run", "fixed"] | None = None
    """Whether searches judge the steady state, or these periods alone. simkit can decide."""
    time: Literal["periodic", "continuous"] = "periodic"
    """Whole periods, or customer by customer."""
    suppliers: Annotated[
        Named[Supplier],
        BeforeValidator(
            names_or_details, json_schema_input_type=Sequence[str] | Mapping[str, Supplier | None]
        ),
    ]
    """Outside suppliers: a list of names, or names with their details."""
    nodes: Annotated[Named[Node], AfterValidator(with_joint_forecasts)]
    """The places that hold stock, by name."""
    links: Annotated[tuple[Link, ...], AfterValidator(named_apart)]
    """Who buys from whom."""
    processes: SkipJsonSchema[Annotated[tuple[Process, ...], BeforeValidator(_as_processes)]] = ()
    """Your own SimPy processes, in Python only."""
    period: Literal["day", "week", "month"] | None = None
    """How long a period is."""
    start: Date | None = None
    """The date of period 0."""
    currency: Currency | None = None
    """The code of the money that costs are in, such as EUR."""
    holidays: Holidays = ()
    """Dates that are not working days, as 2026-04-03, or as 12-25 for every year."""
    shelf_life_from: Literal["arrival", "supplier"] = "arrival"
    """Whether a shelf_life starts again at each node, or runs from the outside supplier."""

    products: Annotated[
        Named[Product],
        BeforeValidator(
            names_or_details, json_schema_input_type=Sequence[str] | Mapping[str, Product | None]
        ),
    ] = FrozenDict()
    """Several products: a list of names, or names with their details. By default there is one."""

    _flat: Network | None = PrivateAttr(None)

    @property
    def flat(self) -> Network:
        """The same network with a node for each product at each node, such as `shop[bolts]`."""
        return (self._flat if self.products else None) or self

    @property
    def sharing(self) -> Sharing | None:
        """In a flat network, what the products share."""
        return None

    @property
    def sites(self) -> dict[str, Node | Supplier]:
        """The nodes, and then the outside suppliers, by name."""
        return {**self.nodes, **self.suppliers}

    @property
    def parts(self) -> dict[str, Node | Supplier | Link]:
        """The sites, and then the links, by name."""
        return {**self.sites, **{link.name: link for link in self.links}}

    @property
    def buyers(self) -> dict[str, list[str]]:
        """For each site, the nodes that place routine orders with it."""
        return graph.buyers_of(self.sites, self.links)

    @property
    def passes_age(self) -> bool:
        return self.shelf_life_from == "supplier"

    @property
    def calendar(self) -> Calendar:
        return Calendar(self)

    def faults(self) -> Iterator[Fault]:
        has_products = any(vars(p)["products"] for p in (self, *self.nodes.values(), *self.links))
        if not has_products:
            yield from checks.network_faults(self)
        elif faults := [*name_faults(self), *checks.name_faults(self)]:
            yield from faults
        else:
            parts = FlatParts(self)
            try:
                self._flat = FlatNetwork(**parts.fields)
            except InputError as error:
                yield from parts.in_written_terms(error.faults)

    def _folded(self, changed: Network) -> Self:
        return self if changed is self.flat else self.replace(**folded(self, changed))

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A validated copy with the named decisions or numbers set.

        Args:
            values: Numbers or `Tune`s by name. For a node with `policy: auto`, a kind too, as in
                {"shop.policy": "min_max", "shop.level": 60}.
        """
        if self.products:
            return self._folded(self.flat.with_values(values))
        rules = {f"{name}.{rule}" for name in auto_nodes(self) for rule in RULES}
        if not (design := {name: values[name] for name in rules & values.keys()}):
            return super().with_values(values)
        numbers = {name: value for name, value in values.items() if name not in design}
        return cast(Self, Designs(self).model(design).with_values(numbers))

    def at_current(self) -> Self:
        """The model with each decision, and each `policy: auto`, at its `current` value."""
        if self.products:
            return self._folded(self.flat.at_current())
        today: dict[str, Any] = {n: vars(self.nodes[n].policy)["current"] for n in auto_nodes(self)}
        if unset := [name for name, policy in today.items() if policy is None]:
            cause = f"no policy to simulate at {listed(unset)}, marked auto"
            fix = "Use optimise to find one, or write {kind: auto, current: {kind: min_max, ...}}"
            raise InputError(Fault(cause, fix, ("nodes", unset[0], "policy")))
        nodes = {name: self.nodes[name].replace(policy=policy) for name, policy in today.items()}
        return Model.at_current(self.replace(nodes={**self.nodes, **nodes}) if nodes else self)

    def ordering_of(self, node: str) -> str:
        """How a node orders, in one sentence.

        Args:
            node: The name of a node whose policy has no decisions left.
        """
        return ordering_in_words(self.flat, node)

    def is_usable(self, link: Link) -> bool:
        """Whether neither the link nor its supplier is switched off.

        Args:
            link: One of its links.
        """
        supplier = self.suppliers.get(link.from_)
        return link.active is not False and (supplier is None or supplier.active is not False)

    def routine_links(self, buyer: str) -> list[Link]:
        """Those that take a node's routine orders.

        Args:
            buyer: The node's name.
        """
        return [link for link in self.links if link.to == buyer and not link.emergency]

    def part_at(self, path: Path) -> tuple[str, PartKind] | None:
        if len(path) < 3:
            return None
        section, key = path[:2]
        name = key if isinstance(key, str) else getattr(self, str(section))[key].name
        return name, _PART_KINDS[str(section)]

    def input_name(self, path: Path) -> str:
        """`shop.level` for a node, its policy or its sourcing; `mill->shop.share` for a link."""
        if (part := self.part_at(path)) is None:
            return dotted(path)
        address = Address.of(path[2:], *part)
        shown = tuple(step for step in address.within if step != "parameters")
        is_own = len(shown) < len(address.within)
        # A custom parameter keeps its prefix where it would hide a field of the node.
        is_plain = address.rule == "policy" and not (is_own and address.field in Node.model_fields)
        if is_plain or (address.rule == "sourcing" and not is_own):
            shown = shown[1:]
        return address.spelt(shown)

    def notes(self) -> tuple[str, ...]:
        if self.products:
            return self.flat.notes()
        readings = (
            f"Demand at {name}: {note}"
            for name, node in self.nodes.items()
            if isinstance(node.demand, Distribution)
            for note in self.calendar.as_forecast(node.demand).notes(self.periods)
        )
        return (*readings, *idle_fields(self), *traps(self), *self.calendar.notes())

    def to_data(self) -> Any:
        data = super().to_data()
        del data["kind"]
        if not any(data["suppliers"].values()):
            data["suppliers"] = list(data["suppliers"])
        return data


class FlatNetwork(Network):
    """A network of several products, as engines and searches see it."""

    links: tuple[Link, ...]
    shared: Sharing

    @property
    def sharing(self) -> Sharing:
        return self.shared

    def part_at(self, path: Path) -> tuple[str, PartKind] | None:
        if path[0] != "shared":
            return super().part_at(path)
        if path[1] == "links":
            return self.shared.links[int(path[2])].name, "link"
        return str(path[2]), "node"

    def input_name(self, path: Path) -> str:
        part = self.part_at(path) if path[0] == "shared" else None
        return f"{part[0]}.{dotted(path[3:])}" if part else super().input_name(path)
