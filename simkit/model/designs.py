"""The kinds of rule that suit each node with `policy: auto`, and the model that each choice gives.

A design names a kind for each open rule, as in {"shop.policy": "min_max"}.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from simkit.errors import Fault, InputError, listed, suggest
from simkit.fields.numbers import Tune
from simkit.model import graph
from simkit.model.allocation_rules import ALLOCATION
from simkit.model.auto_policy import KINDS, Auto
from simkit.model.demand import pattern_length
from simkit.model.parts import Link, Node
from simkit.model.policies import POLICIES
from simkit.model.products import SharedLink

if TYPE_CHECKING:
    from simkit.model.network import Network

Design = dict[str, str]
RULES = ("policy", "sourcing", "allocation")
_SOURCING = ("split", "first_available", "dual_index", "by_speed")
_OPEN = Tune()
# With more products than this in one order, ordering together matters far more than the size of
# each one's lot or its lost sales. Fewer kinds are then tried, as each is slow to tune.
_MANY_PRODUCTS = 20
_PLAIN_KINDS = {"capped_base_stock": "base_stock", "full_trucks": "can_order"}


class Choice(NamedTuple):
    """One rule that is chosen together for nodes that are alike. Kinds are simplest first."""

    nodes: tuple[str, ...]
    rule: str
    kinds: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """As a design has them."""
        return tuple(f"{node}.{self.rule}" for node in self.nodes)


def auto_nodes(model: Any) -> list[str]:
    nodes = model.flat.nodes if model.kind == "network" else {}
    return [name for name, node in nodes.items() if isinstance(node.policy, Auto)]


def simplest_model(model: Any) -> Any:
    """The model with each open rule at its simplest kind. It has the faults that all have."""
    return model.with_values(Designs(model).simplest()) if auto_nodes(model) else model


def refuse_auto(network: Network) -> None:
    """For work that needs to know each node's kind of policy."""
    if names := auto_nodes(network):
        cause = f"the kind of policy at {listed(names)} is yet to be chosen"
        fix = "Run optimise and use the model that it saves, or name a kind, such as min_max"
        raise InputError(Fault(cause, fix, ("nodes", names[0], "policy")))


class Designs:
    def __init__(self, network: Network) -> None:
        network = network.flat
        self._network, self._names = network, auto_nodes(network)
        self._buyers = network.buyers
        self._into = graph.links_into(network.nodes, network.links)
        self._shared: dict[str, list[SharedLink]] = {name: [] for name in network.nodes}
        for shared in network.sharing.links if network.sharing else ():
            for link in (network.links[index] for index in shared.members):
                self._shared[link.to] += [shared] * (not link.emergency)
        self._is_periodic = network.time == "periodic"

    @cached_property
    def choices(self) -> list[Choice]:
        """In the order in which to settle them: suppliers, then shops, then what is above them."""
        groups: dict[tuple[int, str, tuple[str, ...]], list[str]] = {}
        for name in self._names:
            for stage, rule, kinds in (
                (0, "sourcing", self._sourcing_kinds(name)),
                (3 if self._buyers[name] else 1, "policy", self._policy_kinds(name)),
                (2, "allocation", self._allocation_kinds(name)),
            ):
                if offered := tuple(kinds):
                    groups.setdefault((stage, rule, offered), []).append(name)
        ordered = sorted(groups.items(), key=lambda group: group[0][0])
        return [Choice(tuple(nodes), rule, kinds) for (_, rule, kinds), nodes in ordered]

    def simplest(self) -> Design:
        return {name: choice.kinds[0] for choice in self.choices for name in choice.names}

    def likely(self) -> Design:
        """A first guess, under which the other rules can be compared fairly."""
        design = self.simplest()
        for choice in self.choices:
            links = self._links(choice.nodes[0])
            has_loads = any(link.truck_cost or link.price_breaks for link in links)
            wanted = ["can_order"] * self._is_one_of_many(choice.nodes[0])
            wanted += ["seasonal_min_max", *["fixed_quantity"] * has_loads]
            wanted += ["min_max"] * ("fixed_quantity" in choice.kinds)
            if kind := next((each for each in wanted if each in choice.kinds), None):
                design |= dict.fromkeys(choice.names, kind)
        return design

    def model(self, design: Mapping[str, Any]) -> Network:
        """The network with those kinds of rule, and their numbers left to tune."""
        network = self._network
        nodes, links = dict(network.nodes), list(network.links)
        for name in self._names:
            chosen = {rule: design.get(f"{name}.{rule}") for rule in RULES}
            for rule, known in zip(RULES, (KINDS, _SOURCING, ALLOCATION), strict=True):
                if chosen[rule] not in (*known, None):
                    cause = f"unknown kind {chosen[rule]!r}"
                    raise InputError(
                        Fault(cause, suggest(chosen[rule], known), (f"{name}.{rule}",))
                    )
            changes: dict[str, Any] = {}
            if kind := chosen["policy"]:
                changes["policy"] = self.policy(name, kind)
            if kind := chosen["allocation"]:
                changes["allocation"] = _opened(kind, ALLOCATION[kind].model_fields)
            if kind := chosen["sourcing"]:
                fields = ("fast_level", "slow_cap") if kind == "dual_index" else ()
                changes["sourcing"] = _opened(kind, fields)
                for index in self._into[name]:
                    links[index] = self._link(links[index], kind)
            nodes[name] = nodes[name].replace(**changes)
        return network.replace(nodes=nodes, links=links)

    def _policy_kinds(self, name: str) -> Iterator[str]:
        node: Any = self._network.nodes[name]
        if node.policy.kinds:
            yield from (kind for kind in KINDS if kind in node.policy.kinds)
            return
        has_lots, varies = self._has_lots(name), self._varies(name)
        loses = node.demand and (node.shortage == "lost" or node.patience is not None)
        is_one_of_many = self._is_one_of_many(name)
        loses = loses and not is_one_of_many
        leaks = loses or node.shelf_life or any(link.can_lose for link in self._links(name))
        suited = {
            "base_stock": True,
            # With no lots it is base stock again, but it is all that many systems know.
            "min_max": has_lots or len(self._network.nodes) == 1,
            "fixed_quantity": has_lots and not is_one_of_many,
            "capped_base_stock": (
                leaks and self._is_periodic and not has_lots and node.policy.max_order is None
            ),
            "echelon_base_stock": self._buyers[name] and not has_lots,
            "can_order": any(each.joins_orders for each in self._shared[name]),
            "full_trucks": any(each.truck_cost for each in self._shared[name]),
            "seasonal_min_max": self._is_periodic and varies,
            "projected_stock": self._is_periodic and leaks,
        }
        yield from (kind for kind in KINDS if suited[kind])

    def policy(self, name: str, kind: str) -> dict[str, Any]:
        """The fields of a node's policy of that kind."""
        node: Any = self._network.nodes[name]
        has_lots, spec = self._has_lots(name), POLICIES[_PLAIN_KINDS.get(kind, kind)]
        tuned = [field for field, each in spec.model_fields.items() if each.is_required()]
        if kind == "capped_base_stock":
            tuned.append("max_order")
        elif spec.follows_demand:
            is_random = any(each.demand.is_random() for each in self._served(name))
            tuned += ["safety_factor"] * is_random
            is_lossy = any(link.loss_chance for link in self._links(name))
            tuned += ["safety_stock"] * (not is_random or is_lossy or self._can_fail(name))
            tuned += ["cover"] if has_lots else ["gain"] * ("gain" in spec.model_fields)
        elif has_lots and "reorder_point" not in tuned:
            tuned.append("review_period")  # Its only way to order less often.
        fields = {"kind": spec.model_fields["kind"].default} | dict.fromkeys(tuned, _OPEN)
        fields |= {"fill_trucks": True} if kind == "full_trucks" else {}
        return fields | node.policy.limits()

    def _sourcing_kinds(self, name: str) -> Iterator[str]:
        network, links = self._network, self._links(name)
        is_set = "sourcing" in network.nodes[name].model_fields_set
        if len(links) < 2 or is_set or any(link.share is not None for link in links):
            return
        sellers = [network.suppliers.get(link.from_) for link in links]
        can_run_short = self._can_fail(name) or any(
            seller is None or seller.capacity is not None or link.capacity is not None
            for seller, link in zip(sellers, links, strict=True)
        )
        speeds = len({(link.lead_time, link.order_lead_time) for link in links})
        suited = {
            "split": True,
            "first_available": can_run_short,
            "dual_index": speeds == len(links) == 2,
            "by_speed": speeds > 1 and (len(links) > 2 or self._can_fail(name)),
        }
        yield from (kind for kind in _SOURCING if suited[kind])

    def _link(self, link: Link, sourcing: str) -> Link:
        if sourcing == "split":
            return link.replace(share=_OPEN)
        if sourcing != "by_speed":
            return link
        switch = Tune(choose=[True, False]) if link.active is True else link.active
        is_slowest = False  # That link takes the policy's own orders, and is never hurried.
        with suppress(InputError):  # A lead time may be a decision.
            is_slowest = link is max(self._links(link.to), key=Link.mean_lead_time)
        return link.replace(expedite_level=None if is_slowest else _OPEN, active=switch)

    def _allocation_kinds(self, name: str) -> Iterator[str]:
        is_set = "allocation" in self._network.nodes[name].model_fields_set
        if len(self._buyers[name]) > 1 and not is_set:
            yield from ("proportional", "marginal_cost")

    def _links(self, name: str) -> list[Link]:
        return [self._network.links[index] for index in self._into[name]]

    def _served(self, name: str) -> list[Any]:
        """The nodes with customers at and below it."""
        below = (self._network.nodes[each] for each in graph.reachable(self._buyers, [name]))
        return [node for node in below if node.demand]

    def _is_one_of_many(self, name: str) -> bool:
        return any(k.joins_orders and len(k.members) > _MANY_PRODUCTS for k in self._shared[name])

    def _has_lots(self, name: str) -> bool:
        """Whether there is a reason to order more than is needed until the next review."""
        return any(each.joins_orders for each in self._shared[name]) or any(
            link.order_cost or link.truck_cost or link.price_breaks or link.has_terms
            for link in self._links(name)
        )

    def _varies(self, name: str) -> bool:
        """Whether what an order must cover differs from period to period, in a known way."""
        calendar = self._network.calendar
        return any(
            calendar.without_orders(link) or calendar.moves_arrivals(link)
            for link in self._links(name)
        ) or any(map(_has_season, self._served(name)))

    def _can_fail(self, name: str) -> bool:
        network = self._network
        sellers = (
            network.nodes.get(k.from_) or network.suppliers[k.from_] for k in self._links(name)
        )
        parts: list[Any] = [*sellers, *self._links(name)]
        return any(part.disruptions for part in parts)


def _has_season(node: Node) -> bool:
    demand: Any = node.demand
    is_known = demand.is_random() and pattern_length(demand) > 1
    return bool(is_known or node.closed or demand.revises_forecasts())


def _opened(kind: str, fields: Any) -> dict[str, Any]:
    return dict.fromkeys(fields, _OPEN) | {"kind": kind}
