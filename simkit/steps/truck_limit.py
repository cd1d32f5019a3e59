"""Which units go on a link's `max_trucks`, when its products ask for more than those hold.

Room has a price, and a unit goes if what it is expected to earn pays for its room. This is the
newsvendor problem with a shared limit, and the price is found by bisection.
"""

from simkit.rules.arithmetic import TINY
from simkit.rules.lanes import any_lane, sqrt, where
from simkit.rules.projection import safety_margin
from simkit.steps.orders import count_owed, count_rushed
from simkit.steps.shared_transport import truck_share
from simkit.steps.state import LinkState, SharedLinkState
from simkit.steps.terms import pack_of, within_terms

_HALVINGS = 14
_SLACK = 1e-9  # In trucks.
_UNPRICED = 1e-4  # For a truckload. Products with no costs get the same chance of having stock.


def cut_to_trucks(shared: SharedLinkState) -> None:
    load = low = high = 0.0 * shared.max_trucks
    for link in shared.links:
        load += link.to_order * truck_share(link)
    is_over = load - shared.max_trucks > _SLACK
    if not any_lane(is_over):
        return
    for link in shared.links:
        link.uncut = link.to_order
        if link.shares_trucks:
            set_prospects(link)
            high = max(high, link.buyer.unit_gain * link.truck_size)
    high *= 1.01
    for _ in range(_HALVINGS):
        price, load = (low + high) / 2.0, 0.0 * low
        for link in shared.links:
            load += worth_carrying(link, price) * truck_share(link)
        fits = load - shared.max_trucks <= _SLACK
        low, high = where(fits, low, price), where(fits, price, high)
    free, tied = shared.max_trucks + _SLACK, 0.0 * low
    for link in shared.links:
        link.to_order = where(is_over, worth_carrying(link, high), link.uncut)
        link.addable = max(worth_carrying(link, low) - link.to_order, 0.0)
        free -= link.to_order * truck_share(link)
        tied += link.addable * truck_share(link)
    # Units that earn the same share the rest, and what rounding leaves goes to any that fit.
    share, due = min(free / max(tied, 1e-30), 1.0), 0.0 * free
    for link in shared.links:
        due += share * link.addable * truck_share(link)
        used = load_more(link, due, link.to_order + link.addable)
        due, free = due - used, free - used
    for link in shared.links:
        free -= load_more(link, free, link.uncut)
        link.left_off += link.uncut - link.to_order


def set_prospects(link: LinkState) -> None:
    """Where its policy gave none: the usual demand, and the costs that the model states."""
    site = link.buyer
    if not site.policy.projects_stock:
        periods = max(link.usual_time + max(site.policy.review_period, 1.0) - 1.0, 1.0)
        site.need, site.need_variance = periods * site.usual_flow, periods * site.usual_variance
        on_order = site.sourcing.count_on_order(site) + count_rushed(site)
        site.need_met = site.on_hand + on_order - count_owed(site)
    gain = site.shortage_cost
    if site.loses_sales:  # A shortage cost below the purchase price can only be the margin.
        margin = gain + site.price - link.unit_cost
        gain = where(margin > 0.0, margin, gain)
    gain = where(site.policy.unit_gain > 0.0, site.policy.unit_gain, gain)
    site.unit_gain = max(gain, _UNPRICED / link.truck_size)


def worth_carrying(link: LinkState, price: float) -> float:
    """How much of its order pays that price for a truckload of room, to the nearest pack."""
    if not link.shares_trucks:
        return link.uncut
    site, loss = link.buyer, link.buyer.policy.unit_loss
    # The last unit must have this chance of being needed.
    chance = min((price / link.truck_size + loss) / (site.unit_gain + loss), 1.0)
    factor = 3.1 * (sqrt(sqrt(1.0 - chance)) - sqrt(sqrt(chance)))  # Near the normal's quantile.
    wanted = site.need + safety_margin(site.need, site.need_variance, factor) - site.need_met
    wanted += link.to_order
    for each in site.inbound:
        wanted -= each.to_order
    rounded = within_terms(link, wanted - pack_of(link) / 2.0, link.uncut)
    return where(price > 0.0, where(chance < 1.0, rounded, 0.0), link.uncut)


def load_more(link: LinkState, room: float, most: float) -> float:
    """Raise its order towards `most`, within that many trucks, and return the room that it took."""
    before, order = link.to_order, min(link.to_order + max(room, 0.0) * link.truck_size, most)
    link.to_order = where(
        most - before > TINY, max(within_terms(link, order, order), before), before
    )
    return (link.to_order - before) * truck_share(link)
