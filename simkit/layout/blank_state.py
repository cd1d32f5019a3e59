"""A network's records, linked up and ready for a row of numbers. Both engines start from these."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from simkit.fields.numbers import Tune, fixed, stated_values
from simkit.layout.numbers import LINK_NUMBERS, SITE_NUMBERS, Numbers
from simkit.layout.structure import Layout, Output, Route, Site
from simkit.model.distributions import Distribution
from simkit.model.network import Network
from simkit.model.parts import Link, Node
from simkit.model.policies import CustomPolicy, Schedule
from simkit.model.rule_spec import RuleSpec, Surroundings
from simkit.steps.ages import ShelfByPeriod
from simkit.steps.records import fields_of
from simkit.steps.state import Book, LinkState, NetworkState, Pipeline, PolicyRule, SiteState

# An engine's way to make a pipeline, from its delay and how many periods it must hold at once.
PipelineMaker = Callable[[Any, Any], Pipeline]
_MOMENT = 1e-6
_DRAWN = {
    "demand": ("site", "demand_now"),
    "outage": ("site", "is_up"),
    "lead time": ("link", "time_now"),
    "order day": ("link", "takes_orders"),
    "delivery day": ("link", "takes_deliveries"),
    "loss": ("link", "luck"),
    "link outage": ("link", "is_up"),
}


def blank_state(
    numbers: Numbers,
    make: PipelineMaker,
    is_traced: bool,
    is_rated: bool = True,
    counts_cycles: bool = True,
    asks_every_period: bool = False,
) -> NetworkState:
    """With `asks_every_period`, a policy that can be asked between its reviews is."""
    layout, periods = numbers.layout, numbers.layout.network.periods

    def pipeline(delay: float, starts_with: int = 0, is_emptied_first: bool = False) -> Pipeline:
        delay = min(delay, periods + starts_with)  # Later than that is never.
        return make(delay, max(delay + (not is_emptied_first), starts_with))

    whole = SiteState(is_rated=True, book=Book())
    sites = [_site(layout, site, pipeline) for site in layout.sites]
    links = [_link(layout, route, sites, pipeline) for route in layout.routes]
    for site, state in zip(layout.sites, sites, strict=True):
        if asks_every_period and site.node and can_ask_every_period(site.node):
            state.policy.interval_varies |= state.policy.interval > 1
        state.whole, state.below = whole, [sites[index] for index in site.below]
        state.counts_cycles = counts_cycles and (is_rated or site.has_customers)
        state.inbound = [links[index] for index in site.inbound]
        state.outbound = [links[index] for index in site.outbound]
        state.emergency, state.arriving, state.departing = [], [*state.inbound], [*state.outbound]
        state.has_terms = any(link.has_terms for link in state.inbound)
    emergency = [links[index] for index in layout.emergency]
    for link in emergency:
        for of_site in (link.buyer.emergency, link.buyer.arriving, link.seller.departing):
            of_site.append(link)
    for part in (*sites, *links):
        vars(part).update(is_traced=is_traced, is_rated=is_rated)
    net = NetworkState(
        sites=sites,
        links=links,
        same_period=[sites[index] for index in layout.same_period],
        emergency=emergency,
        whole=whole,
        periods=periods,
        warmup=layout.network.warmup,
    )
    if numbers.shared:
        numbers.shared.link_up(net)
    for table, row, field, entry in reversed(numbers.others):  # A list's last entry sizes it.
        if entry is not None and not getattr(record := record_at(net, table, row), field):
            setattr(record, field, [0.0] * (entry + 1))
    return net


def fill_in(net: NetworkState, numbers: Numbers, row: Iterable[Any]) -> None:
    """Put a row of numbers in its places."""
    values = iter(row)
    for parts, names in ((net.sites, SITE_NUMBERS), (net.links, LINK_NUMBERS)):
        for part in parts:
            vars(part).update(zip(names, values, strict=False))
    for (table, index, field, entry), value in zip(numbers.others, values, strict=True):
        if entry is None:
            setattr(record_at(net, table, index), field, value)
        else:
            getattr(record_at(net, table, index), field)[entry] = value


def can_ask_every_period(node: Node) -> bool:
    """Whether an order between reviews can be worked out and dropped, as a kernel may want."""
    is_timed = isinstance(node.policy, CustomPolicy | Schedule) or node.policy.follows_demand
    return not (is_timed or node.sourcing_spec.reads_arrivals) and isinstance(node.sourcing, str)


def can_vary_lead_time(network: Network, link: Link) -> bool:
    """Whether only arrivals depend on its two lead times, given rules with no `derived`."""
    is_simple = network.nodes[link.to].sourcing in ("split", "first_available", "assemble")
    is_moved = network.passes_age or network.calendar.moves_arrivals(link)
    return network.time == "periodic" and is_simple and not (is_moved or link.emergency)


def drawn_into(layout: Layout, source: tuple[str, str]) -> Output:
    """The field that gets a source's random value in each period."""
    table, field = _DRAWN[source[0]]
    return table, (layout.site_index if table == "site" else layout.link_index)[source[1]], field


def record_at(net: NetworkState, table: str, row: int) -> Any:
    """A link, a site, or a site's book or rule. The row after the sites is the network's."""
    if table == "link":
        return net.links[row]
    if table in ("shared_links", "rooms", "limits", "substitutes"):
        return getattr(net, table)[row]
    site = net.sites[row] if row < len(net.sites) else net.whole
    return site if table == "site" else getattr(site, table)


def _site(layout: Layout, site: Site, pipeline: Callable[..., Pipeline]) -> SiteState:
    node = site.node
    interval: Any = node.policy.review_period or 0 if node else 0
    if interval_varies := isinstance(interval, Tune):
        interval = 0
    links = [layout.routes[index].link for index in site.inbound]
    around = Surroundings(layout.network, site.name, links, layout.is_periodic, interval, pipeline)
    state = SiteState(
        **{name: _rule(spec, around) for name, spec in site.rules.items()},
        book=Book(),
        limits_output=vars(site.part)["output_capacity" if node else "capacity"] is not None,
        can_close=bool(site.part.disruptions or site.part.closed) or layout.has_views,
    )
    if node:
        policy = node.policy
        limits = (
            policy.min_order or None,
            policy.max_order,
            policy.pack_size,
            node.order_room,
        )
        state.is_node, state.has_customers = True, site.has_customers
        state.loses_sales = node.shortage == "lost"
        state.keeps_parts = node.sourcing_spec.keeps_parts
        state.limits_orders = not policy.keeps_whole or any(each is not None for each in limits)
        state.policy.interval = state.policy.interval or interval
        state.policy.interval_varies = interval_varies
        state.policy.observes = type(state.policy).observe is not PolicyRule.observe
        state.limits_deliveries = node.storage_counts == "on_site"
        state.looks_ahead, state.due_within = node.due_within is not None, node.due_within or 0
        if node.return_rate:
            state.has_returns, state.returns = True, pipeline(node.return_delay)
        state.passes_age = layout.network.passes_age
        state.tracks_age = state.passes_age or node.issue != "oldest_first"
        if state.tracks_age:
            if layout.is_periodic:  # Nothing gets older than this in a run.
                most = layout.network.periods + len(node.initial_stock_by_age) + 1
                count = int(min(fixed(node.shelf_life), most))
                lists = {name: [0.0] * count for name in ("units", "ages", "picked")}
                state.shelf = ShelfByPeriod(**lists)
        elif node.shelf_life:  # The period of arrival is the first of a unit's life.
            life = fixed(node.shelf_life) - layout.is_periodic
            state.perishes, state.batches = True, pipeline(life, len(node.initial_stock_by_age))
    return state


def _rule(spec: RuleSpec, around: Surroundings) -> Any:
    fields = fields_of(spec.runs_as)
    names = [name for name in vars(spec) if name in fields and fields[name].type in (int, bool)]
    structure = {name: fixed(getattr(spec, name) or 0) for name in names}
    return spec.runs_as(**structure | spec.structure(around))


def _link(
    layout: Layout, route: Route, sites: list[SiteState], pipeline: Callable[..., Pipeline]
) -> LinkState:
    link, time = route.link, route.link.lead_time
    if is_random := isinstance(time, Distribution):
        time = int(min(time.extremes()[1] + 0.5, layout.network.periods))
    if is_tuned := isinstance(time, Tune):
        time = max(stated_values(time))
    calendar, longest = layout.network.calendar, fixed(time)
    if is_moved := calendar.moves_arrivals(link):
        longest = int(calendar.lead_times(link, np.arange(layout.network.periods), longest).max())
    has_capacity, has_trucks = link.capacity is not None, link.truck_size is not None
    state = LinkState(
        seller=sites[route.seller],
        buyer=sites[route.buyer],
        goods=pipeline(longest, len(link.in_transit), not route.is_instant),
        post=pipeline(route.order_delay, len(link.initial_orders)),
        from_outside=not sites[route.seller].is_node,
        is_direct=layout.is_periodic
        and not (route.order_delay or link.initial_orders or layout.has_views),
        is_instant=route.is_instant,
        is_part=sites[route.buyer].keeps_parts,
        is_emergency=link.emergency,
        is_immediate=longest == 0 and not is_random,
        time_varies=any(
            (is_random, is_tuned, is_moved, layout.network.passes_age, layout.has_views)
        ),
        order_time_varies=isinstance(link.order_lead_time, Tune),
        time_now=time,
        overtakes=link.overtaking,
        cancels=link.unfilled == "cancel",
        can_lose=link.can_lose,
        can_close=bool(link.disruptions) or layout.has_views,
        has_capacity=has_capacity,
        has_trucks=has_trucks,
        has_terms=link.has_terms or bool(calendar.without_orders(link)),
        is_incremental=link.breaks_apply == "incremental",
        counts_sent=has_capacity or has_trucks or link.unfilled == "cancel",
    )
    if layout.network.passes_age:
        _carry_ages(
            layout,
            route,
            state,
            lambda: pipeline(longest, len(link.in_transit), not route.is_instant),
        )
    return state


def _carry_ages(
    layout: Layout, route: Route, state: LinkState, pipeline: Callable[[], Pipeline]
) -> None:
    link, network = route.link, layout.network
    # Goods must arrive with some life left: a whole period or, in continuous time, a moment.
    least = max(link.min_life, 1 if layout.is_periodic else _MOMENT)
    usual = link.mean_lead_time() - fixed(link.order_lead_time)
    oldest: Any = fixed(network.nodes[link.to].shelf_life) - least
    state.carries_age, state.max_age_received, state.max_age_sent = True, oldest, oldest - usual
    if layout.is_periodic:
        state.max_age_received = min(int(oldest), len(state.buyer.shelf.units) - 1)
        state.max_age_sent = int(oldest) - round(usual)
        travel = network.periods if layout.has_views else state.goods.delay
        count = len(state.seller.shelf.units) if state.seller.is_node else 1
        state.lots = [pipeline() for _ in range(count + max(int(travel), len(link.in_transit)))]
