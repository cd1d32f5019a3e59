"""Plugs users' own rules and processes into a run, and checks what they answer."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from simkit.errors import listed
from simkit.model.custom import Custom, CustomAllocation, CustomSourcing, Process
from simkit.model.policies import CustomPolicy
from simkit.processes.run import Run
from simkit.processes.state import LiveSite
from simkit.processes.views import NetworkView, NodeView, SupplierView
from simkit.rules.arithmetic import TINY, UNLIMITED

Divider = Callable[[float], list[float]]


def plug_in(run: Run) -> None:
    for site in run.sites:
        part, node = site.site.part, site.site.node
        if isinstance(part.allocation, CustomAllocation):
            site.allocate = _allocation(run, site, part.allocation)
        if node and isinstance(node.policy, CustomPolicy):
            run.buyers[site.name].custom_policy = _policy(run, site, node.policy)
        if node and isinstance(node.sourcing, CustomSourcing):
            run.buyers[site.name].custom_sourcing = _sourcing(run, site, node.sourcing)
    for index, process in enumerate(run.network.processes):
        start: Any = run.env.process
        start(_process(run, index, process))


def _policy(run: Run, site: LiveSite, policy: CustomPolicy) -> Callable[..., float]:
    place = f"The policy of {site.name}"
    parameters = {
        name: int(value) if value.is_integer() and not isinstance(given, float) else value
        for (name, given), value in zip(
            policy.parameters.items(), run.buyers[site.name].extras, strict=True
        )
    }
    rule, view = policy.start(place, parameters), NodeView(run, site)
    rng = run.stream.child("policy", site.name).generators()[0]

    def order(now: float, position: float, on_order: float, owed: float) -> float:
        state = {"position": position, "on_hand": site.on_hand, "on_order": on_order}
        state |= {"owed": owed, "demand": site.seen_now, "time": now}
        answer = rule(now, **state, node=view, rng=rng)
        if isinstance(answer, float | int) and 0 <= answer < UNLIMITED:
            return float(answer)
        given = {name: state[name] for name in policy.wanted() if name in state} | parameters
        call = ", ".join(f"{name}={value:g}" for name, value in given.items())
        return policy.amount(place, now, answer, f", given {call}" * bool(call))

    return order


def _allocation(run: Run, site: LiveSite, custom: CustomAllocation) -> Divider:
    place = f"The allocation of {site.name}"
    rule, view = custom.start(place), (NodeView if site.inbound else SupplierView)(run, site)

    def allocate(stock: float) -> list[float]:
        now, owed = round(run.env.now, 7), {k.buyer.name: k.wanted for k in site.outbound}
        answer = rule(now, stock=stock, owed=dict(owed), time=now, node=view)
        shares = _quantities(custom, place, now, answer, list(owed), site.grain)
        for (buyer, limit), share in zip(owed.items(), shares, strict=True):
            if share > limit + TINY:
                raise custom.failed(place, now, f"gave {buyer} {share:g}, of {limit:g} owed.")
        if sum(shares) > stock + TINY:
            raise custom.failed(place, now, f"gave out {sum(shares):g}, of {stock:g} in stock.")
        return [min(pair) for pair in zip(shares, owed.values(), strict=True)]

    return allocate


def _sourcing(run: Run, site: LiveSite, custom: CustomSourcing) -> Divider:
    place = f"The sourcing of {site.name}"
    rule, view = custom.start(place), NodeView(run, site)
    names = [link.seller.name for link in site.inbound if link.active]

    def divide(order: float) -> list[float]:
        now = round(run.env.now, 7)
        answer = rule(now, quantity=order, suppliers=tuple(names), time=now, node=view)
        if isinstance(answer, str):
            answer = {answer: order}
        shares = _quantities(custom, place, now, answer, names, site.grain)
        if abs(sum(shares) - order) > TINY:
            raise custom.failed(place, now, f"placed {sum(shares):g} of an order of {order:g}.")
        by_name = dict(zip(names, shares, strict=True))
        return [by_name.get(link.seller.name, 0.0) for link in site.inbound]

    return divide


def _quantities(
    custom: Custom, place: str, now: float, answer: Any, names: list[str], grain: float
) -> list[float]:
    if not isinstance(answer, Mapping) or not answer.keys() <= set(names):
        what = f"returned {answer!r}. It must map some of {listed(names)} to quantities."
        raise custom.failed(place, now, what)
    quantities = [custom.amount(place, now, answer.get(name, 0)) for name in names]
    if grain and not all(quantity.is_integer() for quantity in quantities):
        raise custom.failed(place, now, f"returned {answer!r}, but this model's units are whole.")
    return quantities


def _process(run: Run, index: int, process: Process) -> Iterator[Any]:
    place = f"The process {process.name}"
    rng = run.stream.child("process", process.name, str(index)).generators()[0]
    events = process.start(place)(0, env=run.env, network=NetworkView(run), rng=rng)
    if not inspect.isgenerator(events):
        raise process.failed(place, 0, "is not a generator. It must yield SimPy events.")
    try:
        yield from events
    except Exception as error:
        process.raised(place, round(run.env.now, 7), error)
