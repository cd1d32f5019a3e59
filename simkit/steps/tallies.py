"""What adds up as time passes."""

from simkit.steps.state import LinkState, SiteState


def hold_stock(site: SiteState, time: float) -> None:
    site.stock_held += time * site.on_hand
    if site.has_customers:
        site.backlog_held += time * site.backlog


def hold_link(link: LinkState, time: float) -> None:
    link.owed_held += time * link.owed
    link.transit_held += time * link.in_transit
    if link.is_part:
        link.parts_held += time * link.parts


def turn_period(site: SiteState) -> None:
    """Renew the site's capacity, and tally the period's flows for the bullwhip ratio."""
    if site.limits_output:
        site.output_left = site.output_capacity
    seen, site.seen_now = site.seen_now, 0.0
    if site.is_rated:
        ordered, site.ordered_now = site.ordered_now, 0.0
        site.seen += seen
        site.seen_squares += seen * seen
        site.ordered += ordered
        site.ordered_squares += ordered * ordered
