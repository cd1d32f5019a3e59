"""The steps that move goods: receive, serve, ship and expire."""

from simkit.rules.arithmetic import TINY, cut_to_grain
from simkit.rules.lanes import any_lane, where
from simkit.rules.shipments import lost_in_transit
from simkit.steps.ages import pick, young_stock
from simkit.steps.records import Time
from simkit.steps.state import LinkState, SiteState


def receive(link: LinkState, quantity: float, now: Time) -> float:
    """Hand a shipment to the buyer, and return how much of it arrived."""
    link.on_order -= quantity
    link.in_transit -= quantity
    lost = 0.0
    if link.can_lose:
        grain = link.buyer.grain
        lost = lost_in_transit(quantity, link.loss_rate, link.loss_chance, link.luck, grain)
        link.lost += lost
        quantity -= lost
    if link.buyer.limits_deliveries:
        room = max(link.buyer.storage_capacity - link.buyer.on_hand, 0.0) * link.takes_deliveries
        fits = min(quantity + link.at_the_door, room)
        link.at_the_door += quantity - fits
        link.on_order += quantity - fits
        link.in_transit += quantity - fits
        quantity = fits
    if link.is_traced:
        link.arrived += quantity
    if link.buyer.counts_cycles and not link.is_emergency:
        link.buyer.delivered += quantity
    if link.is_part:
        link.parts += quantity
    elif link.carries_age:
        buyer = link.buyer
        buyer.shelf.catch_up(buyer, now)
        buyer.on_hand += quantity
        buyer.received += quantity
        buyer.shelf.unload(link, lost, now)
    else:
        take_in(link.buyer, quantity)
    return quantity


def take_in(site: SiteState, quantity: float) -> None:
    site.on_hand += quantity
    if site.perishes or site.tracks_age:
        site.just_received += quantity
    if site.is_traced:
        site.received += quantity


def serve(site: SiteState, demand: float) -> float:
    """Serve the customers' backlog and then new `demand`, and return what was sold."""
    site.demanded += demand
    site.seen_now += demand
    site.whole.seen_now += demand
    wanted = site.backlog + demand
    sold = min(site.on_hand * site.is_up if site.can_close else site.on_hand, wanted)
    sell(site, sold)
    if site.loses_sales:
        site.lost_now += wanted - sold
    else:
        site.backlog = wanted - sold
    return sold


def sell(site: SiteState, quantity: float) -> None:
    site.on_hand -= quantity
    site.sold += quantity
    if site.has_returns:
        site.to_return += quantity * site.return_rate


def plan_returns(site: SiteState, now: Time) -> None:
    """Whole units come back as the fractions add up."""
    coming = cut_to_grain(site.to_return, site.grain)
    site.to_return -= coming
    site.returns.put(now, max(coming, 0.0))


def take_back(site: SiteState, quantity: float) -> None:
    site.on_hand += quantity
    site.returned += quantity


def ship(site: SiteState, now: Time) -> None:
    """Send what is owed to other nodes, as far as stock and capacities allow."""
    total = young = 0.0
    if site.passes_age:
        site.shelf.catch_up(site, now)
    for link in site.outbound:
        wanted = link.owed
        if link.has_capacity:
            wanted = min(wanted, max(link.capacity - link.sent_now, 0.0))
        if link.has_quota:
            wanted = min(wanted, max(link.quota - link.sent_now, 0.0))
        if link.can_close:
            wanted *= link.is_up
        if site.passes_age:
            usable = young_stock(site.shelf, link.max_age_sent)
            wanted, young = min(wanted, usable), max(young, usable)
        link.wanted = wanted
        total += wanted
    supply = min(site.on_hand * site.is_up if site.can_close else site.on_hand, total)
    if site.limits_output:
        supply = min(supply, site.output_left)
    if site.passes_age:
        supply = min(supply, young)
    is_short = min(supply, site.on_hand - site.allocation.reserve()) < total
    any_short = any_lane(is_short)
    if any_short:
        supply = where(is_short, site.allocation.ration(site, supply, total), supply)
    site.on_hand -= supply
    if site.limits_output:
        site.output_left -= supply

    for link in site.outbound:
        sent = where(is_short, link.granted, link.wanted) if any_short else link.wanted
        if site.passes_age:  # An earlier link may have taken what was young enough for this one.
            left = max(sent - young_stock(site.shelf, link.max_age_sent), 0.0)
            site.on_hand += left
            site.output_left += left
            sent -= left
        send(link, sent, now)
        if link.cancels:
            link.late += link.owed
            link.cancelled += link.owed
            link.on_order -= link.owed
            link.owed = 0.0


def send(link: LinkState, sent: float, now: Time) -> None:
    """Put goods that the seller owes, and has taken from its stock, on their way."""
    if len(link.break_sizes):  # A discount is earned as its goods are shipped.
        earned = link.discount_owed * (sent / max(link.owed, TINY))
        link.discount += earned
        link.discount_owed = 0.0 if link.cancels else link.discount_owed - earned
    link.owed -= sent
    link.in_transit += sent
    link.shipped += sent
    if link.counts_sent:
        link.sent_now += sent
    if link.time_varies:
        due = link.time_now + now + link.extra_time
        if not link.overtakes:
            due = max(due, link.last_due)
            link.last_due = where(sent > TINY, due, link.last_due)
        if link.carries_age:  # Such a link's time is always taken to vary.
            if link.seller.passes_age:
                pick(link.seller, sent, link.max_age_sent)
            link.buyer.shelf.load(link, sent, due, now)
        link.goods.put_at(due, sent)
    else:
        link.goods.put(now, sent)


def shelve(site: SiteState, now: Time) -> None:
    """Start the shelf life of what has just been received."""
    site.batches.put(now, site.just_received)
    site.fresh += site.just_received
    site.just_received = 0.0


def expire(site: SiteState, batch: float) -> float:
    """End a batch's shelf life, and return the waste.

    The oldest units are used first, so any stock beyond the fresh receipts is too old.
    """
    site.fresh -= batch
    too_old = site.on_hand - max(site.fresh, 0.0)
    waste = where(too_old > TINY, too_old, 0.0)
    site.on_hand -= waste
    site.wasted += waste
    return waste
