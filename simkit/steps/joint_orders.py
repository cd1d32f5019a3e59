"""Ordering a node's products together, once each has had its own review.

An order is what the policies ask for (`to_order`), and then whatever is added to it (`added`).
"""

from simkit.rules.arithmetic import TINY, UNLIMITED, round_up
from simkit.rules.lanes import any_lane, where
from simkit.steps.orders import count_rushed, place
from simkit.steps.records import Time
from simkit.steps.shared_transport import truck_share
from simkit.steps.state import LinkState, SharedLinkState, SharedNodeState, SharedRoom
from simkit.steps.terms import accepted, pack_of, within_terms
from simkit.steps.truck_limit import cut_to_trucks

_BY_UNITS, _BY_VALUE, _BY_TRUCKS = 0, 1, 2
_MOST_PASSES = 12


def order_jointly(node: SharedNodeState, now: Time) -> None:
    # One loop for both parts of an order, so that each step is compiled once.
    for part in range(2):
        for shared in node.inbound:
            if part and shared.joins_orders:
                add_to_order(shared)
            elif shared.joins_orders:
                wait_unless_urgent(shared)
            if shared.limits_orders:
                cut_to_max_order(shared, part, _BY_UNITS)
            if shared.limits_trucks and part:
                cut_to_max_order(shared, part, _BY_TRUCKS)
            elif shared.limits_trucks:
                cut_to_trucks(shared)
        for room in node.rooms:
            cut_to_room(room, part)
    for shared in node.inbound:
        units = value = 0.0 * shared.min_order
        for link in shared.links:
            link.to_order += link.added
            units += link.to_order
            value += link.to_order * link.unit_cost
        is_met = min(units - shared.min_order, value - shared.min_order_value) > -TINY
        for link in shared.links:
            place(link, where(is_met, link.to_order, 0.0), now)
            link.to_order = link.added = link.spare = 0.0
    for site in node.sites:
        site.is_reviewed = 0.0


def wait_unless_urgent(shared: SharedLinkState) -> None:
    urgency = 0.0 * shared.min_order
    for link in shared.links:
        urgency += where(link.to_order > TINY, link.buyer.policy.urgency, 0.0)
    for link in shared.links:
        link.to_order = where(urgency < 1.0, 0.0, link.to_order)


def add_to_order(shared: SharedLinkState) -> None:
    """Where any product orders: those that can join it, then a minimum, then full trucks."""
    asked = 0.0 * shared.min_order
    for link in shared.links:
        asked += link.to_order
    if not any_lane(asked > TINY):
        return
    for link in shared.links:
        site, policy = link.buyer, link.buyer.policy
        if link.is_part:  # More of one part alone would be of no use.
            continue
        is_open = min(asked, site.is_reviewed * link.share * link.takes_orders) > TINY
        link.spare = where(is_open, spare_room(link), 0.0)
        joining = where(link.spare > 0.0, policy.if_joined, 0.0)
        link.added = accepted(link, joining, link.spare)
        policy.if_joined -= joining
    # Goods that would expire are added only if a minimum can't be met without them.
    for step in range(5):
        measure, may_expire = step % 2 if step < 4 else _BY_TRUCKS, 2 <= step < 4
        if shared.has_minimum if measure < _BY_TRUCKS else shared.fills_trucks:
            total = 0.0 * asked
            for link in shared.links:
                policy = link.buyer.policy
                link.addable = link.spare if may_expire else min(link.spare, policy.most_added)
                link.weight = weight_of(link, measure)
                total += link.weight * (link.to_order + link.added)
                if measure == _BY_TRUCKS:
                    link.weight *= 1.0 - policy.leaves_trucks if policy.fill_trucks else 0.0 * total
            least = shared.min_order if measure == _BY_UNITS else shared.min_order_value
            aim = round_up(total) if measure == _BY_TRUCKS else least
            top_up(shared, where(asked > TINY, aim - total, 0.0), measure == _BY_TRUCKS)


def spare_room(link: LinkState) -> float:
    """How much a product's own limits let it order on this link, beyond what it has asked for."""
    site, ordered = link.buyer, 0.0 * link.to_order
    for each in site.inbound:
        ordered += each.to_order + each.added
    held = site.on_hand + site.sourcing.count_on_order(site) + count_rushed(site)
    return max(min(site.policy.max_order, site.order_room - held) - ordered, 0.0)


def weight_of(link: LinkState, measure: int) -> float:
    if measure == _BY_TRUCKS:
        return truck_share(link)
    return link.unit_cost if measure == _BY_VALUE else 1.0 + 0.0 * link.unit_cost


def top_up(shared: SharedLinkState, gap: float, is_limit: bool) -> None:
    """Add about `gap`, by `weight`, of whatever is needed next: no more if it `is_limit`.

    Products are brought up to the same number of periods' demand above their own reorder points.
    """
    if not any_lane(gap > TINY):
        return
    for link in shared.links:
        can_add = min(link.addable - link.added, link.weight * link.buyer.usual_flow * UNLIMITED)
        headroom = link.buyer.policy.headroom + link.to_order + link.added
        link.headroom = where(can_add > TINY, headroom, UNLIMITED * UNLIMITED)
    # Newton's method from above: each pass leaves out those that last longer than `periods` anyway.
    periods = UNLIMITED + 0.0 * gap
    for _ in range(_MOST_PASSES):
        flow, held = 0.0 * gap, gap
        for link in shared.links:
            counted = where(wanted_for(link, periods) > 0.0, link.weight, 0.0)
            flow += counted * link.buyer.usual_flow
            held += counted * link.headroom
        before, periods = periods, where(flow > 0.0, min(held / max(flow, 1e-30), periods), periods)
        if not any_lane(periods < before):
            break
    left, carried = gap, 0.0 * gap
    for link in shared.links:
        exact = where(gap > TINY, wanted_for(link, periods), 0.0)
        weight = max(link.weight, 1e-30)
        nearest = where(exact > 0.0, exact + carried / weight + pack_of(link) / 2.0, 0.0)
        more = add(link, min(nearest, left / weight), False)
        carried += (exact - more) * link.weight
        left -= more * link.weight
    # What rounding has left goes to products that are in the order already, or else to any.
    for sweep in range(1 if is_limit else 2):
        for link in shared.links:
            is_open = min(link.weight * UNLIMITED, link.to_order + link.added + sweep) > TINY
            rest = where(is_open, left / max(link.weight, 1e-30), 0.0)
            left -= add(link, where(left > TINY, rest, 0.0), not is_limit) * link.weight


def wanted_for(link: LinkState, periods: float) -> float:
    return max(periods * link.buyer.usual_flow - link.headroom, 0.0)


def add(link: LinkState, amount: float, rounds_up: bool) -> float:
    """Add about that much, as the product's own terms and limits allow, and return how much."""
    before = link.to_order + link.added
    most = link.to_order + link.addable
    asked = before + max(amount, 0.0)
    if len(link.buyer.inbound) == 1 and rounds_up:
        asked = max(asked, link.buyer.policy.min_order)
    order = within_terms(link, asked, most if rounds_up else min(asked, most))
    more = where(amount > TINY, max(order - before, 0.0), 0.0)
    link.added += more
    return more


def cut_to_room(room: SharedRoom, cuts_added: int) -> None:
    """Cut one part of every order by the same share, so that all on hand and on order would fit."""
    free, wanted = room.capacity, 0.0 * room.capacity
    for site in room.sites:
        weight = site.unit_value if room.by_value else site.size
        free -= weight * site.on_hand
        for link in site.arriving:
            free -= weight * (link.on_order + link.to_order * cuts_added)
            wanted += weight * (link.added if cuts_added else link.to_order)
    share, carried = share_that_fits(free, wanted), 0.0 * free
    if not any_lane(share < 1.0):
        return
    for site in room.sites:
        weight = site.unit_value if room.by_value else site.size
        for link in site.inbound:
            carried = cut(link, share, weight, carried, cuts_added)


def cut_to_max_order(shared: SharedLinkState, cuts_added: int, measure: int) -> None:
    free = shared.max_trucks if measure == _BY_TRUCKS else shared.max_order
    wanted = 0.0 * free
    for link in shared.links:
        link.weight = weight_of(link, measure)
        free -= link.weight * link.to_order * cuts_added
        wanted += link.weight * (link.added if cuts_added else link.to_order)
    share, carried = share_that_fits(free, wanted), 0.0 * free
    for link in shared.links:
        carried = cut(link, share, link.weight, carried, cuts_added)


def share_that_fits(free: float, wanted: float) -> float:
    return where(wanted - max(free, 0.0) > TINY, max(free, 0.0) / max(wanted, TINY), 1.0)


def cut(link: LinkState, share: float, weight: float, carried: float, cuts_added: int) -> float:
    """Leave that share of one part of its order. What rounding takes is `carried` to the next."""
    kept, asked = link.to_order * cuts_added, link.added if cuts_added else link.to_order
    due = where(weight > 0.0, share * asked + carried / max(weight, 1e-30), asked)
    most = kept + min(due, asked)
    given = where(share < 1.0, max(within_terms(link, most, most) - kept, 0.0), asked)
    if cuts_added:
        link.added = given
    else:
        link.to_order = given
    return carried + (share * asked - given) * weight
