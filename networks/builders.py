"""Networks of the usual shapes, from a few arguments.

Unless you must keep to one kind of policy, pass `policy="auto"`, and the search chooses it.
`level` is short for a base-stock policy. With neither, base-stock levels are left to tune.
`products` is a table of items, or a mapping such as {"bolts": {"size": 2, "unit_cost": 3}}.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from networks.product_tables import written_out
from simkit.errors import refuse, suggest
from simkit.fields.numbers import Tune, whole_option
from simkit.model.network import Network
from simkit.model.parts import Link, Node

_NODE_FIELDS = {*Node.model_fields, "level"} - {"demand", "disruptions", "products"}
_LINK_FIELDS = {*Link.model_fields, "purchase_price"}
_LINK_FIELDS -= {"from_", "to", "disruptions", "in_transit", "products"}
_NETWORK_FIELDS = (
    "warmup",
    "horizon",
    "time",
    "processes",
    "period",
    "start",
    "currency",
    "holidays",
    "products",
)
_CUSTOMER_FIELDS = ("shortage", "patience", "price")


def serial(
    *, demand: Any, periods: int = 365, names: Sequence[str] | None = None, **fields: Any
) -> Network:
    """A chain from the stage with customers to one that buys from `supplier`.

    A stage's link is its inbound one.

    Args:
        demand: That of the first stage.
        periods: The length of a run.
        names: The stages, from the first. By default `stage_1`, `stage_2` and so on.
        **fields: Any field of a `Node` or a `Link`: one value, or a list by stage.
    """
    if names is not None and not _is_list(names):
        raise refuse("names", "must be a list", 'Write ["shop", "depot"]')
    lengths = [len(value) for value in _split(fields)[1].values() if _is_list(value)]
    names = names or [f"stage_{number + 1}" for number in range(max(lengths, default=1))]
    plan = _Plan(fields, len(names), "stages")
    for stage, (name, seller) in enumerate(zip(names, [*names[1:], "supplier"], strict=True)):
        plan.add_node(name, stage, demand if stage == 0 else None)
        plan.add_link(seller, name, stage)
    return plan.network(periods, ["supplier"])


def distribution(
    *, branches: Sequence[int], demand: Any, periods: int = 365, **fields: Any
) -> Network:
    """A tree from a `warehouse` to shops.

    Args:
        branches: The buyers of the warehouse, then of each of those, and so on.
        demand: That of every shop, or a list by shop.
        periods: The length of a run.
        **fields: Any field of a `Node` or a `Link`: one value, or a list by level from the shops.
    """
    branches = branches if _is_list(branches) else [branches]  # type: ignore[list-item]
    counts = np.cumprod([1, *(whole_option("branches", each) for each in branches)]).tolist()
    plan = _Plan(fields, len(counts), "levels")
    demands = _each("demand", demand, counts[-1], "shops")
    sellers = ["supplier"]
    for depth, count in enumerate(counts):
        level = len(counts) - 1 - depth
        stem = "shop" if level == 0 else "depot" if len(counts) == 3 else f"depot{depth}"
        names = [f"{stem}_{number + 1}" for number in range(count)] if depth else ["warehouse"]
        for number, name in enumerate(names):
            plan.add_node(name, level, demands[number] if level == 0 else None)
            plan.add_link(sellers[number * len(sellers) // count], name, level)
        sellers = names
    return plan.network(periods, ["supplier"])


def assembly(
    *, parts: Mapping[str, float], demand: Any, periods: int = 365, **fields: Any
) -> Network:
    """A `product` made from parts, each of which is stocked and bought from `<part>_supplier`.

    Args:
        parts: The units of each part that one product needs, by the part's name.
        demand: That for the product.
        periods: The length of a run.
        **fields: Any field of a `Node` or a `Link`: one value, or a list from the product on.
            The product's link fields, such as the time to assemble it, apply to every part's link.
    """
    if not isinstance(parts, Mapping):
        raise refuse("parts", "must give the units of each part", 'Write {"leg": 4, "top": 1}')
    plan = _Plan(fields, len(parts) + 1, "nodes")
    plan.add_node("product", 0, demand, sourcing="assemble")
    for number, (name, units) in enumerate(parts.items(), start=1):
        plan.add_node(name, number)
        plan.add_link(f"{name}_supplier", name, number)
        plan.add_link(name, "product", 0, units=units)
    return plan.network(periods, [f"{name}_supplier" for name in parts])


def mesh(
    *, nodes: int, suppliers: int, demand: Any, periods: int = 365, seed: int = 0, **fields: Any
) -> Network:
    """A random mesh in which every node has customers and up to three suppliers.

    It may have cycles, but never of two nodes. Unless they are given, lead times are drawn from 1
    to 5 and unit costs from 0.5 to 2.

    Args:
        nodes: How many nodes.
        suppliers: How many outside suppliers.
        demand: That of every node, or a list by node.
        periods: The length of a run.
        seed: The same seed gives the same mesh.
        **fields: Any field of a `Node` or a `Link`: one value, or a list by node. `purchase_price`
            is the `unit_cost` of the links from outside suppliers alone.
    """
    rng = np.random.default_rng(whole_option("seed", seed, least=0))
    names = [f"node_{number + 1}" for number in range(whole_option("nodes", nodes))]
    outside = [f"supplier_{number + 1}" for number in range(whole_option("suppliers", suppliers))]
    plan = _Plan(fields, nodes, "nodes")
    # A first supplier from outside or from an earlier node gives every node a route.
    sellers = {
        name: [outside[i] if i < suppliers else str(rng.choice([*outside, *names[:i]]))]
        for i, name in enumerate(names)
    }
    for number, name in enumerate(outside[nodes:]):
        sellers[names[number % nodes]].append(name)
    for number, (name, wanted) in enumerate(
        zip(names, _each("demand", demand, nodes, "nodes"), strict=True)
    ):
        others = [n for n in (*outside, *names) if n != name and name not in sellers.get(n, ())]
        others = [other for other in others if other not in sellers[name]]
        extra = min(int(rng.integers(1, 3)), len(others))
        sellers[name] += rng.permutation(others)[:extra].tolist()
        weights = rng.uniform(0.2, 1, len(sellers[name]))
        shares = np.diff((weights.cumsum() / weights.sum()).round(2), prepend=0).round(2)
        plan.add_node(name, number, wanted)
        for seller, share in zip(sellers[name], shares.tolist(), strict=True):
            drawn = {
                "lead_time": int(rng.integers(1, 6)),
                "unit_cost": round(rng.uniform(0.5, 2), 2),
            }
            if plan.nodes[name].get("sourcing", "split") == "split":
                drawn["share"] = share
            plan.add_link(seller, name, number, **drawn)
    return plan.network(periods, outside)


class _Plan:
    """Collects nodes and links as plain data, so that the model's own checks apply to them."""

    def __init__(self, fields: dict[str, Any], count: int, what: str) -> None:
        self._settings, parts = _split(fields)
        self._values = {name: _each(name, value, count, what) for name, value in parts.items()}
        self._for_all = {name for name, value in parts.items() if not _is_list(value)}
        self.nodes: dict[str, dict[str, Any]] = {}
        self._links: list[dict[str, Any]] = []

    def add_node(self, name: str, index: int, demand: Any = None, **defaults: Any) -> None:
        if name in self.nodes:
            raise refuse("names", f"{name!r} is used twice", "Give each node its own name")
        node = defaults | self._pick(_NODE_FIELDS, index)
        if demand is None:
            node = {k: v for k, v in node.items() if k not in self._for_all & {*_CUSTOMER_FIELDS}}
        level = node.pop("level", Tune())
        self.nodes[name] = {
            "policy": {"kind": "base_stock", "level": level},
            "demand": demand,
        } | node

    def add_link(self, seller: str, buyer: str, index: int, **defaults: Any) -> None:
        self._links.append(
            {"from": seller, "to": buyer} | defaults | self._pick(_LINK_FIELDS, index)
        )

    def network(self, periods: int, suppliers: list[str]) -> Network:
        for link in self._links:
            price = link.pop("purchase_price", None)
            if price is not None and link["from"] in suppliers:
                link["unit_cost"] = price
        parts = {"suppliers": suppliers, "nodes": self.nodes, "links": self._links}
        data = written_out({"periods": periods, **self._settings, **parts}, Path())
        return Network.from_data(data, {"tables": {}})

    def _pick(self, names: set[str], index: int) -> dict[str, Any]:
        return {name: values[index] for name, values in self._values.items() if name in names}


def _split(fields: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields of the network as a whole, and those of its parts."""
    known = [*_NODE_FIELDS, *_LINK_FIELDS, *_NETWORK_FIELDS]
    for name in fields:
        if name not in known:
            raise refuse(name, "unknown field", suggest(name, sorted(known)))
    if "level" in fields and "policy" in fields:
        raise refuse("level", "is short for a policy, and there is one already", "Keep one of them")
    settings = {name: value for name, value in fields.items() if name in _NETWORK_FIELDS}
    return settings, {name: value for name, value in fields.items() if name not in settings}


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range | np.ndarray)


def _each(name: str, value: Any, count: int, what: str) -> list[Any]:
    if not _is_list(value):
        return [value] * count
    if len(value) != count:
        cause = f"has {len(value)} values for {count} {what}"
        raise refuse(name, cause, "Give one for each, or a single value for all")
    return list(value)
