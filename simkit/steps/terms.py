"""Making each order one that its supplier accepts."""

from simkit.rules.arithmetic import TINY
from simkit.rules.lanes import where
from simkit.rules.order_sizes import limited
from simkit.steps.state import LinkState, SiteState


def pack_of(link: LinkState) -> float:
    usual = link.buyer.grain if link.is_part or link.is_emergency else link.buyer.order_grain
    return where(link.pack_size > 0.0, link.pack_size, usual)


def accepted(link: LinkState, order: float, room: float) -> float:
    """The order raised to the link's minimum and to whole packs, as far as `room` allows.

    On a day that is not an order day, it is 0.
    """
    return limited(order * link.takes_orders, link.min_order, room, pack_of(link), room)


def within_terms(link: LinkState, order: float, most: float) -> float:
    """As `accepted`, and 0 if that is less than its policy's minimum."""
    order = accepted(link, order, most)
    if len(link.buyer.inbound) == 1:
        order = where(order - link.buyer.policy.min_order > -TINY, order, 0.0)
    return order


def meet_terms(site: SiteState) -> None:
    """Put right whatever a sourcing rule has asked of a link against its terms."""
    for link in site.inbound:
        if link.has_terms:
            asked = link.to_order
            link.to_order = accepted(link, asked, asked + site.spare_room * link.units)
            if not link.is_part:  # Parts share a kit, and so its room.
                site.spare_room -= link.to_order - asked
