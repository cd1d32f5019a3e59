"""Networks saved by stockpyl (Snyder), read as plain data."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from networks.files.document import Document, settled
from simkit.errors import Fault, InputError, listed, suggest
from simkit.model.graph import reachable

# stockpyl keeps the horizon out of the file.
PERIODS = 1000
_LOST = {
    "local_holding_cost_function": "it is code",
    "stockout_cost_function": "it is code",
    **dict.fromkeys(
        (
            "processing_time",
            "external_inbound_cst",
            "external_outbound_cst",
            "demand_bound_constant",
        ),
        "it belongs to the guaranteed-service model",
    ),
}
# With any of these, what a node's supplier is asked for is not simply the customers' demand.
_UNEVEN = ("order_lead_time", "order_capacity", "initial_shipments")
Fields = dict[str, Any]


def is_stockpyl(data: Any) -> bool:
    return isinstance(data, dict) and ("instances" in data or "_nodes" in data)


def from_stockpyl(saved: Document, instance: str | None) -> Document:
    """The same network as a model file would hold it. Its notes name what was left behind."""
    try:
        network = _Network(_chosen(settled(saved.data), instance))
        data, losses = network.data(), list(network.notes())
    except InputError as error:
        raise InputError(*map(saved.locate, error.faults)) from None
    except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
        cause = f"is not a network as stockpyl 1.0 saves it ({type(error).__name__}: {error})"
        fix = "Save it again with stockpyl.instances.save_instance"
        raise InputError(Fault(cause, fix, source=saved.source)) from None
    notes = [f"stockpyl stores no horizon, so periods is {PERIODS}.", *losses]
    return Document(data, saved.source, notes=notes)


def _chosen(data: Fields, instance: str | None) -> Fields:
    if "instances" not in data:
        return data
    found = {
        str(each["name"]): each["data"] for each in data["instances"] if each["type"] == "network"
    }
    if instance is None and len(found) == 1:
        return next(iter(found.values()))
    if instance is None or not found:
        cause = f"holds {len(found)} networks"
        fix = f"Name one of {listed(found, 30)} with `simkit convert --instance`, or instance="
        raise InputError(Fault(cause, fix if found else "Save a SupplyChainNetwork in it"))
    if instance not in found:
        raise InputError(Fault(f"has no network {instance!r}", suggest(instance, found)))
    return found[instance]


class _Network:
    def __init__(self, saved: Fields) -> None:
        products = {each["_index"]: each for each in saved.get("_products") or ()}
        self.nodes = {each["_index"]: _with_product(each, products) for each in saved["_nodes"]}
        if any(each.get("_bill_of_materials") for each in products.values()):
            raise _many_products("its products have a bill of materials")
        given = Counter(str(node["name"]) for node in self.nodes.values() if node.get("name"))
        self.names = {
            index: str(node["name"] if given[str(node.get("name"))] == 1 else index)
            for index, node in self.nodes.items()
        }
        if len(set(self.names.values())) < len(self.names):
            self.names = {index: str(index) for index in self.nodes}
        self.outside = "outside"
        while self.outside in self.names.values():
            self.outside += "_"

    def data(self) -> Fields:
        links = [self._link(None, i) for i, node in self.nodes.items() if _buys_outside(node)]
        # A node that is short serves its successors in this order.
        links += [self._link(i, j) for i in self.nodes for j in self.nodes[i]["_successor_indices"]]
        nodes = {self.names[index]: _node(node) for index, node in self.nodes.items()}
        return {"periods": PERIODS, "suppliers": [self.outside], "nodes": nodes, "links": links}

    def notes(self) -> Iterator[str]:
        places: dict[str, list[str]] = {}
        for index, node in self.nodes.items():
            for text in (*_losses(node), *self._echelon_differences(node)):
                places.setdefault(text, []).append(self.names[index])
        yield from (f"at {listed(names)}, {text}." for text, names in places.items())

    def _echelon_differences(self, top: Fields) -> Iterator[str]:
        if _policy_type(top) not in ("EBS", "BEBS"):
            return
        buyers = {index: node["_successor_indices"] for index, node in self.nodes.items()}
        below = [self.nodes[index] for index in reachable(buyers, top["_successor_indices"])]
        if any(map(_assembles, below)):
            yield (
                "costs differ from stockpyl's: below an echelon policy, simkit counts waiting "
                "parts, and an assembled unit once for each part in it. stockpyl does neither"
            )
        if any(
            _policy_type(node) not in ("BS", "EBS")
            or any(map(node.get, _UNEVEN))
            or node.get("initial_inventory_level") is not None
            for node in below
        ):
            yield (
                "costs may differ from stockpyl's: its echelon policy takes the orders that reach "
                "the node for the period's demand, where simkit takes the customers' own. These "
                "differ with order lead times, lots, order capacities or a starting state below"
            )

    def _link(self, seller: int | None, buyer: int) -> Fields:
        node = self.nodes[buyer]
        time = math.ceil(node.get("shipment_lead_time") or 0)
        link: Fields = {
            "from": self.outside if seller is None else self.names[seller],
            "to": self.names[buyer],
            "lead_time": time,
            "order_lead_time": math.ceil(node.get("order_lead_time") or 0),
        }
        if node.get("initial_shipments"):
            link["in_transit"] = [node["initial_shipments"]] * min(time, PERIODS)
        if node.get("initial_orders") and seller is not None:
            link["initial_orders"] = [node["initial_orders"]] * min(
                link["order_lead_time"], PERIODS
            )
        holding = 0 if seller is None else self.nodes[seller].get("local_holding_cost") or 0
        transit = None if seller is None else self.nodes[seller].get("in_transit_holding_cost")
        link["transit_cost"] = holding if transit is None else transit
        return link | ({"part_holding_cost": holding} if _assembles(node) else {})


def _many_products(cause: str) -> InputError:
    return InputError(Fault(f"{cause}, and a network has one product", "Save one for each product"))


def _with_product(node: Fields, products: dict[int, Fields]) -> Fields:
    """A node's attributes, which stockpyl lets its one product hold instead."""
    held = node.get("_product_indices") or []
    if len(held) > 1:
        raise _many_products(f"node {node['_index']} handles {len(held)} products")
    product = products.get(held[0], {}) if held else {}
    merged = dict(node)
    for name, value in node.items():
        if held and isinstance(value, dict) and str(held[0]) in value:
            merged[name] = value = value[str(held[0])]
        is_unset = value is None or (isinstance(value, dict) and value.get("type", "") is None)
        if is_unset and name != "name" and name in product:
            merged[name] = product[name]
    return merged


def _policy_type(node: Fields) -> str | None:
    return (node.get("_inventory_policy") or {}).get("type")


def _buys_outside(node: Fields) -> bool:
    return node.get("supply_type") is not None or not node["_predecessor_indices"]


def _assembles(node: Fields) -> bool:
    return len(node["_predecessor_indices"]) + _buys_outside(node) > 1


def _node(node: Fields) -> Fields:
    policy, stock = _policy(node.get("_inventory_policy") or {})
    if node.get("order_capacity"):
        policy["max_order"] = node["order_capacity"]
    given = node.get("initial_inventory_level")
    demand = _demand(node.get("demand_source") or {})
    fields = {
        "policy": policy,
        "demand": demand,
        "holding_cost": node.get("local_holding_cost"),
        "shortage_cost": node.get("stockout_cost"),
        "price": node.get("revenue"),
        "initial_stock": stock if given is None else max(given, 0),
        "initial_backlog": -given if demand and given and given < 0 else None,
        "allocation": "priority" if len(node["_successor_indices"]) > 1 else None,
        "sourcing": "assemble" if _assembles(node) else None,
    }
    return {name: value for name, value in fields.items() if value is not None}


def _policy(policy: Fields) -> tuple[Fields, float | None]:
    """The policy, and stockpyl's opening stock where it is not simkit's."""
    kind, point, quantity = (policy.get(k) for k in ("type", "reorder_point", "order_quantity"))
    if kind == "sS":
        fields = {"kind": "min_max", "reorder_point": point, "level": policy["order_up_to_level"]}
        return fields, 0 if policy["reorder_point"] < 0 else None
    if kind == "rQ":
        fields = {"reorder_point": point, "quantity": quantity, "max_lots": 1}
        return {"kind": "fixed_quantity", **fields}, 0 if policy["reorder_point"] < 0 else quantity
    if kind == "FQ":
        return {"kind": "schedule", "orders": [quantity], "repeat": True}, quantity
    level = policy.get("base_stock_level")
    if kind in ("EBS", "BEBS"):
        return {"kind": "echelon_base_stock", "level": "tune" if level is None else level}, level
    return {"kind": "base_stock", "level": "tune" if level is None else level}, None


def _demand(source: Fields) -> Fields | None:
    match source.get("type"):
        case None:
            return None
        case "N":
            return {"kind": "normal", "mean": source["mean"], "sd": source["standard_deviation"]}
        case "P":
            return {"kind": "poisson", "mean": source["mean"]}
        case "UD":
            return {"kind": "uniform", "low": source["lo"], "high": source["hi"]}
        case "UC":
            parameters = {"loc": source["lo"], "scale": source["hi"] - source["lo"]}
            return {"kind": "scipy", "name": "uniform", "parameters": parameters}
        case "NB":
            mean = source["n"] * (1 - source["p"]) / source["p"]
            return {"kind": "negative_binomial", "mean": mean, "sd": math.sqrt(mean / source["p"])}
        case "D":
            return {"kind": "sequence", "values": _demand_list(source)}
        case "CD":
            weights = source["probabilities"]
            return {"kind": "observed", "values": _demand_list(source), "weights": weights}
    raise InputError(Fault(f"unknown demand type {source['type']!r}", "Use one of stockpyl 1.0's"))


def _demand_list(source: Fields) -> list[float]:
    values = source["demand_list"]
    values = values if isinstance(values, list) else [values]
    return [round(value) for value in values] if source.get("round_to_int") else values


def _losses(node: Fields) -> Iterator[str]:
    """What differs from stockpyl at a node."""
    for name, reason in _LOST.items():
        if node.get(name):
            yield f"{name} is not carried over: {reason}"
    demand, policy = node.get("demand_source") or {}, node.get("_inventory_policy") or {}
    is_base_stock = policy.get("type") not in ("sS", "rQ", "FQ")
    differences = {
        "a fractional lead time is rounded up to whole periods": any(
            (node.get(name) or 0) % 1 for name in ("shipment_lead_time", "order_lead_time")
        ),
        "echelon_holding_cost is not carried over: give each node its own holding_cost": (
            node.get("echelon_holding_cost") and node.get("local_holding_cost") is None
        ),
        "the disruption_process is not carried over: see `disruptions` for simkit's own": (
            (node.get("disruption_process") or {}).get("random_process_type")
        ),
        "round_to_int is not carried over: demand keeps its fractions": (
            demand.get("round_to_int") and demand.get("type") in ("N", "UC")
        ),
        "a negative initial_inventory_level is owed to no customer, so stock starts at 0: give "
        "the link to the buyer an `initial_owed`": (
            (node.get("initial_inventory_level") or 0) < 0 and not demand.get("type")
        ),
        "initial_orders from outside are not carried over: stockpyl never delivers them": (
            node.get("initial_orders") and _buys_outside(node)
        ),
        "units_required is not carried over: set `units` on the links": (
            node.get("units_required") not in (None, 1)
        ),
        "there is no policy, so it gets a base-stock level to tune": (
            is_base_stock and policy.get("base_stock_level") is None
        ),
        "the balanced echelon policy becomes plain echelon_base_stock": policy.get("type")
        == "BEBS",
        "revenue becomes `price`, which is earned from customers and is not netted off cost": (
            node.get("revenue")
        ),
        "its own customers are served before other nodes, where stockpyl serves them last": (
            demand.get("type") and node["_successor_indices"]
        ),
    }
    yield from (text for text, applies in differences.items() if applies)
