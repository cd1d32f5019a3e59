"""The steps that make orders: review, place and take."""

from simkit.rules.arithmetic import TINY, UNLIMITED
from simkit.rules.lanes import where
from simkit.rules.order_sizes import if_due, limited
from simkit.rules.prices import discount
from simkit.steps.records import Time
from simkit.steps.state import LinkState, SiteState
from simkit.steps.terms import meet_terms


def count_owed(site: SiteState) -> float:
    """To customers and to other nodes."""
    owed = site.backlog
    for link in site.outbound:
        owed += link.owed
    return owed


def count_rushed(site: SiteState) -> float:
    """What is on its way over emergency links."""
    rushed = 0.0
    for link in site.emergency:
        rushed += link.on_order
    return rushed


def review(site: SiteState, now: Time) -> None:
    """Ask the policy for an order, divide it among the suppliers, and place it."""
    policy, sourcing, owed = site.policy, site.sourcing, count_owed(site)
    rushed = count_rushed(site)
    on_order = sourcing.expedite(site, sourcing.count_on_order(site) + rushed, owed, now)
    counted = on_order
    if site.looks_ahead:
        for link in site.arriving:
            counted -= link.goods.due_later(now, site.due_within)
    if site.is_shared:
        policy.headroom, site.is_reviewed = site.on_hand + counted - owed - policy.trigger(), 1.0
        policy.most_added = policy.urgency = UNLIMITED
        if policy.interval_varies:
            site.is_reviewed = if_due(site.is_reviewed, policy.review_period, now)
    order = policy.order(site, site.on_hand + counted - owed, counted, now)
    if policy.interval_varies:
        order = if_due(order, policy.review_period, now)
    if site.limits_orders:
        room = site.order_room - site.on_hand - on_order
        order = limited(order, policy.min_order, policy.max_order, site.order_grain, room)
    if site.has_terms:
        most = min(policy.max_order, site.order_room - site.on_hand - on_order)
        site.spare_room = max(most - order, 0.0)
    sourcing.divide(site, order, on_order, now)
    if site.has_terms:
        meet_terms(site)
    for link in site.inbound:
        if link.is_joint:
            continue
        place(link, link.to_order, now)


def place(link: LinkState, order: float, now: Time) -> None:
    count_order(link, order)
    if link.is_direct:
        link.taken_now = order
    elif link.order_time_varies:
        link.post.put_at(link.order_time + now, order)
    else:
        link.post.put(now, order)


def count_order(link: LinkState, order: float) -> None:
    link.on_order += order
    link.orders += where(order > TINY, 1.0, 0.0)
    if link.is_rated:
        link.ordered += order
        if not link.is_part:
            link.buyer.ordered_now += order
    if link.is_shared:
        link.placed_now += order
    if link.from_outside:
        link.buyer.whole.ordered_now += order


def take_order(link: LinkState, order: float) -> None:
    """An order reaches the seller."""
    link.owed += order
    if len(link.break_sizes):
        link.discount_owed += discount(
            order, link.unit_cost, link.break_sizes, link.break_prices, link.is_incremental
        )
    if link.is_rated:
        link.requested += order
    link.seller.seen_now += order
