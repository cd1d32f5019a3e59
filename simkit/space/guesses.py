"""Bounds, a starting value and a step for each kind of field, from what its node needs."""

from __future__ import annotations

from simkit.errors import Path, dotted
from simkit.model.bounds import Guess as Guess
from simkit.model.bounds import Needs
from simkit.model.custom import Custom
from simkit.model.network import Network
from simkit.model.parts import Node
from simkit.model.policies import BaseStock, FixedQuantity, Forecast
from simkit.model.sourcing_rules import DualIndex
from simkit.space.textbook_sizes import Size

# A parameter of a user's own rule gets the bounds of the field of that name in one of these.
_EXAMPLES = (
    BaseStock(level=0),
    FixedQuantity(reorder_point=0, quantity=1),
    Forecast(cover=0, window=1),
    DualIndex(fast_level=0),
)


def guess(network: Network, path: Path, sizes: dict[str, Size]) -> Guess | None:
    """None where nothing in the model suggests a range, as for a price or a lead time."""
    section, key, field, *rest = path
    if section == "links":
        return _for_supply(field, [sizes[network.links[int(key)].to]])
    if section == "suppliers":
        return _for_supply(field, [sizes[each.to] for each in network.links if each.from_ == key])
    if section != "nodes":
        return None
    node = network.nodes[str(key)]
    needs = _needs(node, sizes[str(key)])
    if field not in ("policy", "sourcing", "allocation"):
        return {
            "initial_stock": needs.stock(needs.level),
            "storage_capacity": needs.stock(needs.level + needs.lot),
            "output_capacity": Guess((0, 2 * needs.peak), needs.peak),
        }.get(str(field))
    rule = getattr(node, str(field))
    if isinstance(rule, Custom) and rest[0] == "parameters":
        return next(filter(None, (e.guesses(needs).get(str(rest[1])) for e in _EXAMPLES)), None)
    found = rule.guesses(needs)
    return found.get(dotted(tuple(rest))) or found.get(rest[0])


def _needs(node: Node, size: Size) -> Needs:
    step = max(size.spread[0] / 2, size.sd / 4, size.lot[0] / 8, size.mean / 20)
    return Needs(
        **{name: value for name, value in vars(size).items() if name in Needs._fields},
        peak=_peak(size),
        step=float(step) or 1.0,
        backorders=node.shortage == "backorder",
        has_initial_stock=node.stated_stock is not None,
    )


def _peak(size: Size) -> float:
    return 2 * float(size.lot[0]) + size.mean + 5 * size.sd + 1


def _for_supply(field: object, buyers: list[Size]) -> Guess | None:
    if field not in ("capacity", "truck_size", "min_order", "pack_size"):
        return None
    peak = sum(map(_peak, buyers))
    return Guess((0, 2 * peak), peak if field == "capacity" else sum(s.lot for s in buyers))
