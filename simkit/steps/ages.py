"""Stock by age, for nodes that issue the newest first or whose goods keep their age in transit.

Sales change only `on_hand`. The shelf catches up, by the node's issue rule, before anything else
goes on or off it.
"""

from simkit.rules.arithmetic import TINY, UNLIMITED, cut_to_grain
from simkit.rules.lanes import where
from simkit.steps.records import Time
from simkit.steps.state import LinkState, Shelf, SiteState


def young_stock(shelf: Shelf, max_age: float) -> float:
    total = 0.0
    for index in range(len(shelf.units)):
        total += where(shelf.ages[index] <= max_age + TINY, shelf.units[index], 0.0)
    return total


def pick(site: SiteState, quantity: float, max_age: float) -> None:
    """Move that much, of no more than `max_age`, from the shelf's `units` to its `picked`."""
    shelf, count = site.shelf, len(site.shelf.units)
    # What rounding takes from the newest is made up later, so that the mix holds over time.
    shelf.newest_due += quantity * site.newest_share
    newest = min(cut_to_grain(shelf.newest_due, site.grain), quantity)
    shelf.newest_due -= newest
    oldest = quantity - newest
    for index in range(count):
        usable = where(shelf.ages[index] <= max_age + TINY, shelf.units[index], 0.0)
        shelf.picked[index] = min(usable, newest)
        newest -= shelf.picked[index]
    for index in range(count - 1, -1, -1):
        usable = where(shelf.ages[index] <= max_age + TINY, shelf.units[index], 0.0)
        more = min(usable - shelf.picked[index], oldest)
        oldest -= more
        shelf.picked[index] += more
        shelf.units[index] -= shelf.picked[index]


def take_off_sold(site: SiteState) -> None:
    gone = young_stock(site.shelf, UNLIMITED) + site.just_received - site.on_hand
    pick(site, max(gone, 0.0), UNLIMITED)


def discard(site: SiteState, units: float) -> None:
    waste = where(units > TINY, min(units, site.on_hand), 0.0)
    site.on_hand -= waste
    site.wasted += waste


def discard_oldest(site: SiteState, now: Time) -> None:
    """In periodic time, the units whose last period this is."""
    shelf, last = site.shelf, len(site.shelf.units) - 1
    shelf.catch_up(site, now)
    discard(site, shelf.units[last])
    shelf.units[last] = 0.0


def grow_older(shelf: Shelf) -> None:
    for age in range(len(shelf.units) - 1, 0, -1):
        shelf.units[age] = shelf.units[age - 1]
    shelf.units[0] = 0.0


class ShelfByPeriod(Shelf):
    """It has an entry for each age. A link's `lots` go round by the period of the goods' birth."""

    def start(self, site: SiteState) -> None:
        for age in range(len(self.ages)):
            self.ages[age] = age
        for age in range(len(site.initial_stock_by_age)):
            self.units[age] = site.initial_stock_by_age[age]
        for link in site.arriving:
            for due in range(len(link.initial_transit) if link.carries_age else 0):
                link.lots[0].put_at(due, link.initial_transit[due])

    def catch_up(self, site: SiteState, now: Time) -> None:
        self.units[0] += site.just_received
        site.just_received = 0.0
        take_off_sold(site)

    def load(self, link: LinkState, sent: float, due: float, now: Time) -> None:
        if link.from_outside:
            link.lots[int(now) % len(link.lots)].put_at(due, sent)
            return
        picked = link.seller.shelf.picked
        for age in range(len(picked)):
            link.lots[(int(now) - age) % len(link.lots)].put_at(due, picked[age])

    def unload(self, link: LinkState, lost: float, now: Time) -> None:
        for age in range(len(link.lots) - 1, -1, -1):
            sent = link.lots[(int(now) - age) % len(link.lots)].take(now)
            arrived = max(sent - lost, 0.0)
            lost -= sent - arrived
            if age <= link.max_age_received:
                self.units[age] += arrived
            else:
                discard(link.buyer, arrived)
