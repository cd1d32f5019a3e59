"""What can be wrong with a network whose parts are each valid alone."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from simkit.errors import Fault, InputError, Path, listed, suggest
from simkit.fields.numbers import Tune, stated_values
from simkit.model import graph
from simkit.model.bound_checks import bound_faults
from simkit.model.demand import Arrivals, CustomDemand
from simkit.model.distributions import Distribution, Poisson
from simkit.model.history import History, together_faults
from simkit.model.parts import Link
from simkit.model.policies import POLICIES
from simkit.model.sharing_checks import sharing_faults
from simkit.model.sourcing_rules import SOURCING
from simkit.rules.arithmetic import TINY, raise_to_grain

if TYPE_CHECKING:
    from simkit.model.network import Network

# Lets 0.333333 stand for a third.
SHARE_TOLERANCE = 1e-5


def network_faults(network: Network) -> Iterator[Fault]:
    yield from list(_stated_faults(network)) or bound_faults(network)


def _stated_faults(network: Network) -> Iterator[Fault]:
    if network.warmup >= network.periods:
        cause = f"{network.warmup} leaves none of the {network.periods} periods to measure"
        yield Fault(cause, "Shorten it, or run more periods", ("warmup",))
    if network.time == "periodic":
        yield from _periodic_faults(network)
    else:
        yield from _continuous_faults(network)
    demands = {name: node.demand for name, node in network.nodes.items()}
    yield from together_faults(
        {n: each for n, each in demands.items() if isinstance(each, History)}
    )
    if misnamed := list(name_faults(network)):
        yield from misnamed
        return
    yield from dict.fromkeys(network.calendar.faults())
    yield from _emergency_faults(network)
    yield from _life_faults(network)
    yield from _option_faults(network)
    yield from sharing_faults(network)
    found = list(_route_faults(network))
    for name, positions in graph.links_into(network.nodes, network.links).items():
        if positions:
            found += _sourcing_faults(network, name, positions)
            found += _terms_faults(network, name, positions)
    yield from found or _runaway_faults(network)


def name_faults(network: Network) -> Iterator[Fault]:
    if not network.nodes:
        yield Fault("there are no nodes", "Add at least one", ("nodes",))
    for name in network.suppliers:
        if name in network.nodes:
            yield Fault(f"{name!r} is both a supplier and a node", "Rename one", ("nodes", name))
    tuned = [process.name for process in network.processes if process.parameters]
    if repeated := sorted({name for name in tuned if tuned.count(name) > 1}):
        cause = f"two with parameters are named {listed(repeated)}"
        yield Fault(cause, "Give each a name of its own", ("processes",))
    seen = set()
    for index, link in enumerate(network.links):
        if link.from_ not in network.nodes and link.from_ not in network.suppliers:
            known = suggest(link.from_, network.sites).removesuffix("?")
            fix = f"{known}{'?' if known.startswith('Did') else '.'} Or add it to suppliers"
            yield Fault(f"unknown node or supplier {link.from_!r}", fix, ("links", index, "from"))
        if link.to in network.suppliers:
            cause = f"{link.to!r} is an outside supplier, which buys nothing"
            yield Fault(cause, "Swap from and to, or make it a node", ("links", index, "to"))
        elif link.to not in network.nodes:
            fix = suggest(link.to, network.nodes)
            yield Fault(f"unknown node {link.to!r}", fix, ("links", index, "to"))
        if (link.from_, link.to, link.emergency) in seen:
            cause = f"duplicate link from {link.from_!r} to {link.to!r}"
            fix = "Remove one. For two ways to ship from one place, name two suppliers"
            yield Fault(cause, fix, ("links", index))
        seen.add((link.from_, link.to, link.emergency))


def _emergency_faults(network: Network) -> Iterator[Fault]:
    for index, link in enumerate(network.links):
        buyer, place = network.nodes[link.to], ("links", index, "emergency")
        if link.emergency and buyer.demand is None:
            cause = f"is an emergency link, which serves customers, but {link.to!r} has none"
            fix = "Lead it to a node with demand, or use sourcing: dual_index for faster supply"
            yield Fault(cause, fix, place)
        elif link.emergency and buyer.sourcing_spec.keeps_parts:
            cause = f"would bring products to {link.to!r}, whose links bring parts"
            yield Fault(cause, "Put the customers at a node below the one that assembles", place)
        if link.keep and link.from_ in network.suppliers:
            cause = f"{link.from_!r} is an outside supplier, which has no stock to keep"
            yield Fault(cause, "Leave it out, or give a capacity", ("links", index, "keep"))


def _life_faults(network: Network) -> Iterator[Fault]:
    for name, node in network.nodes.items() if network.passes_age else ():
        if node.shelf_life is None:
            cause = "is missing, and with shelf_life_from: supplier goods age at every node"
            yield Fault(
                cause, "Give each node the goods' whole life", ("nodes", name, "shelf_life")
            )
        if node.sourcing_spec.keeps_parts:
            cause = f"can't keep track of the age of parts in the products of {name!r}"
            yield Fault(cause, "Use shelf_life_from: arrival", ("shelf_life_from",))
    for index, link in enumerate(network.links):
        life, is_periodic = network.nodes[link.to].shelf_life, network.time == "periodic"
        if link.min_life and not network.passes_age:
            fix = "Add shelf_life_from: supplier at the top"
            yield Fault("needs goods that keep their age", fix, ("links", index, "min_life"))
        elif network.passes_age and not isinstance(link.lead_time, Distribution):
            left = _highest(life) - _lowest(link.lead_time)
            if left <= 0 or left < max(link.min_life, is_periodic):
                cause = f"can never be met: new goods arrive with {max(left, 0):g} periods of life"
                place = ("links", index, "min_life" if left > 0 else "lead_time")
                yield Fault(cause, f"Shorten it, or raise the shelf_life of {link.to!r}", place)


def _option_faults(network: Network) -> Iterator[Fault]:
    correlated = [name for name, node in network.nodes.items() if node.demand_correlation]
    for name, node in network.nodes.items():
        if correlated == [name]:
            cause, fix = (
                "has no effect at one node alone",
                "Give it to each node that moves with it",
            )
            yield Fault(cause, fix, ("nodes", name, "demand_correlation"))
        if name in correlated and network.time != "periodic" and isinstance(node.demand, Poisson):
            cause = "goes by period, and in continuous time poisson customers come one by one"
            fix = "Use time: periodic, or another kind of demand"
            yield Fault(cause, fix, ("nodes", name, "demand_correlation"))
        if node.storage_counts == "on_site" and network.passes_age:
            cause = "can't follow the age of goods that wait on a link"
            fix = "Leave it out, or use shelf_life_from: arrival"
            yield Fault(cause, fix, ("nodes", name, "storage_counts"))
        if node.due_within is not None:
            times = (k.lead_time for k in network.routine_links(name))
            least = min(
                (0 if isinstance(t, Distribution) else _lowest(t) for t in times), default=0
            )
            if node.due_within < least:
                cause = f"is less than the lead time ({least:g}), so no new order would be counted"
                yield Fault(cause, f"Use {least:g} or more", ("nodes", name, "due_within"))


def _route_faults(network: Network) -> Iterator[Fault]:
    names, buyers = network.sites, network.buyers
    linked = {link.to for link in network.links} | {link.from_ for link in network.links}
    usable = [link for link in network.links if network.is_usable(link)]
    supplied = graph.reachable(graph.buyers_of(names, usable), network.suppliers)
    for name in names:
        place = ("nodes" if name in network.nodes else "suppliers", name)
        if name not in linked:
            yield Fault(f"{name!r} is isolated: no link touches it", "Link or remove it", place)
        elif name not in supplied:
            fix = "Add an active routine link to it from a supplier, or from a node that has one"
            yield Fault(f"{name!r} has no route to an outside supplier", fix, place)

    periodic = network.time == "periodic"
    instant = [link for link in network.links if can_be_instant(link, periodic)]
    if cycle := graph.find_cycle(graph.buyers_of(names, instant)):
        cause = f"a cycle of zero lead times: {' -> '.join(cycle)}"
        yield Fault(cause, "Give one of these links a lead_time that is never 0", ("links",))

    echelons = [n for n, node in network.nodes.items() if node.policy.is_echelon]
    if cycle := graph.find_cycle(
        {name: buyers[name] for name in graph.reachable(buyers, echelons)}
    ):
        cause = f"echelon stock has no meaning on or above the cycle {' -> '.join(cycle)}"
        yield Fault(cause, "Use base_stock at these nodes and their suppliers", ("nodes",))


def can_be_instant(link: Link, periodic: bool) -> bool:
    """Whether a shipment can arrive in the period it is sent. Random times round to periods."""
    time = link.lead_time
    if isinstance(time, Distribution):
        values = [*vars(time).values(), *vars(time).get("parameters", {}).values()]
        is_decided = not any(isinstance(value, Tune) for value in values)
        return is_decided and (time.extremes()[0] < 0.5 if periodic else time.extremes()[1] == 0)
    return 0 in stated_values(time)


def _runaway_faults(network: Network) -> Iterator[Fault]:
    """Assembly on a cycle can make a product need as much of itself, so that orders never end."""
    buyers = network.buyers
    assemblies = {name for name, node in network.nodes.items() if node.sourcing_spec.keeps_parts}
    if not (assemblies and graph.find_cycle(buyers)):
        return
    import networkx as nx

    needs = nx.DiGraph()
    for name, positions in graph.links_into(network.nodes, network.links).items():
        links = [k for k in (network.links[i] for i in positions) if network.is_usable(k)]
        pairs = zip(links, _greatest_weights(network, name, links), strict=True)
        needs.add_weighted_edges_from((k.from_, name, weight) for k, weight in pairs if weight)
    for group in nx.strongly_connected_components(needs):
        if len(group) > 1 and group & assemblies:
            names = [name for name in network.nodes if name in group]
            if abs(np.linalg.eigvals(nx.to_numpy_array(needs, names))).max() > 1 - 1e-9:
                cause = (
                    f"on the cycle through {listed(names, most=20)}, assembling a unit can need at "
                    "least one more of the same, so orders would grow without end"
                )
                yield Fault(cause, "Remove a link of it, or lower its units or share", ("links",))


def _greatest_weights(network: Network, name: str, links: list[Link]) -> list[float]:
    """The most that each link can bring for a unit that the node needs, whatever is decided."""
    sourcing = network.nodes[name].sourcing_spec
    if sourcing.keeps_parts:
        return [max(stated_values(link.units), default=1) for link in links]
    switches = [each.active for k in links for each in (k, network.suppliers.get(k.from_, k))]
    if not any(isinstance(each, Tune) for each in switches):
        with suppress(InputError):  # Raised where a share or a lead time is a decision.
            return sourcing.weights(links)
        if len(links) == len(network.routine_links(name)):
            return [1 if k.share is None else _share_range(k.share)[1] for k in links]
    return [1] * len(links)


def _sourcing_faults(network: Network, name: str, positions: list[int]) -> Iterator[Fault]:
    sourcing = network.nodes[name].sourcing_spec
    links = [network.links[index] for index in positions]
    readers = {field: kind for kind, each in SOURCING.items() for field in each.link_fields}
    unread = {f: Link.model_fields[f].default for f in readers if f not in sourcing.link_fields}
    for index, link in zip(positions, links, strict=True):
        for field, default in unread.items():
            if getattr(link, field) != default:
                fix = f"Set sourcing: {readers[field]} on {name!r}, or leave {field} out"
                yield Fault(f"has no effect on how {name!r} buys", fix, ("links", index, field))
        supplier = network.suppliers.get(link.from_)
        if sourcing.keeps_parts and not (link.active is True and (supplier or link).active is True):
            cause = f"{name!r} needs parts from {link.from_!r}, so this link must stay active"
            fix = "Put a node that chooses its supplier between them"
            yield Fault(cause, fix, ("links", index))
    if "share" in sourcing.link_fields:
        yield from _share_faults(name, links, ("links", positions[0], "share"))
    if (count := sourcing.supplier_count) not in (None, len(links)):
        needed = "two" if count == 2 else count
        cause = f"{sourcing.kind} needs {needed} suppliers, and {name!r} has {len(links)}"
        yield Fault(cause, f"Link {needed} to it, or use another rule", ("nodes", name, "sourcing"))


def _terms_faults(network: Network, name: str, positions: list[int]) -> Iterator[Fault]:
    """A link whose least order is more than its buyer may ever order or hold."""
    node = network.nodes[name]
    limits = {"max_order": node.policy.max_order, "storage_capacity": node.order_room}
    for index in positions:
        link = network.links[index]
        least, pack = (_lowest(each) for each in (link.min_order, link.pack_size))
        field = "min_order" if least > pack else "pack_size"
        least = max(raise_to_grain(least, 0 if isinstance(link.pack_size, Tune) else pack), pack)
        for limit, value in limits.items():
            if least > _highest(value) * _highest(link.units) + TINY:
                cause = (
                    f"can never be met: the least order is {least:g}, and the {limit} of "
                    f"{name!r} is {_highest(value):g}"
                )
                yield Fault(cause, f"Lower it, or raise the {limit}", ("links", index, field))


def _lowest(value: Any) -> float:
    is_open = isinstance(value, Tune) and value.low is None and not value.choose
    return 0 if is_open else min(stated_values(value), default=0)


def _highest(value: Any) -> float:
    if isinstance(value, tuple):
        return max(map(_highest, value))
    is_open = isinstance(value, Tune) and value.high is None and not value.choose
    return np.inf if is_open else max(stated_values(value), default=np.inf)


def _share_faults(name: str, links: list[Link], place: Path) -> Iterator[Fault]:
    unset = [link.from_ for link in links if link.share is None]
    if len(unset) == len(links):
        return
    if unset:
        cause = f"the shares of {name!r} are missing for {listed(unset)}"
        yield Fault(cause, "Give every link a share, summing to 1, or none for equal shares", place)
        return
    ranges = [_share_range(link.share) for link in links]
    least, most = sum(low for low, _ in ranges), sum(high for _, high in ranges)
    if least > 1 + SHARE_TOLERANCE or most < 1 - SHARE_TOLERANCE:
        total = f"{least:g}" if least == most else f"between {least:g} and {most:g}"
        suppliers = listed(link.from_ for link in links)
        cause = f"the shares of {name!r} from {suppliers} sum to {total}, not 1"
        yield Fault(cause, "Change them to sum to 1", place)


def _share_range(share: Any) -> tuple[float, float]:
    if not isinstance(share, Tune):
        return share, share
    if share.choose:
        return min(share.choose), max(share.choose)
    return (0, 1) if share.low is None or share.high is None else (share.low, share.high)


def _continuous_faults(network: Network) -> Iterator[Fault]:
    for name, node in network.nodes.items():
        for kind in (node.policy.kind, *getattr(node.policy, "kinds", ())):
            if kind in POLICIES and POLICIES[kind].follows_demand:
                fix = "Use time: periodic, or a policy such as min_max"
                yield Fault(f"{kind} plans period by period", fix, ("nodes", name, "policy"))


def _periodic_faults(network: Network) -> Iterator[Fault]:
    times: list[tuple[Path, Any]] = []
    for name, node in network.nodes.items():
        times.append((("nodes", name, "policy", "review_period"), node.policy.review_period))
        times.append((("nodes", name, "shelf_life"), node.shelf_life))
        one_by_one = isinstance(node.demand, Arrivals) or (
            isinstance(node.demand, CustomDemand) and node.demand.yields_customers()
        )
        for field, is_set in (("demand", one_by_one), ("patience", node.patience is not None)):
            if is_set:
                cause = "is about single customers, and so needs continuous time"
                yield Fault(cause, "Set time: continuous", ("nodes", name, field))
    for index, link in enumerate(network.links):
        times.append((("links", index, "lead_time"), link.lead_time))
        times.append((("links", index, "min_life"), link.min_life))
        times.append((("links", index, "order_lead_time"), link.order_lead_time))
    for place, time in times:
        if odd := [value for value in stated_values(time) if value != int(value)]:
            cause = f"{odd[0]} is not a whole number of periods"
            yield Fault(cause, "Round it, or set time: continuous", place)
