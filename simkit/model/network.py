"""A supply network: the model that most of simkit is about."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator
from pydantic.json_schema import SkipJsonSchema

from simkit.errors import Fault, InputError, Path, dotted, listed
from simkit.fields.frozen import Named
from simkit.fields.numbers import FixedCount, FixedWhole
from simkit.model import checks
from simkit.model.address import Address, PartKind
from simkit.model.custom import Process
from simkit.model.distributions import Distribution
from simkit.model.idle import idle_fields
from simkit.model.inputs import Model
from simkit.model.parts import Link, Node, Supplier
from simkit.model.traps import traps

_PART_KINDS: dict[str, PartKind] = {
    "nodes": "node",
    "suppliers": "supplier",
    "links": "link",
    "processes": "process",
}


def _names_or_details(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {name: {} if details is None else details for name, details in data.items()}
    if not isinstance(data, list | tuple) or not all(isinstance(name, str) for name in data):
        fix = "Write [mill, farm], or {mill: {capacity: 100}} to give details"
        raise InputError(Fault("expected a list of names", fix))
    if repeated := [name for name, count in Counter(data).items() if count > 1]:
        raise InputError(Fault(f"lists {listed(repeated)} twice", "Name each supplier once"))
    return {name: {} for name in data}


def _as_processes(data: Any) -> Any:
    if not isinstance(data, list | tuple):
        return data
    return [Process(rule=each) if callable(each) else each for each in data]


class Network(Model):
    """Nodes and outside suppliers, joined by links."""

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
            _names_or_details, json_schema_input_type=Sequence[str] | Mapping[str, Supplier | None]
        ),
    ]
    """Outside suppliers: a list of names, or names with their details."""
    nodes: Named[Node]
    """The places that hold stock, by name."""
    links: tuple[Link, ...]
    """Who buys from whom."""
    processes: SkipJsonSchema[Annotated[tuple[Process, ...], BeforeValidator(_as_processes)]] = ()
    """Your own SimPy processes, in Python only."""

    def faults(self) -> Iterator[Fault]:
        return checks.network_faults(self)

    def is_usable(self, link: Link) -> bool:
        """Whether neither the link nor its supplier is switched off."""
        supplier = self.suppliers.get(link.from_)
        return link.active is not False and (supplier is None or supplier.active is not False)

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
        readings = (
            f"Demand at {name}: {note}"
            for name, node in self.nodes.items()
            if isinstance(node.demand, Distribution)
            for note in node.demand.notes(self.periods)
        )
        return (*readings, *idle_fields(self), *traps(self))

    def to_data(self) -> Any:
        data = super().to_data()
        del data["kind"]
        if not any(data["suppliers"].values()):
            data["suppliers"] = list(data["suppliers"])
        return data
