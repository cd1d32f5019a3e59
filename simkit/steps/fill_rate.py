"""How service is counted: the fill rate is `filled` over `asked`.

A unit is filled if it is served in the period, or at the instant, in which it is asked for. The
backlog is served first, so the newest units are the ones left waiting. What is owed at the start
of a run was never asked for in it.
"""

from simkit.steps.state import Book, LinkState, SiteState


def count_customers(site: SiteState, demand: float) -> float:
    """Count the filled part of the latest `demand`, and return what customers have gone without."""
    if site.loses_sales:
        lost, site.lost_now = site.lost_now, 0.0
        if len(site.emergency):
            site.lost_covered = 0.0
        site.lost += lost
        site.filled += demand - lost
        return lost
    site.filled += demand - min(site.backlog, demand)
    return site.backlog


def count_sale(site: SiteState, quantity: float, was_asked_now: bool) -> None:
    """In continuous time, where customers are followed one by one."""
    if was_asked_now:
        site.filled += quantity


def count_orders(link: LinkState) -> float:
    """Count the late part of the latest orders, and return what the buyer has gone without."""
    taken, link.taken_now = link.taken_now, 0.0
    if link.cancels:  # They were counted as late when they were cancelled.
        return taken - link.sent_now
    if link.is_rated:
        link.late += min(link.owed, taken)
    return link.owed


def rate_service(site: SiteState, total: Book, periods: int) -> None:
    """A node without customers is rated on other nodes' orders, and left out of the total."""
    book = site.book
    book.in_stock, book.watched = site.in_stock, periods
    if site.has_customers:
        book.asked, book.filled = site.demanded, site.filled
        total.asked += book.asked
        total.filled += book.filled
        total.watched += book.watched
        total.in_stock += book.in_stock
    else:
        for link in site.outbound:
            book.asked += link.requested
            book.filled += link.requested - link.late
