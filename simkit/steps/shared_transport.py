"""Capacity, trucks and order costs that the products on a link or at a node share."""

from simkit.rules.arithmetic import TINY, UNLIMITED, round_up
from simkit.rules.lanes import floor, where
from simkit.rules.shipments import portion
from simkit.steps.records import Time
from simkit.steps.state import LinkState, SharedLimit, SharedLinkState


def ration_capacity(limit: SharedLimit, now: Time) -> None:
    """Before any of its products ships, give each link a quota in proportion to what it can send.

    Capacity that is then left goes to what is owed and not in stock, which may yet come today.
    """
    ready = owed = 0.0 * limit.capacity
    for link in limit.links:
        link.wanted = due_now(link, now)
        link.granted = min(link.wanted, link.seller.on_hand)
        ready += link.granted
        owed += link.wanted
    ready_so_far = late_so_far = given = 0.0 * ready
    for link in limit.links:
        grain = link.buyer.grain
        capacity = where(grain > 0.0, floor(limit.capacity), limit.capacity)
        first, second = min(capacity, ready), max(min(capacity, owed) - ready, 0.0)
        ready_so_far += link.granted
        late_so_far += link.wanted - link.granted
        reached = portion(first, ready_so_far, ready, grain)
        reached += portion(second, late_so_far, owed - ready, grain)
        link.quota, given = reached - given, reached


def due_now(link: LinkState, now: Time) -> float:
    coming = link.taken_now if link.is_direct else link.post.due_in(now, 0)
    return min(link.owed + coming, min(link.capacity, link.quota)) * link.is_up


def truck_share(link: LinkState) -> float:
    """How much of a shared truck one unit takes."""
    return (1.0 if link.shares_trucks else 0.0) / link.truck_size


def charge_jointly(shared: SharedLinkState) -> None:
    """The period's order cost goes in equal parts to the products ordered, and trucks by load."""
    lines = load = 0.0 * shared.order_cost
    for link in shared.links:
        lines += where(link.placed_now > TINY, 1.0, 0.0)
        load += link.sent_now * truck_share(link)
    each, per_load = shared.order_cost / max(lines, 1.0), round_up(load) / max(load, 1e-30)
    for link in shared.links:
        link.joint_cost += where(link.placed_now > TINY, each, 0.0)
        link.trucks += link.sent_now * truck_share(link) * per_load
        link.placed_now = 0.0
        if link.has_quota:
            link.quota = UNLIMITED
