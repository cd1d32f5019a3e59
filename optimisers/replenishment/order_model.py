"""The model that places the orders: the user's own, with the projected-stock policy."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

from optimisers.api.optimise import starting_point
from optimisers.replenishment.joint_policy import JointStock
from simkit.errors import InputError, listed, refuse
from simkit.fields.by_period import entries
from simkit.fields.frozen import Frozen, FrozenDict
from simkit.fields.numbers import Tune, fixed
from simkit.model.designs import auto_nodes, simplest_model
from simkit.model.distributions import Distribution, Poisson
from simkit.model.flat_parts import given as given_fields
from simkit.model.network import Network
from simkit.model.parts import Link, Node
from simkit.model.policies.policy import Policy
from simkit.model.policies.projected_stock import ProjectedStock
from simkit.model.sourcing_rules.dual_index import DualIndex

Part = TypeVar("Part", bound=Frozen)
_LIMITS = ("review_period", "min_order", "max_order", "pack_size", "season_length")
_OWN_NUMBERS = ("safety_factor", "safety_stock", "cover", "gain")
_STATE = (
    *("initial_stock", "initial_stock_by_age", "initial_backlog"),
    *("in_transit", "initial_orders", "initial_owed", "initial_parts"),
)
_ANY_DEMAND, _PROJECTED, _JOINT = Poisson(mean=1), ProjectedStock(), JointStock()


def changed(part: Part, **changes: Any) -> Part:
    """As `replace`, for values that are known to be valid. Checks would take most of the time."""
    frozen = {n: FrozenDict(v) if isinstance(v, dict) else v for n, v in changes.items()}
    return part.model_copy(update=frozen) if changes else part


def with_nodes(network: Network, field: str, values: Mapping[str, Any]) -> Network:
    nodes = {name: changed(network.nodes[name], **{field: each}) for name, each in values.items()}
    return changed(network, nodes={**network.nodes, **nodes})


def without_demand(network: Network) -> Network:
    """With one stand-in for every demand, so that items which differ only in it are alike."""
    customers = [name for name, node in network.nodes.items() if node.demand is not None]
    return with_nodes(network, "demand", dict.fromkeys(customers, _ANY_DEMAND))


def standing(network: Network) -> Network:
    """In whole periods and for the long run, without its starting state and one-off events."""

    def cleared(part: Part) -> Part:
        fields = type(part).model_fields
        changes = {name: fields[name].default for name in part.model_fields_set & {*_STATE}}
        if spells := vars(part)["disruptions"]:
            changes["disruptions"] = tuple(each for each in spells if each.start is None)
        return changed(part, **changes)

    network = changed(
        without_demand(network),
        horizon="long_run",
        suppliers={name: cleared(each) for name, each in network.suppliers.items()},
        links=tuple(map(cleared, network.links)),
    )
    network = changed(network, nodes={name: cleared(each) for name, each in network.nodes.items()})
    if network.time == "periodic":
        return network
    try:
        return network.replace(time="periodic")
    except InputError as error:
        fault = error.faults[0]
        fix = "Orders are planned in whole periods, so round it or leave it out"
        raise InputError(type(fault)(fault.cause, fix, fault.path)) from None


def order_model(network: Network, demands: Mapping[str, Distribution] | None = None) -> Network:
    """`demands` are needed only if the model `has_open_terms`, to give those textbook values."""
    policies = {name: _projected(node.policy) for name, node in network.nodes.items()}
    planned = with_nodes(standing(network), "policy", policies)
    values = {name: _stated(each.value) for name, each in planned.decisions().items()}
    if demands:
        start = starting_point(with_nodes(simplest_model(network), "demand", demands))
        values = {name: start[name] if each is None else each for name, each in values.items()}
    planned = planned.with_values(values) if values else planned
    for name, node in planned.nodes.items():
        if isinstance(node.sourcing, DualIndex):
            planned = _by_speed(planned, name, node)
    planned = _within_capacity(planned)
    return _ordering_jointly(planned, network) if planned.sharing else planned


def _within_capacity(network: Network) -> Network:
    """No order is larger than what can be shipped before the next."""

    def most(links: Sequence[Link], capacity: Any) -> float | None:
        supplier = network.suppliers.get(links[0].from_)
        if not (limits := [each for each in (capacity, supplier and supplier.capacity) if each]):
            return None
        review = min(fixed(network.nodes[k.to].policy.review_period or 1) for k in links)
        return float(
            min(map(fixed, limits)) * max(review, 7 // len(links[0].order_days or range(7)))
        )

    policies = {}
    for link in (each for each in network.links if each.capacity and each.units == 1):
        policy = network.nodes[link.to].policy
        sizes = (*entries(policy.min_order), policy.pack_size, link.min_order, link.pack_size)
        limit = most([link], link.capacity) or 0
        is_alone = network.routine_links(link.to) == [link] and policy.max_order is None
        if is_alone and limit >= max(fixed(each or 0) for each in sizes):
            policies[link.to] = changed(policy, max_order=limit)
    network = with_nodes(network, "policy", policies)
    if (sharing := network.sharing) is None:
        return network
    shared = []
    for each in sharing.links:
        links = [network.links[n] for n in each.members if not network.links[n].emergency]
        room = most(links, each.capacity) if links else None
        shared.append(changed(each, max_order=room and max(room, fixed(each.min_order))))
    return changed(network, shared=changed(sharing, links=tuple(shared)))


def _ordering_jointly(planned: Network, given: Network) -> Network:
    """Products may fill trucks that cost or are few, unless their own policy says otherwise."""
    sharing: Any = planned.sharing
    joined, on_trucks = set[str](), set[str]()
    for shared in (each for each in sharing.links if each.joins_orders):
        buyers = {planned.links[index].to for index in shared.members}
        joined |= buyers
        on_trucks |= buyers if shared.truck_cost or shared.max_trucks else set()
    policies = {}
    for name in joined:
        own, fills = given.nodes[name].policy, dict[str, Any](fill_trucks=name in on_trucks)
        if "fill_trucks" in own.model_fields_set:
            fills = {"fill_trucks": own.fill_trucks, "fills": 1}
        policies[name] = changed(_JOINT, **given_fields(planned.nodes[name].policy), **fills)
    return with_nodes(planned, "policy", policies)


def has_open_terms(network: Network) -> list[str]:
    """The decisions outside the policies that have no current value."""
    return [
        name
        for name, each in without_demand(network).decisions().items()
        if each.path[2:3] != ("policy",) and each.path[-1] not in _STATE
        if _stated(each.value) is None
    ]


def current_model(network: Network) -> Network | None:
    """With the rule that is used today, if the model says what that is."""
    try:
        network = standing(network)
        values = {name: _stated(each.value) for name, each in network.decisions().items()}
        return network.with_values({n: v for n, v in values.items() if v is not None}).at_current()
    except InputError:
        return None


def _stated(value: Any) -> Any:
    """A number, or a decision's only or current value. None if it has neither."""
    if isinstance(value, tuple):
        values = tuple(map(_stated, value))
        return None if None in values else values
    if not isinstance(value, Tune):
        return value
    return value.choose[0] if value.choose and not value.choose[1:] else value.current


def _kept_numbers(policy: Policy) -> dict[str, Any]:
    names = policy.model_fields_set if isinstance(policy, ProjectedStock) else ()
    given = {name: getattr(policy, name) for name in _OWN_NUMBERS if name in names}
    return {name: value for name, value in given.items() if isinstance(value, int | float)}


def limits_of(policy: Policy) -> dict[str, Any]:
    """The fields that hold for any kind of policy, without those that are left to tune."""
    limits = {n: _stated(getattr(policy, n)) for n in _LIMITS if n in policy.model_fields_set}
    return {name: value for name, value in limits.items() if value is not None}


def _projected(policy: Policy) -> ProjectedStock:
    return changed(_PROJECTED, **limits_of(policy), **_kept_numbers(policy))


def _by_speed(network: Network, name: str, node: Node) -> Network:
    """A dual index remembers its slow orders. This is the same rule, read from what is due."""
    rule: Any = node.sourcing
    fast = min(network.routine_links(name), key=lambda link: link.mean_lead_time())
    links = (changed(k, expedite_level=rule.fast_level) if k is fast else k for k in network.links)
    caps = [c for c in (rule.slow_cap, *entries(node.policy.max_order)) if c is not None]
    policy = changed(node.policy, max_order=min(caps, default=None))
    nodes = {**network.nodes, name: changed(node, sourcing="by_speed", policy=policy)}
    return changed(network, nodes=nodes, links=tuple(links))


def checked_template(model: Any) -> Network:
    if not isinstance(model, Network):
        raise refuse("model", "orders are planned for a network", "Give a model of kind: network")
    if model.processes:
        cause = "can't be moved to the dates of a history"
        raise refuse("processes", cause, "Leave them out of the model that places orders")
    return model.flat


def model_notes(network: Network) -> Iterator[str]:
    """What is used in place of the model's own."""
    kinds = dict.fromkeys(node.policy.kind for node in network.nodes.values())
    kept = {name for node in network.nodes.values() for name in _kept_numbers(node.policy)}
    yield (
        "Orders come from the projected-stock policy, tuned by replaying the past"
        + f", in place of the model's {listed(kinds)}" * (list(kinds) != ["projected_stock"])
        + ". Its review_period and order limits hold"
        + f", and so does its {listed(sorted(kept))}" * bool(kept)
        + "."
    )
    parts: list[Any] = [*network.sites.values(), *network.links]
    if state := [name for name in _STATE if any(vars(part).get(name) for part in parts)]:
        yield f"The model's {listed(state)} is not used, as it is not the state on the order date."
    if any(spell.start is not None for part in parts for spell in part.disruptions):
        yield "Disruptions that have a start are left out. Those that repeat are replayed."
    if any(node.demand_correlation for node in network.nodes.values()):
        yield "The demand_correlation is not used, so shared stock may be at more risk than shown."
    if network.time != "periodic":
        yield "Orders are planned in whole periods, although the model's time is continuous."
    if names := has_open_terms(network):
        yield f"{listed(names)} got textbook values. To do better, give those that optimise finds."
    for name in auto_nodes(network):
        is_open = "sourcing" not in network.nodes[name].model_fields_set
        if is_open and network.routine_links(name)[1:]:
            yield f"{name!r} splits orders among its suppliers. Set its sourcing to change that."
